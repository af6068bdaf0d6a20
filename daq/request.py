"""A new test as a user asks for it, and the set-up that it becomes."""

import math
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ModelWrapValidatorHandler, PrivateAttr, model_validator
from pydantic_core import to_jsonable_python

from daq.rig import Rig, parse_jack
from fieldbook.documents import Area, Document, Force, Length, Modulus, Stress
from fieldbook.errors import InputError, Refused
from fieldbook.ground import GroundRequest
from fieldbook.setup import ROLE_DIMENSIONS, Gauge, Kind, Rods, Role, Setup, Soil, top_of_pier_stress
from fieldbook.units import SystemName, dimension_of, unit_size
from schedules.schedule import parse_schedule, read_schedule

_METRIC = re.compile(r"(m|N|Pa)\s*$", re.IGNORECASE)


def _plain(text: str) -> str:
    if re.search(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", text):
        raise InputError("holds a control character; type it again as plain text")
    return text


def _not_blank(text: str) -> str:
    if not text.strip():
        raise InputError("is blank; fill it in")
    return text


Label = Annotated[str, Field(max_length=200), AfterValidator(_plain)]
Name = Annotated[Label, AfterValidator(_not_blank)]
Remark = Annotated[str, Field(max_length=4000), AfterValidator(_plain), AfterValidator(_not_blank)]


class Footing(Document):
    """The footing that the design top-of-pier stress is worked out from."""

    pressure: Stress
    area_ratio: Annotated[float, Field(gt=0, lt=1)]
    stiffness_ratio: Annotated[float, Field(ge=1, le=1000)]

    @property
    def pier_stress(self) -> float:
        return top_of_pier_stress(self.pressure, self.area_ratio, self.stiffness_ratio)


class RodsRequest(Document):
    count: Annotated[int, Field(ge=1, le=100)]
    diameter: Length | None = None
    area: Area | None = None
    length: Length
    yield_strength: Stress | None = None

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.diameter is None) == (self.area is None):
            raise InputError("give one rod's diameter or its area, and not both")
        return self

    def rods(self) -> Rods:
        area = self.area or math.pi * (self.diameter or 0.0) ** 2 / 4
        return Rods(count=self.count, area=area, length=self.length, yield_strength=self.yield_strength)


class ByHand(Document):
    """The mechanical instruments of a test whose readings are typed in."""

    top_gauges: Annotated[int, Field(ge=1, le=4)] = 2
    telltales: Annotated[int, Field(ge=0, le=4)] = 0
    gauge_unit: Literal["in", "mm"] = "in"
    direction: Literal[1, -1] = Field(1, description="-1 where the dials count down as the pier is loaded.")
    load_unit: Label = Field(
        "kip", description="A unit of load, or of pressure where the jack's gauge is read."
    )
    jack: dict[str, Any] | None = Field(None, description="As [jack] in a rig file. Needed with a pressure.")

    def instruments(self) -> dict[str, Any]:
        dials: list[tuple[Role, int]] = [("top", self.top_gauges), ("telltale", self.telltales)]
        gauges = [
            Gauge(name=f"{role}-{number + 1}", role=role, unit=self.gauge_unit, direction=self.direction)
            for role, count in dials
            for number in range(count)
        ]
        role: Role = "pressure" if dimension_of(self.load_unit) == "stress" else "load"
        try:
            unit_size(self.load_unit, ROLE_DIMENSIONS[role])
        except InputError as error:
            raise InputError(str(error), field="by_hand.load_unit") from None
        if role == "pressure" and self.jack is None:
            raise InputError(
                "is needed to turn pressure into load; give its calibration", field="by_hand.jack"
            )
        try:
            jack = None if self.jack is None else parse_jack(self.jack, "by_hand.jack")
        except InputError as error:
            error.fields = {f"by_hand.{key}": message for key, message in error.fields.items()}
            raise
        return {
            "by_hand": True,
            "gauges": (Gauge(name=role, role=role, unit=self.load_unit), *gauges),
            "jack": jack,
        }


