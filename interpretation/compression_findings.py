"""What a test in compression shows: modulus at design stress, yield, and the checks on both."""

from collections.abc import Sequence
from dataclasses import replace

from fieldbook.adjustments import yield_load
from fieldbook.record import Notice, Point, Record, Stage
from interpretation.intervals import modulus_range, yield_range
from interpretation.loading import Curve, stage_ends, with_run_away
from interpretation.modulus import net_stiffness, reading_at, stiffness
from interpretation.result import ModulusResult, YieldResult
from interpretation.rules import GAUGE_DOUBT, Rules
from interpretation.scale import Scale
from interpretation.verdict import Findings, at_least
from interpretation.yielding import Knee, equal_time_curve, find_knee, first_reached, knee_at

# Two yield loads agree if they are within this share of the peak load.
_AGREEMENT = 0.1
# Readings further apart than this share of the design load leave the modulus between them in doubt.
_WIDE_STEP = 0.4


def design_load(record: Record, scale: Scale) -> float | None:
    """The load at the design top-of-pier stress."""
    if record.setup.design_stress and scale.area is not None:
        return record.setup.design_stress * scale.area
    return None if scale.per_unit_area else record.setup.design_load or None


def examine(
    record: Record, origin: Point, loading: Sequence[Stage], held: float | None, scale: Scale, rules: Rules
) -> Findings:
    """`held` is the greatest load of any finished stage."""
    ends = stage_ends(origin, loading)
    curve = with_run_away(origin, loading, rules, held_too=False)
    knee = find_knee(curve, rules)
    ruling = next((one for one in record.adjustments if one.kind == "set_yield"), None)
    if ruling is not None and (load := yield_load(ruling, record)) is not None:
        knee = knee_at(curve, load, rules)
    elif ruling is not None and knee is not None:
        knee = replace(knee, distinct=False, mode=None)
    findings = Findings(curve.points, yield_=_yield_result(curve, knee, scale))
    if ruling is None:
        findings.notices += _yield_doubts(curve, knee, equal_time_curve(origin, loading), scale, rules)

    design = design_load(record, scale)
    if knee is not None and knee.distinct:
        findings.failed_past = knee.point.deflection
        if ruling is None:
            limits = [] if design is None else [design * (1 - rules.load_band), design * rules.proof_ratio]
            findings.add_interval("yield", yield_range(curve, knee, rules), scale.pressing, limits)
    gross = None
    if design is not None:
        gross = _add_modulus(findings, record, ends, design, scale, rules)
    elif record.setup.kind == "modulus":
        findings.modulus = ModulusResult(
            at_design=None, net_at_design=None, deflection_at_design=None, elastic=None
        )

    required = record.setup.design_modulus
    if design is not None and (required or record.setup.kind == "modulus"):
        if required:
            rule = "Gross modulus at design stress is at least the design modulus"
            findings.checks.append((at_least("modulus", gross, required, scale.system.modulus, rule), "fail"))
        _add_proof_checks(findings, knee, design, held, scale, rules)
    findings.may_pass = bool(required) and gross is not None
    if (design is None and (required or record.setup.design_stress)) or (findings.checks and not required):
        message = "A verdict of pass needs the design stress, the design modulus and the diameter."
        findings.notices.append(Notice("design_incomplete", message))
    return findings


