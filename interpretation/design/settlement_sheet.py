"""The settlement of a footing on piers: its inputs, its answer and its assumptions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from pydantic import Field

from fieldbook import ground as site
from fieldbook.entries import DEPTH, ELASTICITY, STIFFNESS, Entry, Inputs
from fieldbook.errors import InputError
from fieldbook.setup import top_of_pier_stress
from fieldbook.units import SystemName
from interpretation.design import pier_entries, settlement
from interpretation.design.settlement import Footprint, LowerZone
from interpretation.design.soil import Overburden
from interpretation.design.worksheet import Figures, Flag, Table, Worksheet, basis, figure

_ASSUMPTIONS = (
    "The footing is rigid, so piers and soil settle alike and share the load by stiffness (Eqs. 4 to 7).",
    "The upper zone is the shaft and a bulb one diameter long. Springs (Eq. 5) count up to a width and a "
    "shaft length of 15 ft (4.6 m), and the composite modulus (Eqs. 8 and 9) beyond.",
    "Unless given, the pier's elastic modulus is kg times half the shaft length (Eq. 10).",
    "Unless given, the lower zone ends 2B below a square footing, and 2 sqrt(BL), at most 4B, below a "
    "rectangle.",
    "Influence factors are Boussinesq's under the footing's centre, averaged over each zone.",
    "A consolidating lower zone is one layer, on one slope of its curve (Eq. 3). There is no secondary "
    "compression.",
)
_MODULI = ("1 ksf", "1e6 ksf")


class SettlementInputs(Inputs):
    footing_pressure: float = site.FOOTING_PRESSURE.field()
    area_ratio: float = site.AREA_RATIO.field()
    footing_width: float | None = site.FOOTING_WIDTH.field(None)
    footing_length: float | None = site.FOOTING_LENGTH.field(None)
    pier_modulus: float = pier_entries.PIER_MODULUS.field()
    stiffness_ratio: float | None = pier_entries.STIFFNESS_RATIO.field(None)
    soil_modulus: float | None = Entry(
        "Soil stiffness modulus, km", "In place of Rs.", "Pier", ("0.1 pci", "5000 pci"), STIFFNESS
    ).field(None)
    shaft_length: float | None = pier_entries.SHAFT_LENGTH.field(None)
    diameter: float | None = pier_entries.DIAMETER.field(None)
    soil_elastic_modulus: float | None = Entry(
        "Soil elastic modulus, Em",
        "For wide footings or long piers.",
        "Composite modulus",
        _MODULI,
        ELASTICITY,
    ).field(None)
    pier_elastic_modulus: float | None = Entry(
        "Pier elastic modulus, Eg", "By default, from kg.", "Composite modulus", _MODULI, ELASTICITY
    ).field(None)
    lower_elastic_modulus: float | None = site.LOWER_ELASTIC_MODULUS.field(None)
    lower_compression_ratio: float | None = site.LOWER_COMPRESSION_RATIO.field(None)
    lower_thickness: float | None = Entry(
        "Lower zone thickness",
        "By default, to the depth of influence. 0 on rock.",
        "Lower zone",
        ("0 ft", "2000 ft"),
        DEPTH,
    ).field(None)
    unit_weight: float | None = replace(site.UNIT_WEIGHT, section="Lower zone").field(None)
    water_depth: float | None = replace(site.WATER_DEPTH, section="Lower zone").field(None)
    footing_depth: float | None = replace(site.FOOTING_DEPTH, section="Lower zone").field(None)

    def needed(self, name: str, purpose: str) -> float:
        value: float | None = getattr(self, name)
        if value is None:
            raise InputError(f"is missing; {purpose} needs it", name)
        return value


class Stresses(Figures):
    pier: float = figure("Top-of-pier stress", "stress")
    soil: float = figure("Stress on the soil between", "stress")
    stiffness_ratio: float = figure("Stiffness ratio, Rs", "ratio")


class Settlements(Figures):
    springs: float = figure("Upper zone, by springs", "deflection")
    composite: float | None = figure("Upper zone, by composite modulus", "deflection")
    upper_zone: float = figure("Upper zone, as counted", "deflection")
    lower_zone: float | None = figure("Lower zone", "deflection")
    total: float | None = figure("Total", "deflection")


class SettlementWorking(Figures):
    upper_thickness: float | None = figure("Upper zone thickness", "length")
    upper_influence: float | None = figure("Upper zone influence factor", "ratio")
    pier_elastic_modulus: float | None = figure("Pier elastic modulus", "stress")
    composite_modulus: float | None = figure("Composite modulus", "stress")
    lower_thickness: float | None = figure("Lower zone thickness", "length")
    lower_influence: float | None = figure("Lower zone influence factor", "ratio")


class Settlement(Worksheet):
    stress: Stresses
    settlement: Settlements
    method: Literal["springs", "composite"] = Field(description="Which upper zone the total counts")
    working: SettlementWorking


def work_out(inputs: SettlementInputs, system: SystemName) -> Settlement:
    lower_soil = (inputs.lower_elastic_modulus, inputs.lower_compression_ratio)
    site.check_footing(inputs.footing_width, inputs.footing_length, *lower_soil)
    ratio = _stiffness_ratio(inputs)
    on_pier = top_of_pier_stress(inputs.footing_pressure, inputs.area_ratio, ratio)
    springs = settlement.by_springs(on_pier, inputs.pier_modulus)
    composite, steps = _composite(inputs)
    lower = _lower_zone(inputs)
    large = max(inputs.footing_width or 0.0, inputs.shaft_length or 0.0) > settlement.SPRINGS_UP_TO * (
        1 + 1e-9
    )
    upper = composite if large and composite is not None else springs
    stress = Stresses.of(system, pier=on_pier, soil=on_pier / ratio, stiffness_ratio=ratio)
    moved = Settlements.of(
        system,
        springs=springs,
        composite=composite,
        upper_zone=upper,
        lower_zone=lower.settlement if lower else None,
        total=upper + lower.settlement if lower else None,
    )
    below = {"lower_thickness": lower.thickness, "lower_influence": lower.influence} if lower else {}
    working = SettlementWorking.of(system, **steps, **below)
    tables = (("Settlement", moved), ("Stresses", stress), ("Working", working))
    return Settlement(
        stress=stress,
        settlement=moved,
        method="composite" if large and composite is not None else "springs",
        working=working,
        headline=f"Total settlement {moved.text('total', system)}"
        if lower
        else f"Upper zone settlement {moved.text('upper_zone', system)}",
        tables=[table for title, figures in tables if (table := Table.of(title, system, figures)).rows],
        **basis(inputs, system, _flags(large and composite is None, lower), _ASSUMPTIONS),
    )


def _stiffness_ratio(inputs: SettlementInputs) -> float:
    if inputs.soil_modulus is None:
        if inputs.stiffness_ratio is None:
            raise InputError("is missing; give it, or the soil's stiffness modulus", "stiffness_ratio")
        return inputs.stiffness_ratio
    if inputs.stiffness_ratio is not None:
        raise InputError("give this or the stiffness ratio, and not both", "soil_modulus")
    if inputs.soil_modulus > inputs.pier_modulus:
        raise InputError("is above the pier's; the method is for piers stiffer than the soil", "soil_modulus")
    return inputs.pier_modulus / inputs.soil_modulus


def _zone(inputs: SettlementInputs, purpose: str) -> tuple[Footprint, float]:
    """The footing, and the thickness of the upper zone."""
    width = inputs.needed("footing_width", purpose)
    footing = Footprint(width, inputs.footing_length or width, inputs.footing_depth or 0.0)
    return footing, inputs.needed("shaft_length", purpose) + inputs.needed("diameter", purpose)


def _composite(inputs: SettlementInputs) -> tuple[float | None, dict[str, float]]:
    if inputs.soil_elastic_modulus is None and inputs.pier_elastic_modulus is None:
        return None, {}
    purpose = "the composite modulus"
    soil = inputs.needed("soil_elastic_modulus", purpose)
    footing, thickness = _zone(inputs, purpose)
    pier = inputs.pier_elastic_modulus or settlement.pier_elastic_modulus(
        inputs.pier_modulus, inputs.needed("shaft_length", purpose)
    )
    modulus = settlement.composite_modulus(pier, soil, inputs.area_ratio)
    share = settlement.influence(footing, 0.0, thickness)
    steps = {
        "upper_thickness": thickness,
        "upper_influence": share,
        "pier_elastic_modulus": pier,
        "composite_modulus": modulus,
    }
    return settlement.elastic(inputs.footing_pressure * share, thickness, modulus), steps


def _lower_zone(inputs: SettlementInputs) -> LowerZone | None:
    if inputs.lower_thickness == 0:
        return LowerZone(0.0, None, 0.0)
    described = inputs.lower_elastic_modulus or inputs.lower_compression_ratio
    if not described and not (inputs.footing_width and inputs.shaft_length and inputs.diameter):
        return None
    compression = None
    if inputs.lower_compression_ratio is not None:
        weight, water, _ = (
            inputs.needed(name, "consolidation") for name in ("unit_weight", "water_depth", "footing_depth")
        )
        compression = (inputs.lower_compression_ratio, Overburden(weight, water))
    return settlement.lower_zone(
        inputs.footing_pressure,
        *_zone(inputs, "the lower zone"),
        modulus=inputs.lower_elastic_modulus,
        compression=compression,
        thickness=inputs.lower_thickness,
    )


def _flags(springs_too_far: bool, lower: LowerZone | None) -> Iterator[Flag]:
    if springs_too_far:
        message = (
            "Springs suit footings and shafts up to about 15 ft (4.6 m), and this one is larger. Give the "
            "soil's elastic modulus for the composite method."
        )
        yield Flag(code="beyond_springs", message=message)
    if lower is None:
        message = (
            "The lower zone is not counted. Give its elastic modulus or compression ratio, or a thickness "
            "of 0."
        )
        yield Flag(code="no_lower_zone", message=message)
