"""What the design methods predict for the test pier, beside what it did. It never bears on the verdict."""

from collections.abc import Iterator
from typing import NamedTuple

from fieldbook.ground import GroundRequest
from fieldbook.setup import Ground, Setup, circle_area
from fieldbook.units import UnitSystem
from interpretation.design import bearing, settlement, uplift
from interpretation.design.bearing_sheet import pier_flags
from interpretation.design.soil import RAMMED_WIDENING, Overburden, Pier
from interpretation.design.uplift_sheet import WORDS, pull_flags
from interpretation.result import FootingSettlement, Mode, Prediction, Result

_MODES = WORDS | {"bulging": "bulging", "tip": "tip movement", "mixed": "bulging and tip movement"}
_Row = tuple[str, str, str]


class Capacity(NamedTuple):
    """The ultimate load of the single pier in each mode that applies, in N, and the doubts about it."""

    modes: dict[str, float]
    flags: list[str]

    @property
    def mode(self) -> str:
        return min(self.modes, key=self.modes.__getitem__)

    @property
    def load(self) -> float:
        return self.modes[self.mode]


def predicted_capacity(setup: Setup) -> Capacity | None:
    """With no safety factor, as a test finds it. None without the soil's data."""
    soil = setup.ground
    if soil is None or setup.diameter is None or setup.length is None:
        return None
    ground = Overburden(soil.unit_weight, soil.water_depth)
    pier = Pier(setup.diameter, setup.diameter + RAMMED_WIDENING, setup.length, soil.footing_depth)
    angle, strength = soil.friction_angle, soil.undrained_strength
    if setup.kind == "uplift":
        pull = uplift.pull_out(pier, ground, angle=angle, cohesion=soil.cohesion, undrained_strength=strength)
        return Capacity(
            {str(mode): load for mode, load in pull.modes.items()},
            [flag.message for flag in pull_flags(pull)],
        )
    cases = [
        case
        for case in (bearing.Strength(strength or 0.0, 0.0), bearing.Strength(soil.cohesion, angle or 0.0))
        if any(case)
    ]
    stresses = {"tip": min(bearing.tip(pier, ground, case) for case in cases)}
    flags = [flag.message for case in cases for flag in pier_flags(pier, case)]
    if strength is None:
        flags.append("Bulging is not predicted, since it needs an undrained shear strength.")
    else:
        stresses["bulging"] = bearing.bulging(pier, ground, strength)
    return Capacity({mode: stress * circle_area(pier.diameter) for mode, stress in stresses.items()}, flags)


def beside_measured(result: Result, setup: Setup, units: UnitSystem) -> Prediction | None:
    capacity = predicted_capacity(setup)
    if capacity is None or setup.ground is None or setup.area is None:
        return None
    area, pulled = setup.area, setup.kind == "uplift"
    words = WORDS if pulled else _MODES
    failed, mode = _failure(result, units)
    held = (stage.load * units.load.size for stage in result.stages if stage.load and not stage.excluded)
    peak = max(held, default=None)
    measured = failed or peak

    def pressing(load: float) -> str:
        return (
            units.load.text(load) if pulled else f"{units.stress.text(load / area)} ({units.load.text(load)})"
        )

    found = "not yet loaded" if measured is None else f"{'' if failed else 'at least '}{pressing(measured)}"
    seen = "none reached" if not failed else words[mode] if mode else "not shown by the gauges"
    footing, notes = (None, []) if pulled else _footing(result, setup, setup.ground, units)
    rows = [
        ("Capacity of one pier", pressing(capacity.load), found),
        ("Mode of failure", words[capacity.mode], seen),
        *(
            (f"Capacity in {words[name]}", pressing(load), "")
            for name, load in capacity.modes.items()
            if name != capacity.mode
        ),
        *(_footing_rows(result, footing, units) if footing else ()),
    ]
    return Prediction(
        load=units.load.of(capacity.load),
        stress=None if pulled else units.stress.of(capacity.load / area),
        mode=capacity.mode,
        modes={name: units.load.of(load) for name, load in capacity.modes.items()},
        measured_load=units.load.of_optional(measured),
        failure_reached=failed is not None,
        measured_mode=mode,
        settlement=footing,
        comparison=_comparison(capacity.load, failed, peak, pulled),
        rows=rows,
        notes=[*capacity.flags, *notes, *_basis(setup.ground, units, pulled)],
    )


def _failure(result: Result, units: UnitSystem) -> tuple[float | None, Mode | None]:
    if result.uplift and result.uplift.ultimate:
        return result.uplift.ultimate * units.load.size, None
    if (knee := result.yield_) and knee.distinct and knee.load:
        return knee.load * units.load.size, knee.mode
    return None, None