def _add_modulus(
    findings: Findings, record: Record, ends: Curve, design: float, scale: Scale, rules: Rules
) -> float | None:
    system, setup = scale.system, record.setup
    point = reading_at(ends, design, rules.load_band)
    gross = None if point is None else stiffness(design, point.deflection, scale.area)
    findings.modulus = ModulusResult(
        at_design=system.modulus.of_optional(gross),
        net_at_design=system.modulus.of_optional(net_stiffness(point, scale.area) if point else None),
        deflection_at_design=system.deflection.of_optional(point.deflection if point else None),
        elastic=system.stress.of(gross * setup.length / 2) if gross and setup.length else None,
    )
    note = findings.notices.append
    if point is None:
        if ends.points[0].load > design:
            note(Notice("seated_past_design", "The seating load was above the design load.", review=True))
        return None
    if gross is not None:
        limits = [setup.design_modulus] if setup.design_modulus else []
        findings.add_interval("modulus", modulus_range(ends, point, gross, rules), system.modulus, limits)
    if point.deflection <= GAUGE_DOUBT:
        message = (
            f"The top moved {system.deflection.text(point.deflection)} at design stress, too little for a "
            "modulus to rest on. Check the gauges' direction, contact and units."
        )
        note(Notice("little_movement", message, review=True))
    elif point.telltale is not None and point.telltale >= point.deflection:
        note(
            Notice("telltale_exceeds_top", "The tell-tale moved as far as the top: there is no net modulus.")
        )
    if min(abs(reading.load - design) for reading in ends.points) > _WIDE_STEP / 2 * design:
        note(
            Notice(
                "modulus_interpolated", "No stage lies near the design stress: the modulus is interpolated."
            )
        )
    if gross and setup.design_modulus and record.seating:
        seated = stiffness(design, point.deflection + record.seating.deflection, scale.area)
        if seated and (seated < setup.design_modulus) != (gross < setup.design_modulus):
            message = (
                f"Counting the seating movement of {system.deflection.text(record.seating.deflection)}, the "
                f"modulus would be {system.modulus.text(seated)}, on the other side of the design value."
            )
            note(Notice("seating_changes_verdict", message))
    return gross


def _add_proof_checks(
    findings: Findings, knee: Knee | None, design: float, held: float | None, scale: Scale, rules: Rules
) -> None:
    unit, band, proof = scale.pressing, rules.load_band * design, rules.proof_ratio * design
    percent, within = f"{rules.proof_ratio:.0%} of design stress", "within the load band"
    yielded = knee.point.load if knee is not None and knee.distinct else None
    for name, limit, words in (
        ("yield_design", design - band, f"design stress, {within}"),
        ("yield_proof", proof, percent),
    ):
        check = at_least(name, yielded, limit, unit, f"No distinct yield below {words}")
        if yielded is None and held is not None and held >= min(limit, proof - band) * (1 - 1e-9):
            check = check.model_copy(update={"met": True if Curve(findings.curve).moves else None})
        findings.checks.append((check, "fail" if name == "yield_design" else "review"))
    reached = at_least("peak", held or 0.0, proof - band, unit, f"The test holds {percent}, {within}")
    findings.checks.append((reached, "incomplete"))


def _yield_result(curve: Curve, knee: Knee | None, scale: Scale) -> YieldResult:
    if knee is None:
        return YieldResult(
            distinct=False, load=None, stress=None, deflection=None, mode=None, slope_ratio=None
        )
    # Two straight runs meet short of the chord between them, and the point is to lie on the curve as drawn.
    moved = max(knee.point.deflection, first_reached(curve, knee.point.load).deflection)
    return YieldResult(
        distinct=knee.distinct,
        mode=knee.mode,
        slope_ratio=None if knee.slope_ratio is None else round(knee.slope_ratio, 4),
        **scale.point(replace(knee.point, deflection=moved)).model_dump(),
    )


def _yield_doubts(
    curve: Curve, knee: Knee | None, equal_time: Curve | None, scale: Scale, rules: Rules
) -> list[Notice]:
    def distinct_load(found: Knee | None) -> float | None:
        return found.point.load if found is not None and found.distinct else None

    notices = []
    load = distinct_load(knee)
    if load is not None and knee is not None:
        if sum(point.deflection > knee.point.deflection + 1e-7 for point in curve.points) == 1:
            message = (
                "Only one reading lies past the yield point: check it, and take the yield as approximate."
            )
            notices.append(Notice("yield_one_reading", message))
    elif knee is not None and (knee.slope_ratio or 0.0) >= 0.85 * rules.yield_ratio:
        message = (
            f"The curve bends at {scale.pressing.text(knee.point.load)}, with a slope ratio of "
            f"{knee.slope_ratio:.2f}: close to a distinct yield."
        )
        notices.append(Notice("yield_nearly_distinct", message))

    if equal_time is not None:
        other = distinct_load(find_knee(equal_time, rules))
        if (other is None) != (load is None) or abs((other or 0.0) - (load or 0.0)) > _AGREEMENT * curve.peak:
            shown = "no distinct yield" if other is None else f"yield at {scale.pressing.text(other)}"
            message = (
                f"Readings at equal times into each hold show {shown}: creep in a long hold shapes the curve."
            )
            notices.append(Notice("equal_time_disagrees", message))
    return notices
