"""The result in full: warnings, the engineer's judgements, each figure, and the stages."""

from collections.abc import Iterator

from fieldbook.narration import OUTCOME_WORDS
from interpretation.result import Criterion, Result, UpliftResult
from reports.dossier import Dossier
from reports.pdf.blocks import Block, amount, heading, note, number, pairs, paragraph, pressing, table, words
from reports.pdf.front import interval_in_words, modulus_in_words, ultimate_in_words, yield_in_words

_CRITERIA = {
    "davisson": ("Davisson", "s = QL/EA + 0.15 in + D/120"),
    "chin": ("Chin", "1/C₁, from s/Q = C₁s + C₂"),
    "hansen_80": ("Hansen 80%", "1/(2√(C₁C₂)), from √s/Q = C₁s + C₂"),
    "hansen_90": ("Hansen 90%", "s(Q) = 2 s(0.9 Q)"),
    "butler_hoy": ("Butler and Hoy", "Initial tangent meets that of 0.025 in/kip"),
    "tenth_diameter": ("Tenth of diameter", "s = D/10"),
}
_MODES = {
    "bulging": "Bulging of the shaft",
    "tip": "Movement of the tip",
    "mixed": "Bulging and tip movement",
}
_PHASES = {"loading": "Loading", "unloading": "Rebound", "reloading": "Reloading"}


def warnings(dossier: Dossier) -> Iterator[Block]:
    result = dossier.result
    yield heading("Warnings and judgements" if result.adjustments else "Warnings")
    ordered = sorted(result.warnings, key=lambda warning: not warning.review)
    rows = [("▲ Rules out a pass" if warning.review else "Note", warning.message) for warning in ordered]
    yield table(("Weight", "Warning"), rows, "lw") if rows else paragraph("There are none.")
    if result.adjustments:
        yield heading("The engineer's judgements", 2)
        rows = [("Applied" if made.applied else "NOT APPLIED", made.message) for made in result.adjustments]
        yield table(("State", "Judgement"), rows, "lw")
    if automatic := result.automatic:
        both = [
            ("Verdict", result.verdict or "none", automatic.verdict or "none"),
            ("Gross modulus", *(modulus_in_words(r.modulus, result) for r in (result, automatic))),
            ("Distinct yield", *(yield_in_words(r.yield_, result) for r in (result, automatic))),
            ("Ultimate load", *(ultimate_in_words(r.uplift, result) for r in (result, automatic))),
        ]
        yield table(("", "As judged", "Automatic"), [row for row in both if any(row[1:])], "www")


def results(dossier: Dossier) -> Iterator[Block]:
    result = dossier.result
    if not result.stages:
        return
    yield heading("Results")
    yield pairs(_figures(result))
    if result.uplift:
        yield from _uplift_tables(result.uplift, result)
    if result.criteria:
        yield heading("Cross-checks", 2)
        rows = [(*_CRITERIA[name], *_criterion(found, result)) for name, found in result.criteria.items()]
        yield table(("Method", "Definition", "Failure load", "Readings"), rows, "llwr")
        yield note(
            "These come from pile testing and never set the verdict. Q is load, s deflection, D diameter."
        )


def prediction(dossier: Dossier) -> Iterator[Block]:
    if found := dossier.result.prediction:
        yield heading("Predicted and measured")
        yield paragraph(found.comparison)
        yield table(("", "Predicted", "Measured"), found.rows, "www")
        yield note(" ".join(found.notes))


def stages(dossier: Dossier) -> Iterator[Block]:
    result = dossier.result
    units, length, design = result.units, result.units.deflection, result.design
    yield heading("Stages")
    if not result.stages:
        yield paragraph("No stage has been held.")
        return
    rows, flagged = [], []
    for index, stage in enumerate(result.stages):
        hold = stage.hold
        held, full = (stage.load, design.load) if design.load else (stage.stress, design.stress)
        if stage.excluded or (hold and hold.outcome == "cut_short"):
            flagged.append(index)
        rows.append(
            (
                f"{index + 1}{'*' * stage.excluded}",
                _PHASES[stage.phase],
                number(100 * held / full, "") if full and held is not None else "",
                number(stage.load, units.load),
                number(None if result.uplift else stage.stress, units.stress),
                number(stage.deflection, length),
                number(stage.rod_stretch, length),
                number(stage.net_deflection, length),
                number(stage.telltale, length),
                number(stage.modulus, units.modulus),
                number(hold.duration if hold else None, "min"),
                number(hold.creep if hold else None, length, extra=1),
                OUTCOME_WORDS[hold.outcome].capitalize() if hold and hold.outcome else "",
            )
        )
    titles = (
        *("No.", "Phase", "Design\n%", f"Load\n{units.load}", f"Stress\n{units.stress}", f"Top\n{length}"),
        *(f"Rods\n{length}", f"Net\n{length}", f"Tell-tale\n{length}", f"Modulus\n{units.modulus}"),
        *("Hold\nmin", f"Creep\n{length}", "Outcome"),
    )
    yield table(titles, rows, "rlrrrrrrrrrrl", bold=flagged)
    yield note(" ".join(_stage_notes(result)))


