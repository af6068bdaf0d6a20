"""What a person can tell a test to do. Each is logged as an event of the same name."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from daq.request import Label, Name, Remark
from fieldbook.documents import Document, Force, Stress
from fieldbook.errors import InputError
from schedules.schedule import Step


class Start(Document):
    command: Literal["start"] = "start"
    by: Label = ""
    reason: Remark | Literal[""] = Field("", description="Why it starts despite a failed pre-flight check.")


class Advance(Document):
    command: Literal["advance"] = "advance"
    by: Label = ""
    stage: int | None = Field(
        None, description="The stage meant, so that a second press cannot end the next."
    )


class Override(Document):
    """Ends the stage before its hold is met."""

    command: Literal["override"] = "override"
    by: Name
    reason: Remark
    stage: int | None = None


class Unload(Document):
    """Skips the loading that is left, as when the pier has failed."""

    command: Literal["unload"] = "unload"
    by: Name
    reason: Remark
    stage: int | None = None


class Abort(Document):
    command: Literal["abort"] = "abort"
    by: Label = ""
    reason: Remark | Literal[""] = ""


class AddStage(Step):
    command: Literal["add_stage"] = "add_stage"
    seating: Literal[False] = False
    by: Label = ""
    reason: Remark | Literal[""] = ""


class Acknowledge(Document):
    command: Literal["acknowledge"] = "acknowledge"
    alarm: Label
    by: Label = ""


class Note(Document):
    command: Literal["note"] = "note"
    text: Remark
    by: Label = ""


class CheckReading(Document):
    """A mechanical gauge, read by eye beside an electronic one."""

    command: Literal["check_reading"] = "check_reading"
    gauge: Label = Field(description="The electronic channel that it checks.")
    value: Label = Field(description='With its unit, such as "1.204 in".')
    by: Label = ""


class ResetGauge(Document):
    """Sent before a gauge is moved, and again with `done` after. By hand, once is enough."""

    command: Literal["reset_gauge"] = "reset_gauge"
    gauge: Label
    done: StrictBool = False
    by: Label = ""


class DropGauge(Document):
    """Carries on without a gauge that has died or stuck."""

    command: Literal["drop_gauge"] = "drop_gauge"
    gauge: Label
    by: Name
    reason: Remark


class ResolveStep(Document):
    """Answers a `step` alarm."""

    command: Literal["resolve_step"] = "resolve_step"
    real: StrictBool = Field(
        description="True if the pier moved. False takes the step out of later movement."
    )
    by: Name
    reason: Remark | Literal[""] = ""


class Reshim(Document):
    """The jack is out of stroke: it is unloaded, shimmed and reloaded, and the hold starts again."""

    command: Literal["reshim"] = "reshim"
    cancel: StrictBool = False
    by: Label = ""


class CorrectReading(Document):
    command: Literal["correct_reading"] = "correct_reading"
    seq: int
    gauge: Label
    value: Annotated[float, Field(ge=-1e9, le=1e9, strict=True)]
    by: Name
    reason: Remark


class ExcludeReading(Document):
    """Leaves a reading out of the fits. Like the next three, it may be sent after the test has ended."""

    command: Literal["exclude_reading"] = "exclude_reading"
    stage: int = Field(strict=True, description="Its place in the result's stages, from 1.")
    reading: int | None = Field(None, strict=True, description="From 1. Leave out for the whole stage.")
    by: Name
    reason: Remark


class SetYield(Document):
    """Give the load or the stress. With neither, the curve has no distinct yield."""

    command: Literal["set_yield"] = "set_yield"
    load: Force | None = None
    stress: Stress | None = None
    by: Name
    reason: Remark

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        if self.load is not None and self.stress is not None:
            raise InputError("give the yield's load or its stress, and not both")
        return self


class SetBreaks(Document):
    """The breaks of an uplift curve. One that is left out stays automatic."""

    command: Literal["set_breaks"] = "set_breaks"
    seating_load: Force | None = None
    ultimate: Force | None = None
    by: Name
    reason: Remark

    @model_validator(mode="after")
    def _sets_one(self) -> Self:
        if self.seating_load is None and self.ultimate is None:
            raise InputError('give the seating load, the ultimate load or both, such as "110 kip"')
        return self


class WithdrawAdjustment(Document):
    command: Literal["withdraw_adjustment"] = "withdraw_adjustment"
    number: int = Field(strict=True, description="As the result's adjustments give it.")
    by: Name
    reason: Remark


class Photo(Document):
    """Logged by the station once it has stored the picture."""

    command: Literal["photo"] = "photo"
    attachment: str
    text: Remark | Literal[""] = ""
    by: Label = ""


Command = Annotated[
    Start
    | Advance
    | Override
    | Unload
    | Abort
    | AddStage
    | Acknowledge
    | Note
    | CheckReading
    | ResetGauge
    | DropGauge
    | ResolveStep
    | Reshim
    | ExcludeReading
    | SetYield
    | SetBreaks
    | WithdrawAdjustment
    | CorrectReading,
    Field(discriminator="command"),
]
