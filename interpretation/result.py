"""What the interpreter answers, in the units asked for. Times are minutes; what does not apply is None."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from fieldbook.record import Outcome
from fieldbook.setup import Kind

Verdict = Literal["pass", "fail", "review", "incomplete"]
Phase = Literal["loading", "unloading", "reloading"]
Mode = Literal["bulging", "tip", "mixed"]
SegmentName = Literal["seating", "skin_friction", "failure"]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, populate_by_name=True, defer_build=True)


class Units(_Part):
    load: str
    deflection: str
    stress: str
    modulus: str
    length: str
    slope: str


class Design(_Part):
    diameter: float | None = Field(description="In the unit of deflection")
    length: float | None
    stress: float | None
    modulus: float | None
    load: float | None
    safety_factor: float | None


class Check(_Part):
    name: str
    value: float | None
    limit: float | None
    met: bool | None = Field(description="Null where it was not measured")
    unit: str
    rule: str


class CurvePoint(_Part):
    load: float | None
    stress: float | None
    deflection: float


class HoldResult(_Part):
    duration: float
    creep: float | None
    outcome: Outcome | None


class StageResult(CurvePoint):
    phase: Phase
    target: float | None
    telltale: float | None
    modulus: float | None
    hold: HoldResult | None


class ModulusResult(_Part):
    at_design: float | None
    net_at_design: float | None
    deflection_at_design: float | None
    elastic: float | None = Field(description="The pier's elastic modulus, in the unit of stress")


class YieldResult(_Part):
    distinct: bool
    load: float | None
    stress: float | None
    deflection: float | None
    mode: Mode | None
    slope_ratio: float | None = Field(description="Null where the curve does not bend, or ends vertical")


class Segment(_Part):
    name: SegmentName
    slope: float | None = Field(description="Deflection per load; null where the load stalls or falls")
    readings: int


class UpliftResult(_Part):
    failure_reached: bool
    ultimate: float | None
    allowable: float | None
    seating_load: float | None
    peak_load: float | None
    segments: list[Segment]
    vertices: list[CurvePoint] = Field(description="The ends of the segments, in order")


class Criterion(_Part):
    load: float | None
    stress: float | None
    extrapolated: bool | None
    points: list[CurvePoint]
    reason: str | None = Field(description="Why there is no value")


class ResultWarning(_Part):
    code: str
    message: str
    review: bool = Field(description="True where it rules out a verdict of pass")


class Result(_Part):
    name: str
    kind: Kind
    simulated: bool
    running: bool
    units: Units
    verdict: Verdict | None
    checks: list[Check]
    design: Design
    seating: CurvePoint | None = Field(description="The seating load, and the movement that stages leave out")
    stages: list[StageResult]
    curve: list[CurvePoint] = Field(description="The first loading, as fitted")
    modulus: ModulusResult | None
    yield_: YieldResult | None = Field(alias="yield")
    uplift: UpliftResult | None
    rebound: float | None
    permanent_set: float | None
    criteria: dict[str, Criterion] | None
    settings: dict[str, float | None]
    warnings: list[ResultWarning]
