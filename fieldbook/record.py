"""A test reduced to its stages: what the interpreter reads, from a live test or a sheet alike. All in SI."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from fieldbook.setup import Setup

Outcome = Literal["creep_met", "max_duration", "timed", "cut_short"]
Meaning = Literal[
    "date", "time", "stage", "load", "stress", "pressure", "top", "average", "telltale", "remarks", "ignored"
]


@dataclass(frozen=True, slots=True)
class Point:
    """One line of a field sheet. Movement is positive the way the pier is loaded."""

    load: float
    deflection: float
    telltale: float | None = None
    time: float | None = None
    """Seconds since the test began."""
    gauges: Mapping[str, float] = field(default_factory=dict)
    """The movement of each top gauge; `deflection` is their mean."""


@dataclass(frozen=True, slots=True)
class Hold:
    duration: float
    creep: float | None
    """Movement over the trailing creep window; None where it was not judged."""
    outcome: Outcome | None
    """None where there was no schedule to judge it by."""


@dataclass(frozen=True, slots=True)
class Stage:
    """One load step. Its last reading is the one that counts."""

    readings: tuple[Point, ...]
    """The readings of the hold. Where the target was never held, those taken while trying to reach it."""
    target: float | None = None
    hold: Hold | None = None
    approach: tuple[Point, ...] = ()
    """Readings on the way to the target, where a logger took any. They trace a pier that is failing."""

    @property
    def end(self) -> Point:
        return self.readings[-1]


@dataclass(frozen=True, slots=True)
class Notice:
    """Something the engineer should know before signing."""

    code: str
    message: str
    review: bool = False
    """True where it puts a governing reading in doubt, so that the verdict cannot be `pass`."""


@dataclass(frozen=True, slots=True)
class SheetColumn:
    """How one column of a sheet was understood."""

    heading: str
    meaning: Meaning
    unit: str | None = None
    direction: Literal["up", "down"] | None = None
    """The way a gauge counts as the pier is loaded."""
    note: str | None = None
    """Why it was ignored, or what else was made of it."""


@dataclass(frozen=True, slots=True)
class Adjustment:
    """A decision of the engineer's. The readings stay as they are."""

    number: int
    kind: Literal["exclude_reading", "set_yield", "set_breaks"]
    by: str
    reason: str
    stage: int | None = None
    reading: int | None = None
    """Both count from 1, as the result lists them. No `reading` excludes the whole stage."""
    load: float | None = None
    stress: float | None = None
    """The yield point, as either. Neither rules that there is no distinct yield."""
    seating_load: float | None = None
    ultimate: float | None = None
    """The uplift breaks. One that is not given stays automatic."""


@dataclass(frozen=True, slots=True)
class Audited:
    """What the audit of a sheet's holds could not cover."""

    schedule: str
    unjudged: tuple[int, ...]
    skipped: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Record:
    setup: Setup
    stages: tuple[Stage, ...]
    """In order, without the zero reading or the seating stage, measured from the end of seating."""
    seating: Point | None = None
    """The load at the end of seating, and the movement up to then that the stages leave out."""
    notices: tuple[Notice, ...] = ()
    running: bool = False
    per_unit_area: bool = False
    """True where only stress is known, with no diameter: each load is then that on one square metre."""
    columns: tuple[SheetColumn, ...] = ()
    assumptions: tuple[str, ...] = ()
    """What else was made of a sheet, in plain words."""
    adjustments: tuple[Adjustment, ...] = ()
    audited: Audited | None = None
    reaction_gave_way: float | None = None
    """When, in seconds since the test began."""
