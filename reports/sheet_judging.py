"""What the engineer says of how to judge a sheet: the schedule, the rods and soil, and any adjustments."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from fieldbook.adjustments import objection
from fieldbook.documents import Area, Document, Force, Length, validate
from fieldbook.errors import InputError
from fieldbook.ground import GroundRequest
from fieldbook.record import Adjustment, Record
from fieldbook.setup import Rods, Setup, Soil, circle_area
from fieldbook.units import parse_positive
from schedules.audit import audit
from schedules.schedule import read_schedule

_OPTION_OF = {
    "exclude_reading": "--exclude",
    "set_yield": "--set-yield",
    "set_breaks": "--set-ultimate or --set-seating-load",
}


def _place(text: object) -> tuple[int, int | None]:
    if not (found := re.fullmatch(r"\s*(\d{1,9})\s*(?::\s*(\d{1,9})\s*)?", str(text))):
        raise InputError('should be a stage, such as "5", or one of its readings, such as "5:3"')
    return int(found[1]), None if found[2] is None else int(found[2])


def _yield_point(text: Any) -> dict[str, float]:
    if str(text).strip().lower() == "none":
        return {}
    quantities: dict[str, Literal["force", "stress"]] = {"load": "force", "stress": "stress"}
    for key, dimension in quantities.items():
        try:
            return {key: parse_positive(text, dimension)}
        except InputError:
            continue
    raise InputError('should be a load such as "45 kip", a stress such as "20 ksf", or "none"')


def _percentage(text: object) -> float:
    found = re.fullmatch(r"\s*(\d{1,2}(?:\.\d{1,9})?)\s*%\s*", str(text))
    if not found or not 0 < float(found[1]) <= 20:
        raise InputError('should be a percentage above 0 and up to 20, such as "2%"')
    return float(found[1]) / 100


_TEXT = WithJsonSchema({"type": "string"})


class Judging(Document):
    """Each key but `schedule_contents` is the option of `piertest interpret` with that name."""

    schedule: str | None = Field(None, max_length=200, description="The name of one to audit the holds by.")
    schedule_contents: dict[str, Any] | None = Field(None, description="For a schedule that is not on file.")
    safety_factor: float | None = Field(None, ge=1, le=10)
    soil: Soil | None = None
    rod_count: int | None = Field(None, ge=1, le=100)
    rod_diameter: Length | None = None
    rod_area: Area | None = None
    rod_length: Length | None = None
    ground: list[str] = Field([], max_length=50, examples=[["undrained_strength=1500 psf"]])
    gauge_resolution: Length | None = None
    load_accuracy: Annotated[float, BeforeValidator(_percentage), _TEXT] | None = None

    exclude: list[Annotated[tuple[int, int | None], BeforeValidator(_place), _TEXT]] = Field(
        [], max_length=200
    )
    set_yield: Annotated[dict[str, float], BeforeValidator(_yield_point), _TEXT] | None = None
    set_seating_load: Force | None = None
    set_ultimate: Force | None = None
    by: str = Field("", max_length=200)
    reason: str = Field("", max_length=4000)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        rods = (self.rod_count, self.rod_length, self.rod_diameter or self.rod_area)
        if (any(rods) and not all(rods)) or (self.rod_diameter and self.rod_area):
            raise InputError("rod stretch needs --rod-count, --rod-length, and --rod-diameter or --rod-area")
        if self._adjustments() and not (self.by.strip() and self.reason.strip()):
            raise InputError("an adjustment is printed with a name and a reason; add --by and --reason")
        return self

    def applied_to(self, record: Record, schedules: Path | None) -> Record:
        """`schedules` is the folder of the user's own."""
        given = {"safety_factor": self.safety_factor, "soil": self.soil, "rods": self._rods()}
        if pulled := {key: value for key, value in given.items() if value is not None}:
            if record.setup.kind != "uplift":
                raise InputError("the safety factor, soil and rods are for uplift tests; add --kind uplift")
            record = replace(record, setup=record.setup.model_copy(update=pulled))
        if self.ground:
            record = replace(record, setup=self._with_ground(record.setup))
        if self.schedule is not None or self.schedule_contents is not None:
            name = self.schedule or "schedule"
            contents = self.schedule_contents
            record = audit(record, name, read_schedule(name, schedules) if contents is None else contents)
        adjustments = self._adjustments()
        for adjustment in adjustments:
            if objected := objection(adjustment, record):
                raise InputError(f"{_OPTION_OF[adjustment.kind]}: {objected}")
        # An export brings its own, which stand unless the same matter is decided anew.
        by_matter = {(one.kind, one.stage, one.reading): one for one in (*record.adjustments, *adjustments)}
        return replace(record, adjustments=tuple(by_matter.values()))

    def _with_ground(self, setup: Setup) -> Setup:
        keys: dict[str, str] = {}
        for entry in self.ground:
            key, equals, value = entry.partition("=")
            key = key.strip().replace("-", "_")
            if not equals or key in keys:
                raise InputError('--ground: give each key once, as in "undrained_strength=1500 psf"')
            keys[key] = value.strip()
        request = validate(GroundRequest, keys, "--ground")
        try:
            return request.added_to(setup)
        except InputError as error:
            raise InputError(f"--{str(error).replace('ground.', 'ground: ', 1)}") from None

    def _rods(self) -> Rods | None:
        if not (self.rod_count and self.rod_length):
            return None
        area = self.rod_area or circle_area(self.rod_diameter or 0.0)
        return Rods(count=self.rod_count, area=area, length=self.rod_length)

    def _adjustments(self) -> tuple[Adjustment, ...]:
        decisions: list[dict[str, Any]] = [
            {"kind": "exclude_reading", "stage": stage, "reading": reading}
            for stage, reading in dict.fromkeys(self.exclude)
        ]
        if self.set_yield is not None:
            decisions.append({"kind": "set_yield", **self.set_yield})
        if self.set_seating_load or self.set_ultimate:
            breaks = {"seating_load": self.set_seating_load, "ultimate": self.set_ultimate}
            decisions.append({"kind": "set_breaks", **breaks})
        return tuple(
            Adjustment(number, by=self.by, reason=self.reason, **decision)
            for number, decision in enumerate(decisions, 1)
        )
