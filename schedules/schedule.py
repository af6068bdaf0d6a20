"""A load schedule, and finding one by name among the built-in files and the user's own."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, StrictBool, model_validator

from fieldbook.documents import Document, Duration, Length, read_toml, validate
from fieldbook.errors import InputError
from fieldbook.setup import Kind

MAX_STAGES = 200
_LONGEST_HOLD = 30 * 86400.0
_BUILT_IN = Path(__file__).parent / "builtin"


class CreepRule(Document):
    limit: Length
    window: Duration

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if not 0 < self.window <= _LONGEST_HOLD:
            raise InputError('window must be above zero and at most 30 days, such as "15 min"')
        return self


class Step(Document):
    """One stage as planned. With a `max_hold` it obeys the creep rule."""

    percent: Annotated[float, Field(ge=0, le=1000, strict=True)]
    seating: StrictBool = False
    min_hold: Duration = 0.0
    max_hold: Duration | None = None

    @model_validator(mode="after")
    def _holds_in_order(self) -> Self:
        longest = self.min_hold if self.max_hold is None else self.max_hold
        if self.min_hold < 0 or longest > _LONGEST_HOLD:
            raise InputError("min_hold and max_hold must lie between zero and 30 days")
        if longest < self.min_hold:
            raise InputError("max_hold is shorter than min_hold; lengthen it, or leave it out")
        return self


class Schedule(Document):
    kind: Kind | None = None
    source: Annotated[str, Field(max_length=1000)] = ""
    creep: CreepRule | None = None
    band_percent: Annotated[float, Field(gt=0, le=20, strict=True)] = 2.0
    """The load is in its band within this share of the design load, either side of the target."""
    in_band_percent: Annotated[float, Field(gt=0, le=100, strict=True)] = 90.0
    """The share of the creep window that the load must spend in its band."""
    stage: Annotated[list[Step], Field(min_length=1, max_length=MAX_STAGES)]

    @model_validator(mode="after")
    def _stages_agree(self) -> Self:
        for number, step in enumerate(self.stage, start=1):
            if step.seating and number > 1:
                raise InputError(f"stage {number}, seating: only the first stage can seat; remove the key")
            if step.max_hold is not None and self.creep is None:
                raise InputError(
                    f"stage {number} has a max_hold but there is no creep rule; "
                    'add creep = { limit = "0.0025 in", window = "15 min" }'
                )
        return self

    @property
    def peak_percent(self) -> float:
        return max(step.percent for step in self.stage)


def parse_schedule(document: dict[str, Any], source: str = "schedule") -> Schedule:
    return validate(Schedule, document, source)


def schedule_files(folder: Path | None = None) -> dict[str, Path]:
    """Every schedule by name. A user's file in `folder` takes the place of a built-in one of its name."""
    paths = sorted(_BUILT_IN.glob("*.toml")) + (sorted(folder.glob("*.toml")) if folder else [])
    return {path.stem: path for path in paths}


def read_schedule(name: str, folder: Path | None = None) -> dict[str, Any]:
    """The checked contents of the schedule called `name`."""
    files = schedule_files(folder)
    if name not in files:
        own = f", or write your own as {folder / 'NAME.toml'}" if folder else ""
        raise InputError(f'there is no schedule called "{name}"; use one of {", ".join(files)}{own}')
    document = read_toml(files[name])
    parse_schedule(document, str(files[name]))
    return document