class NewTest(Document):
    name: Name
    kind: Kind = "modulus"
    schedule: Label | None = Field(None, description="By default, the built-in schedule for the kind.")
    project: Label = ""
    technician: Label = ""
    units: SystemName = Field("us", description="By default, the system that the quantities are typed in.")
    diameter: Length | None = None
    length: Length | None = None
    design_stress: Stress | None = Field(None, description="At the top of the pier, not under the footing.")
    footing: Footing | None = None
    design_load: Force | None = None
    design_modulus: Modulus | None = None
    safety_factor: Annotated[float, Field(ge=1, le=10)] = 2.0
    rods: RodsRequest | None = None
    soil: Soil | None = Field(None, description="For typical uplift slopes. Silt counts as clay.")
    frame_rating: Force | None = None
    ground: GroundRequest | None = Field(None, description="Soil and footing data, for a prediction.")
    by_hand: ByHand | None = Field(None, description="Leave out to read the rig.")
    _typed: dict[str, Any] = PrivateAttr(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _follow_typed_units(cls, data: Any) -> Any:
        if not isinstance(data, dict) or "units" in data:
            return data
        typed = str(data.get("design_stress") or data.get("design_load") or data.get("diameter"))
        return {**data, "units": "si" if _METRIC.search(typed) else "us"}

    @model_validator(mode="wrap")
    @classmethod
    def _keep_as_typed(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        request = validate(data)
        if isinstance(data, dict):
            request._typed = data
        return request

    def setup(self, schedules: Path) -> Setup:
        name = self.schedule or ("quick" if self.kind == "compression" else self.kind)
        try:
            document = read_schedule(name, schedules)
        except InputError as error:
            raise InputError(str(error), field="schedule") from None
        meant_for = parse_schedule(document).kind
        if meant_for is not None and (meant_for == "uplift") != (self.kind == "uplift"):
            raise InputError(
                f'"{name}" is for {meant_for} tests; choose one for {self.kind}', field="schedule"
            )
        copied = {"name", "kind", "project", "technician", "units", "diameter", "length", "design_modulus"}
        setup = Setup(
            **{key: getattr(self, key) for key in copied | {"design_load", "safety_factor", "frame_rating"}},
            design_stress=self._design_stress(),
            rods=self.rods.rods() if self.rods else None,
            soil=self.soil,
            schedule_name=name,
            schedule=document,
            **(self.by_hand.instruments() if self.by_hand else {}),
            # Last, since only by now has every key been checked.
            typed=to_jsonable_python(self._typed),
        )
        if self.ground is None:
            return setup
        known = (self.footing.pressure, self.footing.area_ratio) if self.footing else ()
        return self.ground.added_to(setup, *known)

    def _design_stress(self) -> float | None:
        stress = self.design_stress
        if self.footing is not None:
            if stress is not None:
                raise InputError("give the stress or the footing, and not both", field="design_stress")
            stress = self.footing.pier_stress
        if stress is None and self.design_load is None:
            if self.kind == "modulus":
                raise InputError('is missing; give it, such as "16.1 ksf"', field="design_stress")
            raise InputError('is missing; give it, such as "60 kip"', field="design_load")
        if self.diameter is None:
            if stress is not None or self.kind == "modulus":
                raise InputError(
                    'is needed to relate stress to load; give it, such as "20 in"', field="diameter"
                )
            return None
        area = math.pi * self.diameter**2 / 4
        if self.design_load is None:
            return stress
        if stress is not None and not math.isclose(stress * area, self.design_load, rel_tol=0.01):
            raise InputError(
                "is not the design stress times the pier's area; give only one", field="design_load"
            )
        return self.design_load / area if self.kind == "modulus" else stress


def with_rig(setup: Setup, rig: Rig) -> Setup:
    snapshot = {"rig": rig.document, "gauges": rig.gauges, "jack": rig.jack, "simulated": rig.simulated}
    return setup.model_copy(update=snapshot)


def require_instruments(setup: Setup) -> None:
    """Refuses a set-up that cannot measure both load and movement."""
    roles = [gauge.role for gauge in setup.gauges]
    if "top" not in roles:
        raise Refused('the rig has no channel with role = "top"; add a gauge on the top of the pier')
    if "load" not in roles and "pressure" not in roles:
        raise Refused('the rig does not measure load; add a channel with role = "load" or "pressure"')
    if "load" not in roles and setup.jack is None:
        raise Refused(
            "the rig reads jack pressure but has no [jack] calibration to turn it into load; add it"
        )
    for role in ("load", "pressure"):
        if roles.count(role) > 1:
            raise Refused(f'the rig has several channels with role = "{role}"; keep the one that governs')