def _comparison(predicted: float, failed: float | None, peak: float | None, pulled: bool) -> str:
    if failed:
        verb = "pulled out" if pulled else "yielded"
        return f"The pier {verb} at {failed / predicted:.0%} of its predicted capacity."
    if peak is None:
        return "No stage has been held."
    untried = "" if peak >= predicted else ", so the prediction is neither confirmed nor refuted"
    return f"The pier carried {peak / predicted:.0%} of its predicted capacity without failing{untried}."


def _footing(
    result: Result, setup: Setup, soil: Ground, units: UnitSystem
) -> tuple[FootingSettlement | None, list[str]]:
    stress, pressure = (setup.reference_load or 0.0) / (setup.area or 1.0), soil.footing_pressure
    if not stress:
        return None, []
    gross = result.modulus.at_design if result.modulus else None
    moduli = (setup.design_modulus, gross and gross * units.modulus.size)
    designed, measured = (settlement.by_springs(stress, modulus) if modulus else None for modulus in moduli)
    notes = [
        "Settlements are worked out, not measured: the upper zone is the design stress over each modulus."
    ]
    shared = None
    if designed and measured and pressure and soil.area_ratio:
        # The soil keeps its design stiffness, so it takes the same load for each unit of settlement.
        on_piers = stress * soil.area_ratio
        if pressure > on_piers:
            shared = pressure / (on_piers / measured + (pressure - on_piers) / designed)
            notes.append(
                "A stiffer pier draws more of the load; the figure with load shared anew allows for that."
            )
    lower = _lower_zone(setup, soil)
    if lower is None:
        notes.append(
            "The lower zone is not counted: that needs the footing's pressure and width, and the soil below."
        )
    if max(soil.footing_width or 0.0, setup.length or 0.0) > settlement.SPRINGS_UP_TO * (1 + 1e-9):
        notes.append(
            "Springs suit footings and shafts up to about 15 ft (4.6 m). Check this one by the composite "
            "modulus."
        )
    shown = units.deflection.of_optional
    return FootingSettlement(
        design_upper=shown(designed),
        measured_upper=shown(measured),
        shared_upper=shown(shared),
        lower=shown(lower),
        design_total=None if designed is None or lower is None else shown(designed + lower),
        measured_total=None if measured is None or lower is None else shown(measured + lower),
    ), notes


def _lower_zone(setup: Setup, soil: Ground) -> float | None:
    if not (soil.footing_pressure and soil.footing_width and setup.length and setup.diameter):
        return None
    ratio = soil.lower_compression_ratio
    zone = settlement.lower_zone(
        soil.footing_pressure,
        settlement.Footprint(
            soil.footing_width, soil.footing_length or soil.footing_width, soil.footing_depth
        ),
        setup.length + setup.diameter,
        modulus=soil.lower_elastic_modulus,
        compression=(ratio, Overburden(soil.unit_weight, soil.water_depth)) if ratio else None,
    )
    return zone.settlement if zone else None


def _footing_rows(result: Result, footing: FootingSettlement, units: UnitSystem) -> Iterator[_Row]:
    gross = result.modulus.at_design if result.modulus else None
    for label, unit, *values in (
        ("Stiffness modulus", units.modulus, result.design.modulus, gross),
        ("Footing settlement, upper zone", units.deflection, footing.design_upper, footing.measured_upper),
        ("The same, with load shared anew", units.deflection, None, footing.shared_upper),
        ("Footing settlement, lower zone", units.deflection, footing.lower, None),
        ("Footing settlement, total", units.deflection, footing.design_total, footing.measured_total),
    ):
        predicted, measured = ("" if value is None else unit.text(value * unit.size) for value in values)
        if predicted or measured:
            yield label, predicted, measured


def _basis(soil: Ground, units: UnitSystem, pulled: bool) -> Iterator[str]:
    given = (
        f"{entry.title}: {entry.text(value, units.name)}"
        for name, entry in GroundRequest.entries().items()
        if (value := getattr(soil, name)) is not None
    )
    yield f"{'. '.join(given)}."
    more = (
        "aggregate of 130 pcf (20.4 kN/m3), and lateral pressure capped at 2500 psf (120 kPa)"
        if pulled
        else "and a bulb of 2 ft (0.61 m). The measured capacity is the distinct yield"
    )
    yield (
        "The prediction is an ultimate load with no safety factor, by Geopier's bulletins. It takes a shaft "
        f"rammed 6 in (152 mm) wider, an aggregate friction angle of 50 degrees, {more}."
    )
    yield "A prediction never changes the verdict."
