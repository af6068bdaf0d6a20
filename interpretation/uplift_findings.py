"""What an uplift test shows: the ultimate and allowable loads, and the check on them."""

import math
from collections.abc import Sequence

import numpy as np

from fieldbook.record import Notice, Point, Record, Stage
from fieldbook.setup import Rods
from interpretation.intervals import ultimate_range
from interpretation.loading import Curve, with_run_away
from interpretation.result import RodStretch, Segment, UpliftResult, Verdict
from interpretation.rules import GAUGE_DOUBT, Rules
from interpretation.scale import Scale
from interpretation.typical import compare_with_typical
from interpretation.uplift import UpliftFit, fit_through, fit_uplift
from interpretation.verdict import Findings, at_least

# Scatter about the lines, as a share of the plot, past which they describe the curve poorly.
_POOR_FIT = 0.015


def examine(
    record: Record, origin: Point, loading: Sequence[Stage], held: float | None, scale: Scale, rules: Rules
) -> Findings:
    """`held` is the greatest load of any finished stage."""
    curve = with_run_away(origin, loading, rules, held_too=True)
    findings = Findings(curve.points)
    fit = (
        fit_uplift(curve.loads, curve.deflections, rules) if curve.moves and not scale.per_unit_area else None
    )
    found = fit
    ruling = next((one for one in record.adjustments if one.kind == "set_breaks"), None)
    if fit is not None and ruling is not None:
        breaks = ruling.seating_load or fit.seating_load, ruling.ultimate or fit.ultimate
        fit = fit_through(curve.loads, curve.deflections, *breaks)
        # What casts doubt on the automatic ultimate still does, unless the engineer has set it.
        found = None if ruling.ultimate else found
        if ruling.seating_load and fit.seating_load is None:
            message = "The seating load that was set is not below the ultimate load, and was not used."
            findings.notices.append(Notice("seating_past_ultimate", message))
    rods, soil = record.setup.rods, record.setup.soil
    ultimate = None if fit is None else fit.ultimate
    capacity = held if ultimate is None else ultimate
    factor = max(record.setup.safety_factor, 1.0)
    allowable = None if capacity is None else capacity / factor
    findings.uplift = UpliftResult(
        failure_reached=ultimate is not None,
        ultimate=scale.load(ultimate),
        allowable=scale.load(allowable),
        seating_load=scale.load(None if fit is None else fit.seating_load),
        peak_load=scale.load(held if ultimate is None else curve.peak),
        segments=[] if fit is None else _segments(fit, rods, scale),
        vertices=[] if fit is None else [scale.point(point) for point in _vertices(fit)],
        rod_stretch=None if rods is None else _rod_stretch(rods, record.setup.design_load, curve, scale),
        soil=soil,
        typical=[] if fit is None or soil is None else compare_with_typical(fit, soil, scale),
    )
    if rods is not None and any(
        rods.stretch(point.load - origin.load) > point.deflection + GAUGE_DOUBT for point in curve.points
    ):
        message = "The rods' stretch exceeds the measured deflection. Check their number, size and length."
        findings.notices.append(Notice("stretch_exceeds_deflection", message))

    design = None if scale.per_unit_area else record.setup.design_load
    needed = design * factor if design else None
    if found is not None:
        findings.notices += _doubts(found, curve, needed, scale, rules)
        if found.failure is not None:
            spread = ultimate_range(curve, found, found.failure, rules)
            findings.add_interval("ultimate", spread, scale.system.load, [needed] if needed else [])
    if fit is not None and fit.failure is not None:
        findings.failed_past = float(fit.line.deflections[fit.failure])
    if not design:
        return findings

    unmet: Verdict
    if fit is None or ultimate is None:
        limit, unmet = design * (1 - rules.load_band / factor), "incomplete"
        rule = f"The peak load held over {factor:g} is at least the design load, within the load band"
    else:
        # With one reading on the failure line, the capacity may be anything up to that reading's load.
        one_reading = found is not None and len(found.failure_readings) == 1
        open_ended = one_reading and curve.peak > design * (factor + rules.load_band)
        limit, unmet = design, "review" if open_ended else "fail"
        rule = f"The ultimate load over {factor:g} is at least the design load"
    findings.checks.append((at_least("allowable", allowable or 0.0, limit, scale.system.load, rule), unmet))
    return findings


def _vertices(fit: UpliftFit) -> list[Point]:
    return [Point(*vertex) for vertex in np.column_stack((fit.line.loads, fit.line.deflections)).tolist()]


def _rod_stretch(rods: Rods, design: float | None, curve: Curve, scale: Scale) -> RodStretch:
    length = scale.system.deflection
    return RodStretch(
        per_load=scale.slope.of(rods.stretch(1.0)),
        at_design=length.of(rods.stretch(design)) if design else None,
        at_peak=length.of(rods.stretch(curve.peak)) if curve.moves else None,
    )


def _segments(fit: UpliftFit, rods: Rods | None, scale: Scale) -> list[Segment]:
    return [
        Segment(
            name=name,
            slope=scale.slope.of(slope) if math.isfinite(slope) else None,
            net_slope=scale.slope.of(slope - rods.stretch(1.0)) if rods and math.isfinite(slope) else None,
            readings=len(members),
        )
        for name, slope, members in zip(fit.names, fit.slopes, fit.line.members, strict=True)
    ]


def _doubts(fit: UpliftFit, curve: Curve, needed: float | None, scale: Scale, rules: Rules) -> list[Notice]:
    """Where the readings cannot fix the answer. `needed` is the capacity that a pass takes."""
    notices = []
    text, ultimate = scale.system.load.text, fit.ultimate
    if fit.line.scatter > _POOR_FIT:
        message = "Straight segments fit this curve poorly: look for a wrong reading, and judge it by eye."
        notices.append(Notice("uplift_poor_fit", message))
    if ultimate is None or fit.failure is None:
        if max(fit.slopes[-2:]) > rules.failure_slope:
            plunging = fit.slopes[-1] > rules.failure_ratio * rules.failure_slope and (
                fit.line.deflections[-1] - fit.line.deflections[-2] > 2 * rules.failure_movement
            )
            message = (
                f"The curve gets steeper than {scale.slope.text(rules.failure_slope)} without the break "
                "that marks failure. The pier may be failing gradually."
            )
            notices.append(Notice("uplift_steep", message, review=bool(plunging)))
        return notices

    if len(fit.failure_readings) == 1:
        message = (
            f"Only one reading lies on the failure segment. The ultimate is between {text(ultimate)} and "
            f"{text(curve.peak)}; the lower is reported."
        )
        notices.append(Notice("failure_one_reading", message))
    elif len(fit.failure_readings) == 2:
        message = "Only two readings lie on the failure segment: an error in either load shifts the ultimate."
        notices.append(Notice("failure_two_readings", message))
    if len(fit.line.members[fit.failure - 1]) < 3:
        message = (
            "Fewer than three readings lie on the skin-friction segment: the ultimate load is approximate."
        )
        notices.append(Notice("friction_few_readings", message))
    if ultimate > 1.01 * curve.peak:
        message = f"The lines meet at {text(ultimate)}, above the greatest load read, {text(curve.peak)}."
        notices.append(
            Notice("ultimate_above_peak", message, review=needed is not None and curve.peak < needed)
        )
    return notices
