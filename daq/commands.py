"""What a person can tell a test to do. Each is logged as an event of the same name."""

from typing import Annotated, Literal

from pydantic import Field

from daq.request import Label, Name, Remark
from fieldbook.documents import Document
from schedules.schedule import Step


class Start(Document):
    command: Literal["start"] = "start"
    by: Label = ""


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


Command = Annotated[
    Start | Advance | Override | Unload | Abort | AddStage | Acknowledge, Field(discriminator="command")
]
