"""The settlement of an embankment or wall, with and without piers: inputs, answer and assumptions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

from fieldbook import ground as site
from fieldbook.entries import CONSOLIDATION, DEPTH, ELASTICITY, PERIOD, PRESSURE, WEIGHT, Entry, Inputs
from fieldbook.errors import InputError
from fieldbook.setup import top_of_pier_stress
from fieldbook.units import SystemName
from interpretation.design import drainage, pier_entries, settlement
from interpretation.design.soil import Overburden
from interpretation.design.worksheet import Figures, Flag, Table, Worksheet, basis, figure

_ASSUMPTIONS = (
    "The load is wide and placed at once, so the influence factor is 1 at every depth.",
    "The compressible soil starts at the surface. Each zone is one layer, with its stress at mid-depth "
    "(Eqs. 4 and 5). There is no secondary compression.",
    "Without piers, and below them, the soil drains vertically by Terzaghi's solution (Eq. 9).",
    "Between piers it drains radially alone, by Barron's solution with Han and Ye's stress concentration "
    "(Eqs. 6 to 8). The stone is open-graded, with no smear or well resistance.",
    "Unless given, cr is twice cv, and the piers reach the base of the layer.",
)
_RATES = ("0.0001 ft2/day", "1000 ft2/day")
_PIER_KEYS = ("spacing", "diameter", "pier_modulus", "stress_concentration")


class EmbankmentInputs(Inputs):
    height: float | None = Entry(
        "Height of fill", "Or give the pressure.", "Load", ("0.1 ft", "300 ft"), DEPTH
    ).field(None)
    fill_weight: float | None = Entry(
        "Unit weight of fill", "With the height.", "Load", ("1 pcf", "170 pcf"), WEIGHT
    ).field(None)
    pressure: float | None = Entry(
        "Applied pressure", "In place of height and weight.", "Load", ("0.01 ksf", "100 ksf"), PRESSURE
    ).field(None)
    time: float = Entry(
        "Time", "Since loading, such as the building period.", "Load", ("0 day", "200 year"), PERIOD
    ).field("90 day")
    degree: float = Entry(
        "Target consolidation, %", "The time to reach it is found.", "Load", (1, 99.9)
    ).field(90)
    thickness: float = Entry(
        "Layer thickness", "Of the compressible soil.", "Soil", ("1 ft", "500 ft"), DEPTH
    ).field()
    compression_ratio: float | None = Entry("Compression ratio", "Cc/(1 + e0).", "Soil", (0.0001, 1)).field(
        None
    )
    elastic_modulus: float | None = Entry(
        "Elastic modulus", "In place of the compression ratio.", "Soil", ("1 ksf", "1e6 ksf"), ELASTICITY
    ).field(None)
    unit_weight: float | None = site.UNIT_WEIGHT.field(None)
    water_depth: float = site.WATER_DEPTH.field("0 ft")
    cv: float = Entry("Vertical coefficient, cv", "Of consolidation.", "Soil", _RATES, CONSOLIDATION).field()
    drainage: Literal["double", "single"] = Entry(
        "Vertical drainage", "Double drains at the top and the base.", "Soil"
    ).field("double")
    spacing: float | None = Entry(
        "Pier spacing", "Centre to centre. Leave out for no piers.", "Pier", ("1 ft", "100 ft"), DEPTH
    ).field(None)
    grid: Literal["square", "triangular"] = Entry("Grid", "The piers' layout in plan.", "Pier").field(
        "square"
    )
    diameter: float | None = replace(pier_entries.DIAMETER, description="As built.").field(None)
    pier_modulus: float | None = pier_entries.PIER_MODULUS.field(None)
    stress_concentration: float | None = Entry(
        "Stress concentration, ns", "Pier over soil; lower than under a rigid footing.", "Pier", (1, 100)
    ).field(None)
    cr: float | None = Entry(
        "Radial coefficient, cr", "By default, twice cv.", "Pier", _RATES, CONSOLIDATION
    ).field(None)
    shaft_length: float | None = replace(
        pier_entries.SHAFT_LENGTH, description="By default, the whole layer."
    ).field(None)


class Progress(Figures):
    upper_zone: float | None = figure("Reinforced zone", "deflection")
    lower_zone: float | None = figure("Below the piers", "deflection")
    settlement: float = figure("Total settlement", "deflection")
    time_to_degree: float = figure("Time to the target consolidation", "time")
    degree_at_time: float = figure("Consolidation at the time given", "percent")
    remaining: float = figure("Settlement still to come", "deflection")


class EmbankmentWorking(Figures):
    pressure: float = figure("Applied pressure", "stress")
    area_ratio: float | None = figure("Area ratio, Ra", "ratio")
    pier_stress: float | None = figure("Top-of-pier stress", "stress")
    drained_diameter: float | None = figure("Diameter drained by one pier, de", "length")
    diameter_ratio: float | None = figure("Diameter ratio, n", "ratio")
    modified_cr: float | None = figure("Modified radial coefficient, c'r", "consolidation")


class Embankment(Worksheet):
    without_piers: Progress
    with_piers: Progress | None
    working: EmbankmentWorking


class _Zone(NamedTuple):
    settlement: float
    degree_at: Callable[[float], float]


def work_out(inputs: EmbankmentInputs, system: SystemName) -> Embankment:
    pressure = _pressure(inputs)
    bare = _progress(inputs, system, [_unreinforced(inputs, pressure, 0.0)])
    reinforced, steps = _with_piers(inputs, pressure, system)
    working = EmbankmentWorking.of(system, pressure=pressure, **steps)
    headline = f"{bare.text('settlement', system)} without piers"
    if reinforced:
        headline = f"{reinforced.text('settlement', system)} with piers, {headline}"
    return Embankment(
        without_piers=bare,
        with_piers=reinforced,
        working=working,
        headline=f"Settlement {headline}",
        tables=[
            Table.of("Settlement and time", system, {"Without piers": bare, "With piers": reinforced}),
            Table.of("Working", system, working),
        ],
        **basis(inputs, system, _flags(inputs, pressure, bare, reinforced), _ASSUMPTIONS),
    )


def _pressure(inputs: EmbankmentInputs) -> float:
    if inputs.pressure is not None:
        if inputs.height or inputs.fill_weight:
            raise InputError("give this or the fill's height and weight, and not both", "pressure")
        return inputs.pressure
    if inputs.height is None or inputs.fill_weight is None:
        raise InputError(
            "is missing; give the fill's height and weight, or the pressure",
            "fill_weight" if inputs.height else "height",
        )
    return inputs.height * inputs.fill_weight


def _unreinforced(inputs: EmbankmentInputs, pressure: float, top: float) -> _Zone:
    thickness = inputs.thickness - top
    if inputs.elastic_modulus is not None and inputs.compression_ratio is None:
        moved = settlement.elastic(pressure, thickness, inputs.elastic_modulus)
    elif inputs.elastic_modulus is not None or inputs.compression_ratio is None:
        raise InputError("give either this or the elastic modulus", "compression_ratio")
    elif inputs.unit_weight is None:
        raise InputError("is missing; consolidation needs it", "unit_weight")
    else:
        initial = Overburden(inputs.unit_weight, inputs.water_depth).stress(top + thickness / 2)
        moved = settlement.consolidating(pressure, thickness, inputs.compression_ratio, initial)
    path = thickness / 2 if inputs.drainage == "double" else thickness
    return _Zone(moved, partial(drainage.vertical_degree, coefficient=inputs.cv, path=path))


def _with_piers(
    inputs: EmbankmentInputs, pressure: float, system: SystemName
) -> tuple[Progress | None, dict[str, float]]:
    given = {name: getattr(inputs, name) for name in _PIER_KEYS}
    if not any((*given.values(), inputs.cr, inputs.shaft_length)):
        return None, {}
    if missing := [name for name, value in given.items() if value is None]:
        raise InputError(
            "is missing; piers need a spacing, diameter, modulus and stress concentration", missing[0]
        )
    spacing, diameter, modulus, concentration = given.values()
    cell = drainage.cell(diameter, spacing, inputs.grid)
    on_pier = top_of_pier_stress(pressure, cell.area_ratio, concentration)
    rate = drainage.modified_coefficient(inputs.cr or 2 * inputs.cv, concentration, cell.diameter_ratio)
    zones = [
        _Zone(
            settlement.by_springs(on_pier, modulus),
            partial(drainage.radial_degree, coefficient=rate, drained=cell),
        )
    ]
    if inputs.shaft_length and inputs.shaft_length < inputs.thickness * (1 - 1e-9):
        zones.append(_unreinforced(inputs, pressure, inputs.shaft_length))
    parts = {"upper_zone": zones[0].settlement, "lower_zone": sum(zone.settlement for zone in zones[1:])}
    return _progress(inputs, system, zones, **parts), {
        **cell._asdict(),
        "pier_stress": on_pier,
        "modified_cr": rate,
    }


def _progress(
    inputs: EmbankmentInputs, system: SystemName, zones: Sequence[_Zone], **parts: float
) -> Progress:
    total = sum(zone.settlement for zone in zones)

    def degree_at(time: float) -> float:
        return sum(zone.settlement * zone.degree_at(time) for zone in zones) / total

    return Progress.of(
        system,
        settlement=total,
        time_to_degree=drainage.time_to(inputs.degree / 100, degree_at),
        degree_at_time=degree_at(inputs.time),
        remaining=total * (1 - degree_at(inputs.time)),
        **parts,
    )


def _flags(
    inputs: EmbankmentInputs, pressure: float, bare: Progress, reinforced: Progress | None
) -> Iterator[Flag]:
    if _unreinforced(inputs, pressure, 0.0).settlement > inputs.thickness / 4:
        message = "Without piers the layer loses over a quarter of its thickness, beyond small-strain theory."
        yield Flag(code="large_strain", message=message)
    if reinforced and reinforced.settlement > bare.settlement:
        message = (
            "The piers appear to add settlement, so their modulus and the stress concentration do not suit "
            "this soil."
        )
        yield Flag(code="piers_add_settlement", message=message)
    if (inputs.stress_concentration or 0) > 45:
        message = (
            "Measured stress concentrations run from 4 to 45 under rigid footings, and are lower under fill."
        )
        yield Flag(code="stress_concentration", message=message)
