"""What a person can tell a test to do. Each is logged as an event of the same name."""

from typing import Annotated, Literal

from pydantic import Field

from daq.request import Label, Name, Remark
from fieldbook.documents import Document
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


class Photo(Document):
    """Logged by the station once it has stored the picture."""

    command: Literal["photo"] = "photo"
    attachment: str
    text: Remark | Literal[""] = ""
    by: Label = ""


Command = Annotated[
    Start | Advance | Override | Unload | Abort | AddStage | Acknowledge | Note | CheckReading,
    Field(discriminator="command"),
]
