"""The uplift resistance of a pier and of a group: inputs, answer and assumptions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from pydantic import Field

from fieldbook import ground as site
from fieldbook.entries import DEPTH, SIZE, STEEL, STRENGTH, WEIGHT, Entry, Inputs
from fieldbook.errors import InputError
from fieldbook.setup import Rods, circle_area
from fieldbook.units import PSF, SystemName
from interpretation.design import pier_entries, uplift
from interpretation.design.soil import RAMMED_WIDENING, Overburden, Pier
from interpretation.design.worksheet import Figures, Flag, Table, Worksheet, basis, figure

WORDS = {
    "shaft_drained": "drained shaft friction",
    "shaft_undrained": "undrained shaft friction",
    "bulging": "bulging at the plate",
    "rods": "the rods",
    "piers": "the single piers",
    "block": "the soil block",
}
_ASSUMPTIONS = (
    "One uniform soil and still groundwater. It is cohesive if an undrained shear strength is given.",
    "The pier pulls out as a cylinder of the rammed diameter and the drilled length, with its buoyant "
    "weight (Eq. 1).",
    "Lateral pressure is Rankine passive, limited to the cap at each depth, and averaged over the shaft "
    "(Eqs. 3 and 4).",
    "In cohesive soil the least of drained friction, undrained friction and bulging at the plate governs "
    "(Eqs. 5, 6 and 11).",
    "The rods are allowed 0.60 Fy on their full section, with nothing for corrosion (Eqs. 7 and 8).",
    "A group's block runs from the plates to the footing's base. In sand it widens upward from the "
    "footing's plan and counts its buoyant weight (Eq. 9). In clay it has the footing's plan and any "
    "margin, and counts its total weight and the shear on its sides (Eq. 10). The footing's own weight is "
    "not counted.",
)


class UpliftInputs(Inputs):
    friction_angle: float | None = site.FRICTION_ANGLE.field(None)
    undrained_strength: float | None = site.UNDRAINED_STRENGTH.field(None)
    cohesion: float = site.COHESION.field("0 psf")
    unit_weight: float = site.UNIT_WEIGHT.field()
    water_depth: float = site.WATER_DEPTH.field()
    diameter: float = pier_entries.DIAMETER.field()
    shaft_length: float = pier_entries.SHAFT_LENGTH.field()
    footing_depth: float = replace(site.FOOTING_DEPTH, section="Pier").field()
    shaft_diameter: float | None = pier_entries.SHAFT_DIAMETER.field(None)
    rod_count: int | None = Entry("Number of rods", "In one pier.", "Rods", (1, 100)).field(None)
    rod_diameter: float | None = Entry(
        "Rod diameter", "Less any loss to corrosion.", "Rods", ("0.1 in", "6 in"), SIZE
    ).field(None)
    rod_strength: float | None = Entry(
        "Yield strength, Fy", "Of the steel.", "Rods", ("10 ksi", "300 ksi"), STEEL
    ).field(None)
    pier_count: int | None = Entry("Number of piers", "Under one footing.", "Group", (1, 10_000)).field(None)
    footing_width: float | None = replace(site.FOOTING_WIDTH, section="Group").field(None)
    footing_length: float | None = replace(site.FOOTING_LENGTH, section="Group").field(None)
    safety_factor: float = replace(
        pier_entries.SAFETY_FACTOR, description="2 for sustained load; 1.5 for wind or seismic."
    ).field(2)
    lateral_cap: float = Entry(
        "Cap on lateral pressure",
        "The bulletin gives 2500 to 3000 psf.",
        "Method",
        ("100 psf", "10000 psf"),
        STRENGTH,
    ).field("2500 psf")
    aggregate_weight: float = Entry(
        "Aggregate unit weight",
        "Total; the default is piertest's own.",
        "Method",
        ("64 pcf", "170 pcf"),
        WEIGHT,
    ).field("130 pcf")
    aggregate_angle: float = replace(pier_entries.AGGREGATE_ANGLE, section="Method").field(50)
    block_angle: float = Entry(
        "Flare of the block, degrees", "In sand. The bulletin gives 15 to 20.", "Method", (0, 45)
    ).field(15)
    block_margin: float = Entry(
        "Block beyond the footing", "In clay, on each side.", "Method", ("0 ft", "20 ft"), DEPTH
    ).field("0 ft")


class OnePier(Figures):
    shaft_drained: float | None = figure("Ultimate, by drained shaft friction", "load")
    shaft_undrained: float | None = figure("Ultimate, by undrained shaft friction", "load")
    bulging: float | None = figure("Ultimate, by bulging at the plate", "load")
    ultimate: float = figure("Ultimate load in the soil", "load")
    rods: float | None = figure("Allowable load on the rods", "load")
    allowable: float = figure("Allowable load", "load")


class Group(Figures):
    piers: float = figure("Ultimate, as single piers", "load")
    block: float = figure("Ultimate, as a block of soil", "load")
    ultimate: float = figure("Ultimate load in the soil", "load")
    allowable: float = figure("Allowable load", "load")


class UpliftWorking(Figures):
    shaft_diameter: float = figure("Rammed diameter", "length")
    weight: float = figure("Buoyant weight of the pier", "load")
    lateral_pressure: float | None = figure("Mean lateral pressure", "stress")


class Uplift(Worksheet):
    pier: OnePier
    governing: uplift.UpliftMode | Literal["rods"] = Field(description="What sets one pier's allowable load")
    group: Group | None
    group_governing: Literal["piers", "block"] | None
    working: UpliftWorking


def work_out(inputs: UpliftInputs, system: SystemName) -> Uplift:
    site.check_strength(inputs.undrained_strength, inputs.friction_angle, inputs.cohesion)
    site.check_footing(inputs.footing_width, inputs.footing_length)
    ground = Overburden(inputs.unit_weight, inputs.water_depth)
    rammed = inputs.shaft_diameter or inputs.diameter + RAMMED_WIDENING
    pier = Pier(inputs.diameter, rammed, inputs.shaft_length, inputs.footing_depth, inputs.aggregate_angle)
    pull = uplift.pull_out(
        pier,
        ground,
        angle=inputs.friction_angle,
        cohesion=inputs.cohesion,
        undrained_strength=inputs.undrained_strength,
        cap=inputs.lateral_cap,
        aggregate_weight=inputs.aggregate_weight,
    )
    mode, ultimate = min(pull.modes.items(), key=lambda pair: pair[1])
    rods, in_soil = _rods(inputs), ultimate / inputs.safety_factor
    allowable = min(in_soil, rods or in_soil)
    governing: uplift.UpliftMode | Literal["rods"] = "rods" if allowable < in_soil else mode
    by_mode: dict[str, float] = {str(name): load for name, load in pull.modes.items()}
    one = OnePier.of(system, **by_mode, ultimate=ultimate, rods=rods, allowable=allowable)
    headline = f"Allowable uplift {one.text('allowable', system)} a pier, governed by {WORDS[governing]}"
    group, in_group = _group(inputs, pier, ground, ultimate, allowable, system) or (None, None)
    if group and in_group:
        headline += f"; {group.text('allowable', system)} for the group, by {WORDS[in_group]}"
    working = UpliftWorking.of(
        system, shaft_diameter=rammed, weight=pull.weight, lateral_pressure=pull.lateral_pressure
    )
    tables = (("One pier", one), ("The group", group), ("Working", working))
    return Uplift(
        pier=one,
        governing=governing,
        group=group,
        group_governing=in_group,
        working=working,
        headline=headline,
        tables=[Table.of(title, system, figures) for title, figures in tables if figures],
        **basis(inputs, system, [*pull_flags(pull), *_flags(inputs)], _ASSUMPTIONS),
    )


def _together(inputs: UpliftInputs, *names: str) -> bool:
    """Whether they are given. Some without the others are refused."""
    missing = [name for name in names if getattr(inputs, name) is None]
    if 0 < len(missing) < len(names):
        others = " and ".join(inputs.entries()[name].title.lower() for name in names if name not in missing)
        raise InputError(f"is missing; it goes with the {others}", missing[0])
    return not missing


def _rods(inputs: UpliftInputs) -> float | None:
    if not _together(inputs, "rod_count", "rod_diameter", "rod_strength"):
        return None
    area = circle_area(inputs.rod_diameter or 0.0)
    return Rods(
        count=inputs.rod_count or 0, area=area, length=inputs.shaft_length, yield_strength=inputs.rod_strength
    ).rating


def _group(
    inputs: UpliftInputs,
    pier: Pier,
    ground: Overburden,
    ultimate: float,
    allowable: float,
    system: SystemName,
) -> tuple[Group, Literal["piers", "block"]] | None:
    if not _together(inputs, "pier_count", "footing_width"):
        return None
    count, width = inputs.pier_count or 0, inputs.footing_width or 0.0
    length = inputs.footing_length or width
    if count * circle_area(pier.diameter) > width * length:
        raise InputError(
            "is more than fit under the footing; check it, the diameter and the plan", "pier_count"
        )
    if inputs.undrained_strength is None:
        block = uplift.sand_block(pier, ground, width, length, inputs.block_angle)
    else:
        wider = 2 * inputs.block_margin
        block = uplift.clay_block(pier, ground, width + wider, length + wider, inputs.undrained_strength)
    least = min(count * allowable, block / inputs.safety_factor)
    group = Group.of(
        system, piers=count * ultimate, block=block, ultimate=min(count * ultimate, block), allowable=least
    )
    return group, "block" if least < count * allowable else "piers"


def pull_flags(pull: uplift.PullOut) -> Iterator[Flag]:
    if pull.capped:
        yield Flag(
            code="lateral_pressure_capped", message="The cap limits the lateral pressure on the deeper shaft."
        )
    if "shaft_drained" not in pull.modes:
        message = (
            "Drained friction may be lower than undrained, and is not checked. Give the friction angle too."
        )
        yield Flag(code="drained_unchecked", message=message)


def _flags(inputs: UpliftInputs) -> Iterator[Flag]:
    # The bulletin rounds its upper cap to 144 kPa, which is 8 psf more.
    if inputs.lateral_cap > uplift.LATERAL_CAPS[1] + 10 * PSF:
        yield Flag(
            code="lateral_cap", message="The cap is above the bulletin's 2500 to 3000 psf (120 to 144 kPa)."
        )
    if inputs.block_angle > 20:
        yield Flag(code="block_angle", message="The block's flare is above the bulletin's 15 to 20 degrees.")
    if inputs.rod_count is None:
        yield Flag(
            code="rods_unchecked",
            message="The rods are not checked. Give their number, diameter and strength.",
        )
