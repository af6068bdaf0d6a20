"""What the office's pages read from an uploaded log. Nothing stored is ever changed, so it is checked first.

These ask for no more than the readers need: a refusal holds up every later reading of the test.
"""

from collections.abc import Mapping
from dataclasses import fields
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, create_model, model_validator

from fieldbook.documents import validate
from fieldbook.errors import InputError
from fieldbook.ground import FRICTION_ANGLE
from fieldbook.record import Adjustment, Outcome
from fieldbook.setup import Setup

# Far beyond what an instrument or a form can give, and near enough that products and ratios stay finite.
_SMALLEST, _LARGEST = 1e-80, 1e50
_MAY_BE_ZERO = ("cohesion", "water_depth", "footing_depth")


def is_within_reason(value: object, smallest: float = 0.0) -> bool:
    """Whether every number in a piece of JSON is. A log's may be tiny, as a still gauge's noise gets."""
    if isinstance(value, int | float):
        return value == 0 or smallest < abs(value) < _LARGEST
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
    return all(is_within_reason(part, smallest) for part in parts)


def check_sizes(setup: Setup) -> None:
    """The laptop's form sees to these, and the stored set-up takes them on trust."""
    if not is_within_reason(setup.model_dump(), _SMALLEST):
        raise InputError("the set-up: has a number out of any real range")
    names = ("diameter", "length", "axial_rigidity", "design_stress", "design_modulus", "design_load")
    sizes = {name: getattr(setup, name) for name in (*names, "safety_factor", "frame_rating")}
    sizes |= {f"rods, {name}": size for name, size in setup.rods or ()}
    for name, size in sizes.items():
        if size is not None and size <= 0:
            raise InputError(f"the set-up: {name}: should be greater than zero")
    if ground := setup.ground:
        for name, value in ground:
            if value is not None and (value < 0 or (value == 0 and name not in _MAY_BE_ZERO)):
                raise InputError(f"the set-up: ground, {name}: should be greater than zero")
        try:
            FRICTION_ANGLE.parse(ground.friction_angle)
        except InputError as error:
            raise InputError(f"the set-up: ground, friction_angle: {error}") from None
    if jack := setup.jack:
        rising = all(a < b for rows in pairwise(jack.table) for a, b in zip(*rows, strict=True))
        if len(jack.table) < 2 or not rising:
            raise InputError("the set-up: jack: should have two rows or more, rising in pressure and load")


class _Shape(BaseModel):
    # Strict, since it is the data as sent that is stored.
    model_config = ConfigDict(strict=True, defer_build=True)


class _Signed(_Shape):
    by: str = ""
    reason: str = ""


class _Point(_Shape):
    time: float
    load: float
    top: float
    telltale: float | None
    gauges: dict[str, float]


class _Zeroed(_Point):
    seated: bool


class _StageEnded(_Shape):
    stage: int
    percent: float
    seating: bool
    target: float
    outcome: Outcome
    hold_began: float | None
    duration: float
    creep: float | None
    doubt: str | None
    approach: list[_Point]
    readings: list[_Point]


class _Alarm(_Shape):
    key: str
    code: str
    subject: str
    message: str
    review: bool


class _Span(_Shape):
    seconds: float


class _AddedStage(_Signed):
    percent: Annotated[float, Field(ge=0)]
    seating: bool
    min_hold: float
    max_hold: float | None


class _OfGauge(_Signed):
    gauge: str


class _Check(_OfGauge):
    value: str


class _Correction(_OfGauge):
    seq: int
    value: float


_OPTIONAL: dict[str, Any] = {f.name: (f.type, None) for f in fields(Adjustment) if f.default is None}
_Adjustment = create_model("_Adjustment", __base__=_Signed, **_OPTIONAL)


class _Revision(_Shape):
    model_config = ConfigDict(extra="forbid")

    after: int
    elapsed: float
    utc: float
    kind: Literal["zeroed", "hold_started", "hold_met", "stage_ended", "alarm", "alarm_cleared"]
    data: dict[str, Any]

    @model_validator(mode="after")
    def _has_its_shape(self) -> Self:
        check_data(self.kind, self.data, self.kind)
        return self


class _Revised(_Shape):
    events: list[_Revision]


_SHAPES: dict[str, type[_Shape]] = {
    "zeroed": _Zeroed,
    "stage_ended": _StageEnded,
    "add_stage": _AddedStage,
    "check_reading": _Check,
    "correct_reading": _Correction,
    "revised": _Revised,
    **dict.fromkeys(("alarm", "alarm_cleared"), _Alarm),
    **dict.fromkeys(("gap", "clock_stepped", "storage_recovered"), _Span),
    **dict.fromkeys(("reset_gauge", "drop_gauge"), _OfGauge),
    **dict.fromkeys(("exclude_reading", "set_yield", "set_breaks"), _Adjustment),
}


def check_data(kind: str, data: Mapping[str, Any], source: str) -> None:
    """Any other kind is only narrated. `source` names the event in the message."""
    if not is_within_reason(data):
        raise InputError(f"{source}: has a number out of any real range")
    if kind in _SHAPES:
        validate(_SHAPES[kind], data, source)
