"""What the result rests on: the pier, the instruments, and the method with its settings and sources."""

from collections.abc import Iterator

from fieldbook.setup import Setup
from fieldbook.units import MINUTE, Unit, UnitSystem, unit_size
from interpretation import Result
from reports.dossier import Dossier
from reports.pdf.blocks import Block, amount, heading, note, pairs, paragraph, table, words
from reports.pdf.history import moment
from schedules.schedule import parse_schedule

_CALIBRATIONS_A_ROW = 11
_ROLES = {"top": "Top of pier", "telltale": "Tell-tale", "pressure": "Jack pressure", "reaction": "Reaction"}
_MODULUS_METHOD = (
    "The stiffness modulus is stress over deflection, from each stage's last reading at the measured load, "
    "interpolated to the design top-of-pier stress. The gross modulus uses the top's movement alone, and the "
    "verdict rests on it. The net modulus leaves out the tell-tale's movement.",
    "Yield is the point of greatest curvature of the first-loading curve, with both axes scaled to one. "
    "It is distinct only if the curve past it is steep enough. The tell-tale's share of the movement past "
    "yield names the mode.",
    "The verdict is the first that applies. Fail: the gross modulus is below the design value, or distinct "
    "yield is below design stress. Review: distinct yield is below the proof stress. Incomplete: the proof "
    "stress was not held. Review: a hold was cut short, or a governing reading is in doubt. Otherwise, pass.",
)
_UPLIFT_METHOD = (
    "One, two or three joined lines are fitted to the first loading: seating, skin friction and failure. The "
    "ultimate load is where the failure line meets the line before it. With no failure line, the ultimate "
    "load is at least the peak load held.",
    "The allowable load is the ultimate load, or the peak load held, over the safety factor. The verdict is "
    "pass if that reaches the design load, fail if the pier failed sooner, and incomplete if the test "
    "stopped sooner. It is review if a hold was cut short, or a governing reading is in doubt.",
)
_SETTINGS = {
    "load_band": "How far a load may miss its target, as a share of the design load",
    "proof_ratio": "The proof stress, as a multiple of design stress",
    "yield_ratio": "The mean slope past a distinct yield, over the secant slope up to it",
    "yield_smoothing": "The length of scaled curve over which curvature is averaged",
    "bulging_below": "The tell-tale's share of movement below which the mode is bulging",
    "tip_above": "The share above which it is movement of the tip",
    "fit_from": "The least load in the Chin and Hansen fits ({load})",
    "load_accuracy": "The share of a load within which its measurement is true, 95 times in 100",
    "gauge_resolution": "One count of a top gauge ({deflection})",
    "failure_ratio": "How many times steeper a failure line is than the line before",
    "failure_slope": "The least slope of a failure line ({slope})",
    "failure_movement": "Its least movement beyond the line before ({deflection})",
}
_MODULUS_SOURCE = (
    "Geopier Foundation Company, technical bulletin on load testing procedures to verify design: the modulus "
    "schedule, the creep limit, the stiffness modulus and the yield point."
)
_UPLIFT_SOURCE = (
    "Geopier Foundation Company, technical bulletin on piers in uplift: the three-segment curve, the safety "
    "factor of 2, and typical slopes."
)
_CROSS_CHECK_SOURCE = (
    "Cross-checks: Davisson (1972), Chin (1970), Brinch Hansen (1963), Butler and Hoy (1977)."
)


def pier(dossier: Dossier) -> Iterator[Block]:
    yield heading("Pier and design values")
    yield pairs(_pier(dossier))


def instruments(dossier: Dossier) -> Iterator[Block]:
    setup, units, result = dossier.record.setup, dossier.units, dossier.result
    yield heading("Instruments and calibrations")
    if setup.gauges:
        profiles = {channel["name"]: channel["profile"] for channel in (setup.rig or {}).get("channel", ())}
        gauges = [
            (
                gauge.name,
                _ROLES.get(gauge.role, words(gauge.role)),
                "By hand" if setup.by_hand else profiles.get(gauge.name, ""),
                gauge.unit,
                "Up" if gauge.direction > 0 else "Down",
                _text(gauge.travel, units.deflection),
            )
            for gauge in setup.gauges
        ]
        yield table(("Channel", "Measures", "Read as", "Unit", "Counts", "Travel"), gauges, "wllllr")
    if result.columns:
        columns = [
            (
                c.heading,
                _ROLES.get(c.meaning, words(c.meaning)),
                c.unit or "",
                words(c.direction or ""),
                c.note or "",
            )
            for c in result.columns
        ]
        yield table(("The sheet's column", "Understood as", "Unit", "Counts", "Remark"), columns, "wlllw")
    yield from map(paragraph, result.assumptions)
    if jack := setup.jack:
        yield heading("Jack calibration", 2)
        dated = f"Calibrated on {jack.calibrated}, and taken as valid for {jack.valid_days} days."
        yield paragraph(dated if jack.calibrated else "The date of calibration was not recorded.")
        for start in range(0, len(jack.table), _CALIBRATIONS_A_ROW):
            part = jack.table[start : start + _CALIBRATIONS_A_ROW]
            pressures, loads = (
                [f"{label}, {unit.name}", *(f"{unit.of(row[index]):.{unit.decimals}f}" for row in part)]
                for index, (label, unit) in enumerate((("Pressure", units.pressure), ("Load", units.load)))
            )
            yield table(pressures, [loads], "l" + "r" * len(part))
    else:
        yield paragraph("The record holds no calibration of the jack or load cell.")


