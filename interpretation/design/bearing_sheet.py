"""The bearing capacity of a footing on piers: its inputs, its answer and its assumptions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, ModelWrapValidatorHandler, PrivateAttr, model_validator

from fieldbook import ground as site
from fieldbook.entries import DEPTH, Entry, Inputs
from fieldbook.errors import InputError
from fieldbook.setup import top_of_pier_stress
from fieldbook.units import SystemName
from interpretation.design import bearing, pier_entries
from interpretation.design.soil import RAMMED_WIDENING, Overburden, Pier
from interpretation.design.worksheet import Figures, Flag, Table, Worksheet, basis, figure

_Mode = Literal["bulging", "tip", "matrix", "group"]

# Table 1 of the bearing capacity bulletin.
TYPICAL = {
    "unit_weight": "120 pcf",
    "water_depth": "2 ft",
    "footing_depth": "2 ft",
    "diameter": "30 in",
    "area_ratio": 0.33,
    "stiffness_ratio": 12,
}
_WORDS = {
    "bulging": "bulging of the piers",
    "tip": "shearing below the tips",
    "matrix": "shearing within the reinforced soil",
    "group": "shearing below the group",
}
_NO_BULGING = (
    "Bulging is found from undrained strength. For clay or silt, run again with a friction angle of 0."
)
_ASSUMPTIONS = (
    "One uniform soil, still groundwater and a vertical, central load. Settlement usually governs before "
    "bearing.",
    "The effective shaft length is the drilled length plus the bulb.",
    "Bulging (Eqs. 1 and 2): radial stress twice the effective overburden at the middle of the bulging zone; "
    "E/c = 200; Poisson's ratio 0.5.",
    "Tip (Eqs. 8 to 12): Nc = 9; true effective stress at mid-shaft and at the tip; Meyerhof's Nq, "
    "interpolated in its logarithm.",
    "Matrix (Eqs. 9, 13 and 14): Ra reduced to 0.4 of itself; Prandtl-Reissner Nc and Nq, Vesic's Ngamma; no "
    "shape factors; the composite angle capped at 40 degrees, which is piertest's own rule.",
    "Group (Eq. 15): load spreads at 2 down to 1 across. Undrained, 5.14c with no surcharge; drained, "
    "Hansen's Ngamma on the footing's width, with the surcharge at the footing's base.",
)


class BearingInputs(Inputs):
    typical: bool = Entry(
        "Typical conditions", "Fill what is left out from Table 1 of the bearing capacity bulletin.", "Soil"
    ).field(False)
    cohesion: float = replace(
        site.COHESION, description="The undrained shear strength, where the angle is 0."
    ).field("0 psf")
    friction_angle: float = replace(site.FRICTION_ANGLE, description="0 is undrained.", span=(0, 50)).field(0)
    unit_weight: float = site.UNIT_WEIGHT.field()
    water_depth: float = site.WATER_DEPTH.field()
    shaft_length: float = pier_entries.SHAFT_LENGTH.field()
    diameter: float = pier_entries.DIAMETER.field()
    shaft_diameter: float | None = pier_entries.SHAFT_DIAMETER.field(None)
    stiffness_ratio: float = pier_entries.STIFFNESS_RATIO.field()
    footing_width: float = site.FOOTING_WIDTH.field()
    footing_length: float | None = site.FOOTING_LENGTH.field(None)
    footing_depth: float = site.FOOTING_DEPTH.field()
    area_ratio: float = site.AREA_RATIO.field()
    aggregate_angle: float = replace(pier_entries.AGGREGATE_ANGLE, section="Method").field(50)
    bulb_length: float = Entry(
        "Bulb length", "Added to the shaft.", "Method", ("0 ft", "10 ft"), DEPTH
    ).field("2 ft")
    shear_stress_ratio: float = Entry(
        "Stress ratio on the shear plane, n", "The bulletin's value is for Rs = 12.", "Method", (1, 20)
    ).field(2.8)
    safety_factor: float = pier_entries.SAFETY_FACTOR.field(2)
    tip_safety_factor: float = Entry(
        "Safety factor at the tips", "Lower, since this mode only adds settlement.", "Method", (1, 10)
    ).field(1.5)
    _filled: list[str] = PrivateAttr(default_factory=list)

    @model_validator(mode="wrap")
    @classmethod
    def _fill_typical(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict) or data.get("typical") is not True:
            return validate(data)
        filled = {name: value for name, value in TYPICAL.items() if data.get(name) is None}
        inputs = validate(data | filled)
        inputs._filled = list(filled)
        return inputs


class BearingMode(Figures):
    ultimate_pier: float | None = figure("Ultimate top-of-pier stress", "stress")
    allowable_pier: float | None = figure("Allowable top-of-pier stress", "stress")
    ultimate_footing: float = figure("Ultimate footing pressure", "stress")
    safety_factor: float = figure("Safety factor", "ratio")
    allowable_footing: float = figure("Allowable footing pressure", "stress")


class BearingWorking(Figures):
    stress_ratio: float = figure("Top-of-pier stress over footing pressure", "ratio")
    effective_length: float = figure("Effective shaft length", "length")
    shaft_diameter: float = figure("Rammed diameter", "length")
    tip_factor: float | None = figure("Nq at the tip", "ratio")
    composite_angle: float = figure("Composite friction angle, degrees", "ratio")
    composite_cohesion: float = figure("Composite cohesion", "stress")


class Bearing(Worksheet):
    modes: dict[_Mode, BearingMode | None]
    reasons: dict[_Mode, str] = Field(description="Why each null mode does not apply")
    governing: _Mode
    allowable_footing: float
    working: BearingWorking


def work_out(inputs: BearingInputs, system: SystemName) -> Bearing:
    site.check_footing(inputs.footing_width, inputs.footing_length)
    soil = bearing.Strength(inputs.cohesion, inputs.friction_angle)
    if not any(soil):
        raise InputError("is zero, and so is the friction angle; give the soil one or the other", "cohesion")
    ground, width = Overburden(inputs.unit_weight, inputs.water_depth), inputs.footing_width
    rammed = inputs.shaft_diameter or inputs.diameter + RAMMED_WIDENING
    pier = Pier(
        inputs.diameter,
        rammed,
        inputs.shaft_length,
        inputs.footing_depth,
        inputs.aggregate_angle,
        inputs.bulb_length,
    )
    ratio = top_of_pier_stress(1.0, inputs.area_ratio, inputs.stiffness_ratio)
    mixed = bearing.composite(soil, pier.aggregate_angle, inputs.area_ratio, inputs.shear_stress_ratio)

    def of_footing(pressure: float, factor: float = inputs.safety_factor, **more: float) -> BearingMode:
        return BearingMode.of(
            system,
            ultimate_footing=pressure,
            safety_factor=factor,
            allowable_footing=pressure / factor,
            **more,
        )

    def of_pier(stress: float, factor: float) -> BearingMode:
        return of_footing(stress / ratio, factor, ultimate_pier=stress, allowable_pier=stress / factor)

    modes: dict[_Mode, BearingMode | None] = {
        "bulging": None
        if soil.angle
        else of_pier(bearing.bulging(pier, ground, soil.cohesion), inputs.safety_factor),
        "tip": of_pier(bearing.tip(pier, ground, soil), inputs.tip_safety_factor),
        "matrix": of_footing(bearing.matrix(mixed.strength, ground, pier.top, width)),
        "group": of_footing(bearing.group(pier, ground, soil, width, inputs.footing_length or width)),
    }
    governing, least = min(
        ((n, m) for n, m in modes.items() if m), key=lambda pair: pair[1].allowable_footing
    )
    working = BearingWorking.of(
        system,
        stress_ratio=ratio,
        effective_length=pier.effective_length,
        shaft_diameter=rammed,
        tip_factor=bearing.tip_factor(soil.angle) if soil.angle else None,
        composite_angle=mixed.strength.angle,
        composite_cohesion=mixed.strength.cohesion,
    )
    flags = [*pier_flags(pier, soil), *_footing_flags(inputs, mixed)]
    allowable = least.text("allowable_footing", system)
    return Bearing(
        modes=modes,
        reasons={"bulging": _NO_BULGING} if soil.angle else {},
        governing=governing,
        allowable_footing=least.allowable_footing,
        working=working,
        headline=f"Allowable footing pressure {allowable}, governed by {_WORDS[governing]}",
        tables=[
            Table.of("Modes of failure", system, {name.capitalize(): mode for name, mode in modes.items()}),
            Table.of("Working", system, working),
        ],
        **basis(inputs, system, flags, [*[_NO_BULGING] * bool(soil.angle), *_ASSUMPTIONS], inputs._filled),
    )


def pier_flags(pier: Pier, soil: bearing.Strength) -> Iterator[Flag]:
    """Where the formulas for one pier are taken beyond the bulletin."""
    low, high = bearing.CHARTED_ANGLES
    if soil.angle and not low <= soil.angle <= high:
        message = (
            f"The bulletin gives the tip's Nq from {low:g} to {high:g} degrees. At {soil.angle:g} degrees "
            f"it is extrapolated, to {bearing.tip_factor(soil.angle):.3g}."
        )
        yield Flag(code="angle_beyond_chart", message=message)
    if soil.angle and soil.cohesion:
        message = (
            "The bulletin's drained cases have no cohesion. It is counted here as a drained intercept, so "
            "it must not be the undrained shear strength."
        )
        yield Flag(code="drained_cohesion", message=message)
    if not soil.angle and bearing.bulging_zone(pier) > pier.effective_length:
        message = "The pier is shorter than its bulging zone, so the bulging formula is out of its range."
        yield Flag(code="short_pier", message=message)


def _footing_flags(inputs: BearingInputs, mixed: bearing.Composite) -> Iterator[Flag]:
    if mixed.uncapped_angle > bearing.COMPOSITE_CAP:
        message = (
            f"The composite friction angle works out at {mixed.uncapped_angle:.1f} degrees. It is capped "
            f"at {bearing.COMPOSITE_CAP:g}, which lowers the matrix mode."
        )
        yield Flag(code="composite_angle_capped", message=message)
    if inputs.footing_width < inputs.diameter * (1 - 1e-9):
        yield Flag(
            code="narrow_footing",
            message="The footing is narrower than a pier, which the methods do not cover.",
        )
    if inputs.stiffness_ratio < 12 and "shear_stress_ratio" not in inputs.model_fields_set:
        message = (
            "The stress ratio n = 2.8 was derived for Rs = 12. With a lower Rs it overstates the matrix "
            "mode; give n."
        )
        yield Flag(code="shear_stress_ratio", message=message)
