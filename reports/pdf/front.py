"""Page one: the verdict, the figures it rests on, and each check."""

from collections.abc import Iterator
from typing import Any

from interpretation.result import Check, Interval, ModulusResult, Result, UpliftResult, YieldResult
from reports.dossier import Dossier
from reports.pdf.blocks import amount, number, pressing, table
from reports.pdf.history import moment
from reports.pdf.lettering import shortened

_VERDICTS = {
    "pass": ("PASS", "good", "Every check that was measured is met."),
    "fail": ("FAIL", "bad", "The pier does not meet its design."),
    "review": ("REVIEW", "warn", "An engineer must weigh the checks and warnings."),
    "incomplete": ("INCOMPLETE", "warn", "The test ended before it proved the design."),
    None: ("NO VERDICT", "plain", "The design values that a verdict needs were not all given."),
}
_MOST_FLAGS = 3


def page_one(dossier: Dossier) -> dict[str, Any]:
    result, setup = dossier.result, dossier.record.setup
    verdict, tone, meaning = _verdict(dossier)
    began = next((moment(event.utc) for event in dossier.events if event.kind == "start"), "")
    about = (
        setup.project and f"Project: {shortened(setup.project, 200)}",
        began and f"Started {began}",
        setup.technician and f"Technician: {shortened(setup.technician, 80)}",
        f"{'Test' if dossier.status else 'Sheet'} {shortened(dossier.source, 80)}",
    )
    rows = [_check(check, result.running) for check in result.checks]
    unmet = [index for index, check in enumerate(result.checks) if check.met is False]
    return {
        "title": f"{result.kind.capitalize()} load test report",
        "short_name": shortened(setup.name, 70),
        "about": "  ·  ".join(filter(None, about)),
        "verdict": verdict,
        "tone": tone,
        "meaning": meaning + " Simulated data: no real pier was tested." * result.simulated,
        "headlines": [row for row in _headlines(result) if row[1]],
        "checks": table(("Check", "Value", "Limit", "Outcome"), rows, "wrrl", bold=unmet),
        "flags": list(_flags(result)),
        "caption": _caption(result),
    }


def yield_in_words(knee: YieldResult | None, result: Result) -> str:
    if knee is None or len(result.curve) < 2:
        return ""
    if knee.distinct:
        return pressing(knee.load, knee.stress, result)
    peak = max(result.curve, key=lambda point: point.load or point.stress or 0.0)
    return f"none up to {pressing(peak.load, peak.stress, result)}"


def ultimate_in_words(uplift: UpliftResult | None, result: Result) -> str:
    if uplift is None or uplift.peak_load is None:
        return ""
    if uplift.failure_reached:
        return amount(uplift.ultimate, result.units.load)
    return f"not reached: at least {amount(uplift.peak_load, result.units.load)}"


def modulus_in_words(modulus: ModulusResult | None, result: Result) -> str:
    return amount(modulus.at_design if modulus else None, result.units.modulus)


def interval_in_words(interval: Interval | None) -> str:
    if interval is None:
        return ""
    unit = interval.unit
    span = f"{number(interval.low, unit)} to {amount(interval.high, unit)}"
    limits = " and ".join(amount(limit, unit) for limit in interval.straddles)
    return (
        f"95% interval {amount(interval.low, unit) + ' or more' if interval.high is None else span}"
        + f", which straddles the limit of {limits}" * bool(limits)
    )


def _verdict(dossier: Dossier) -> tuple[str, str, str]:
    result = dossier.result
    if dossier.status == "draft":
        return "NOT STARTED", "plain", "The test has been set up, and has no readings."
    if result.running:
        so_far = f" So far: {result.verdict}." if result.verdict else ""
        return "NOT FINAL", "plain", f"The test is still running.{so_far}"
    verdict, tone, meaning = _VERDICTS[result.verdict]
    if dossier.status == "aborted":
        meaning = f"The test was aborted. {meaning}"
    if result.automatic:
        without = result.automatic.verdict or "none"
        meaning += f" It rests on the engineer's judgements; without them the verdict is {without}."
    return verdict, tone, meaning


def _headlines(result: Result) -> Iterator[tuple[str, str, str]]:
    units, automatic, intervals = result.units, result.automatic, result.intervals

    def row(label: str, value: str, unjudged: str, interval: Interval | None) -> tuple[str, str, str]:
        aside = (interval_in_words(interval), unjudged and unjudged != value and f"automatic: {unjudged}")
        return label, value, "; ".join(part for part in aside if part)

    if modulus := result.modulus:
        unjudged = modulus_in_words(automatic.modulus, result) if automatic else ""
        yield row(
            "Gross modulus at design", modulus_in_words(modulus, result), unjudged, intervals.get("modulus")
        )
        yield "Net modulus at design", amount(modulus.net_at_design, units.modulus), ""
        yield "Deflection at design", amount(modulus.deflection_at_design, units.deflection), ""
    if result.yield_:
        unjudged = yield_in_words(automatic.yield_, result) if automatic else ""
        yield row("Distinct yield", yield_in_words(result.yield_, result), unjudged, intervals.get("yield"))
    if uplift := result.uplift:
        unjudged = ultimate_in_words(automatic.uplift, result) if automatic else ""
        yield row("Ultimate load", ultimate_in_words(uplift, result), unjudged, intervals.get("ultimate"))
        factor = f"safety factor {result.design.safety_factor:g}"
        yield "Allowable load", amount(uplift.allowable, units.load), factor
        yield "Design load", amount(result.design.load, units.load), ""
    elif result.stages and not (modulus and modulus.at_design):
        peak = max(result.stages, key=lambda stage: stage.load or stage.stress or 0.0)
        yield "Peak held", pressing(peak.load, peak.stress, result), ""
        yield "Greatest deflection", amount(max(s.deflection for s in result.stages), units.deflection), ""
    yield "Permanent set", amount(result.permanent_set, units.deflection), ""


def _check(check: Check, running: bool) -> tuple[str, ...]:
    # A miss by less than the last digit would otherwise print as equal to its limit.
    extra = 2 * (check.met is False and number(check.value, check.unit) == number(check.limit, check.unit))
    outcome = "Not measured" if check.met is None else "Met" if check.met else "NOT MET"
    value = amount(check.value, check.unit, extra) or ("none" if check.met else "–")
    so_far = " so far" * (running and check.met is not None)
    return check.rule, value, amount(check.limit, check.unit, extra), outcome + so_far


def _flags(result: Result) -> Iterator[str]:
    grave = [warning.message for warning in result.warnings if warning.review]
    yield from (f"▲ {shortened(message, 220)}" for message in grave[:_MOST_FLAGS])
    if more := len(result.warnings) - len(grave[:_MOST_FLAGS]):
        yield f"Section 1 lists {more} {'more ' * bool(grave)}warning{'s' * (more > 1)}."


def _caption(result: Result) -> str:
    zero = "the end of seating" if result.seating else "the start of the test"
    if result.kind == "uplift":
        return (
            f"Uplift from {zero}, rod stretch included. The ultimate load is where the skin-friction line "
            "meets the failure line."
        )
    secant = " The modulus is the slope of the secant to the design stress."
    has_modulus = result.modulus is not None and result.modulus.at_design is not None
    return f"The last reading of each stage, from {zero}. Only first loading is fitted.{secant * has_modulus}"