def method(dossier: Dossier) -> Iterator[Block]:
    result = dossier.result
    yield heading("Method")
    yield from map(paragraph, _UPLIFT_METHOD if result.uplift else _MODULUS_METHOD)
    if result.intervals:
        yield paragraph(
            "Each 95% interval allows for the gauges' resolution, the load's accuracy and the spacing "
            "of the stages. It does not cover differences from one pier to the next."
        )
    yield from _schedule(dossier.record.setup, dossier.units)
    yield heading("Settings", 2)
    yield table(("Setting", "Value", "Meaning"), list(_settings(result)), "lrw")
    yield note("These settings and the rules of the verdict are piertest's own, and come from no standard.")
    yield heading("Sources", 2)
    yield from map(paragraph, (_UPLIFT_SOURCE,) if result.uplift else (_MODULUS_SOURCE, _CROSS_CHECK_SOURCE))


def _text(value: float | None, unit: Unit) -> str:
    return "" if value is None else unit.text(value)


def _pier(dossier: Dossier) -> Iterator[tuple[str, str]]:
    setup, units, design = dossier.record.setup, dossier.units, dossier.result.design
    length = units.deflection
    yield "Test", setup.name
    yield "Project", setup.project
    yield "Technician", setup.technician
    for label, kinds in (("Started", ("start",)), ("Finished", ("finished",)), ("Aborted", ("abort",))):
        yield label, next((moment(event.utc) for event in dossier.events if event.kind in kinds), "")
    yield "Nominal diameter", f"{design.diameter:.5g} {length.name}" if design.diameter else "not given"
    yield "Shaft length", amount(design.length, units.length.name) or "not given"
    yield "Axial rigidity, EA", _text(setup.axial_rigidity, units.load)
    yield "Matrix soil", setup.soil or ""
    if setup.kind != "uplift":
        yield "Design top-of-pier stress", amount(design.stress, units.stress.name) or "not given"
        yield "Design modulus", amount(design.modulus, units.modulus.name) or "not given"
    yield "Design load", amount(design.load, units.load.name) or "not given"
    yield "Safety factor", f"{design.safety_factor:g}" if design.safety_factor else ""
    if rods := setup.rods:
        steel = "ksi" if units.name == "us" else "MPa"
        strength = Unit(steel, unit_size(steel, "stress"), 0)
        parts = (
            f"{rods.count} × {rods.area / length.size**2:.4g} {length.name}²",
            f"{units.length.text(rods.length)} long",
            f"E = {strength.text(rods.elastic_modulus)}",
            rods.yield_strength and f"Fy = {strength.text(rods.yield_strength)}",
        )
        yield "Rods", ", ".join(part for part in parts if part)
        yield "Rods' rating, at 0.60 Fy", _text(rods.rating, units.load)
    yield "Reaction frame's rating", _text(setup.frame_rating, units.load)


def _schedule(setup: Setup, units: UnitSystem) -> Iterator[Block]:
    if setup.schedule is None:
        return
    schedule, length = parse_schedule(setup.schedule), units.deflection
    yield heading("Schedule and hold rule", 2)
    source = f" Source: {schedule.source.rstrip('.')}." if schedule.source else ""
    rule = (
        f"A hold counts while the load is within {schedule.band_percent:g}% of the design load of its target."
    )
    if creep := schedule.creep:
        rule += (
            " A stage with a maximum hold may end after its minimum hold, once the top moves less than "
            f"{length.of(creep.limit):.3g} {length.name} in {creep.window / MINUTE:g} min, with the load in "
            f"band for {schedule.in_band_percent:g}% of that time. Reaching the maximum hold is no failure."
        )
    yield paragraph(f'Schedule "{setup.schedule_name or "unnamed"}".{source} {rule}')
    runs: list[tuple[list[str], str, str]] = []
    for step in schedule.stage:
        least, most = (
            f"{hold / MINUTE:g} min" if hold else "none" for hold in (step.min_hold, step.max_hold)
        )
        if not runs or runs[-1][1:] != (least, most):
            runs.append(([], least, most))
        runs[-1][0].append(f"{step.percent:g}{' (seating)' * step.seating}")
    rows = [(", ".join(percents), least, most) for percents, least, most in runs]
    yield table(("Stages, in % of design", "Minimum hold", "Maximum hold"), rows, "wrr")


def _settings(result: Result) -> Iterator[tuple[str, str, str]]:
    for name, value in result.settings.items():
        if value is not None:
            yield words(name), f"{value:.4g}", _SETTINGS.get(name, "").format(**dict(result.units))