def _stage_notes(result: Result) -> Iterator[str]:
    yield "Each row is the stage's last reading, at the measured load."
    if any(stage.hold and stage.hold.creep is not None for stage in result.stages):
        yield "Creep is the top's movement over the hold's last creep window."
    if not any(stage.hold and stage.hold.outcome for stage in result.stages):
        yield "The holds were not judged, which takes timed readings and a schedule."
    if any(stage.rod_stretch is not None for stage in result.stages):
        yield "Net is the top's movement less the rods' stretch."
    if any(stage.excluded for stage in result.stages):
        yield "* Left out of the fits by the engineer."
    if audit := result.audit:
        yield f'{audit.judged} holds were audited against the schedule "{audit.schedule}".'
        if audit.unjudged:
            yield f"Stages not judged: {', '.join(map(str, audit.unjudged))}."
        if audit.skipped:
            yield f"Scheduled stages passed over: {', '.join(f'{percent:g}%' for percent in audit.skipped)}."


def _figures(result: Result) -> Iterator[tuple[str, str]]:
    units, intervals = result.units, result.intervals

    def joined(*parts: str) -> str:
        return "; ".join(filter(None, parts))

    if modulus := result.modulus:
        gross = joined(modulus_in_words(modulus, result), interval_in_words(intervals.get("modulus")))
        yield "Gross modulus at design stress", gross
        yield "Net of the tell-tale", amount(modulus.net_at_design, units.modulus)
        yield "Deflection at design stress", amount(modulus.deflection_at_design, units.deflection)
        yield "Pier elastic modulus", amount(modulus.elastic, units.stress)
    if knee := result.yield_:
        yield (
            "Distinct yield",
            joined(yield_in_words(knee, result), interval_in_words(intervals.get("yield"))),
        )
        if knee.slope_ratio:
            yield (
                "Slope ratio at the bend",
                f"{knee.slope_ratio:.2f} at {pressing(knee.load, knee.stress, result)}",
            )
        yield "Mode of yield", _MODES[knee.mode] if knee.mode else ""
    if uplift := result.uplift:
        ultimate = joined(ultimate_in_words(uplift, result), interval_in_words(intervals.get("ultimate")))
        yield "Ultimate load", ultimate
        yield "Allowable load", amount(uplift.allowable, units.load)
        yield "Seating load, at the first break", amount(uplift.seating_load, units.load)
        if rods := uplift.rod_stretch:
            yield "Rod stretch per load", amount(rods.per_load, units.slope, extra=1)
            yield "Rod stretch at design load", amount(rods.at_design, units.deflection)
            yield "Rod stretch at peak load", amount(rods.at_peak, units.deflection)
    if seating := result.seating:
        under = pressing(seating.load, seating.stress, result)
        yield "Seating movement, not counted", f"{amount(seating.deflection, units.deflection)} under {under}"
    yield "Rebound", amount(result.rebound, units.deflection)
    yield "Permanent set", amount(result.permanent_set, units.deflection)


def _uplift_tables(uplift: UpliftResult, result: Result) -> Iterator[Block]:
    slope = result.units.slope
    if uplift.segments:
        yield heading("Fitted lines", 2)
        lines = [
            (
                words(line.name),
                amount(line.slope, slope) or "vertical",
                amount(line.net_slope, slope),
                str(line.readings),
            )
            for line in uplift.segments
        ]
        yield table(("Segment", "Slope", "Net of rod stretch", "Readings"), lines, "wrrr")
    if uplift.typical:
        yield heading(f"Beside typical values for {uplift.soil}", 2)
        rows = [
            (
                words(row.name),
                amount(row.value, row.unit) or "none",
                amount(row.mean, row.unit),
                "" if row.low is None else f"{number(row.low, row.unit)} to {number(row.high, row.unit)}",
                " ".join(filter(None, (row.position and f"{words(row.position)} the range.", row.note))),
            )
            for row in uplift.typical
        ]
        yield table(("", "This test", "Mean", "Range", "Remark"), rows, "lrrrw")
        yield note("Typical values are from Table 1 of the uplift bulletin, and include rod stretch.")


def _criterion(found: Criterion, result: Result) -> tuple[str, str]:
    if found.reason is not None:
        return f"None: {found.reason}", ""
    beyond = ", extrapolated past the peak" * bool(found.extrapolated)
    return pressing(found.load, found.stress, result) + beyond, str(len(found.points))
