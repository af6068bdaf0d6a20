"""What the interpreter answers, in the units asked for. Times are minutes; what does not apply is None."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from fieldbook.record import Outcome, SheetColumn
from fieldbook.setup import Kind, Soil

Verdict = Literal["pass", "fail", "review", "incomplete"]
Phase = Literal["loading", "unloading", "reloading"]
Mode = Literal["bulging", "tip", "mixed"]
Measure = Literal["modulus", "yield", "ultimate"]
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
    rod_stretch: float | None = Field(default=None, description="The part of `deflection` that is the rods'")
    net_deflection: float | None = Field(default=None, description="`deflection` less the rod stretch")
    excluded: bool = Field(
        default=False, description="True where the engineer left the stage out of the fits"
    )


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
    net_slope: float | None = Field(default=None, description="`slope` less the rod stretch per load")


class RodStretch(_Part):
    per_load: float = Field(description="L/(n·A·E), in the unit of slope")
    at_design: float | None
    at_peak: float | None


class Typical(_Part):
    """One measured value beside Table 1 of the uplift bulletin, which includes rod stretch."""

    name: Literal["seating_load", "seating_slope", "skin_friction_slope"]
    value: float | None
    unit: str
    mean: float
    low: float | None = Field(description="Null where the printed range is a misprint; likewise `high`")
    high: float | None
    position: Literal["below", "within", "above"] | None
    note: str | None


class UpliftResult(_Part):
    failure_reached: bool
    ultimate: float | None
    allowable: float | None
    seating_load: float | None
    peak_load: float | None
    segments: list[Segment]
    vertices: list[CurvePoint] = Field(description="The ends of the segments, in order")
    rod_stretch: RodStretch | None = None
    soil: Soil | None = None
    typical: list[Typical] = Field(default=[], description="Empty where the soil was not given")


class Criterion(_Part):
    load: float | None
    stress: float | None
    extrapolated: bool | None
    points: list[CurvePoint]
    reason: str | None = Field(description="Why there is no value")


class Interval(_Part):
    """The range that holds the true value 95% of the time, given the settings' resolution and accuracy."""

    value: float
    low: float
    high: float | None = Field(description="Null where the readings set no upper bound")
    unit: str
    straddles: list[float] = Field(description="The limits of the verdict that lie inside it")


class Audit(_Part):
    """How a sheet's holds were judged against a schedule."""

    schedule: str
    judged: int = Field(description="How many stages have an outcome")
    unjudged: list[int] = Field(description="The numbers of the stages that have none")
    skipped: list[float] = Field(description="The schedule's stages that were passed over, in % of design")


class AdjustmentResult(_Part):
    """A decision of the engineer's."""

    number: int = Field(description="Withdraws it: the event's number in a stored test")
    kind: Literal["exclude_reading", "set_yield", "set_breaks"]
    by: str
    reason: str
    message: str = Field(description="The whole line: what, who, why, and the automatic value")
    applied: bool = Field(description="False where the readings do not allow it; the message says why")


class Automatic(_Part):
    """The result as it stands without the engineer's decisions."""

    verdict: Verdict | None
    modulus: ModulusResult | None
    yield_: YieldResult | None = Field(alias="yield")
    uplift: UpliftResult | None


class FootingSettlement(_Part):
    """In the unit of deflection, with the design modulus and with the measured gross modulus."""

    design_upper: float | None
    measured_upper: float | None
    shared_upper: float | None = Field(description="With the measured modulus, and the load shared anew")
    lower: float | None
    design_total: float | None
    measured_total: float | None


class Prediction(_Part):
    """What the design methods give for the test pier, beside what it did. It never bears on the verdict."""

    load: float = Field(description="The single pier's ultimate, with no safety factor")
    stress: float | None
    mode: str
    modes: dict[str, float] = Field(description="The ultimate load in each mode that applies")
    measured_load: float | None = Field(description="At distinct yield or pull-out; else the peak held")
    failure_reached: bool
    measured_mode: Mode | None
    settlement: FootingSettlement | None
    comparison: str
    rows: list[tuple[str, str, str]] = Field(description="As printed: a label, predicted and measured")
    notes: list[str]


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
    columns: list[SheetColumn] = Field([], description="How each column of a sheet was understood")
    assumptions: list[str] = Field([], description="What else was made of a sheet")
    intervals: dict[Measure, Interval] = Field(
        default={}, description="Of the gross modulus, a distinct yield and a reached ultimate"
    )
    audit: Audit | None = Field(
        default=None, description="Null unless a sheet was audited against a schedule"
    )
    prediction: Prediction | None = Field(default=None, description="Null without the soil's data")
    adjustments: list[AdjustmentResult] = []
    automatic: Automatic | None = Field(default=None, description="Null without adjustments")
