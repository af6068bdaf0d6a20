"""Checks, each with its value and limit, and the verdict that follows from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from fieldbook.record import Notice, Point, Stage
from fieldbook.units import Unit
from interpretation.intervals import Range
from interpretation.loading import is_cut_short
from interpretation.result import (
    Check,
    Interval,
    Measure,
    ModulusResult,
    Phase,
    UpliftResult,
    Verdict,
    YieldResult,
)


@dataclass
class Findings:
    """What one kind of test shows, before its holds and faults are weighed."""

    curve: tuple[Point, ...]
    modulus: ModulusResult | None = None
    yield_: YieldResult | None = None
    uplift: UpliftResult | None = None
    checks: list[tuple[Check, Verdict]] = field(default_factory=list)
    """In order of precedence, each with the verdict if it is not met. Empty without design values."""
    notices: list[Notice] = field(default_factory=list)
    failed_past: float | None = None
    """The deflection beyond which the pier was failing."""
    may_pass: bool = True
    """False where a design value that a pass needs was not given."""
    intervals: dict[Measure, Interval] = field(default_factory=dict)

    @property
    def failing(self) -> bool:
        unmet = (verdict for check, verdict in self.checks if check.met is False)
        return self.failed_past is not None or "fail" in unmet

    def add_interval(self, name: Measure, found: Range, unit: Unit, limits: Sequence[float]) -> None:
        """With a warning for each of the verdict's `limits` that lies inside it."""
        inside = [limit for limit in limits if found.low < limit < found.high]
        high = found.high if math.isfinite(found.high) else None
        self.intervals[name] = Interval(
            value=unit.of(found.value),
            low=unit.of(found.low),
            high=unit.of_optional(high),
            unit=unit.name,
            straddles=[unit.of(limit) for limit in inside],
        )
        span = f"{unit.text(found.low)} " + ("and up" if high is None else f"to {unit.text(high)}")
        for limit in inside:
            message = (
                f"The 95% interval of the {name}, {span}, straddles the limit of {unit.text(limit)}: "
                "the readings cannot tell on which side it lies."
            )
            self.notices.append(Notice(f"{name}_straddles_limit", message))


def at_least(name: str, value: float | None, limit: float, unit: Unit, rule: str) -> Check:
    # A value that equals its limit meets it in any units.
    met = None if value is None else value >= limit * (1 - 1e-9)
    return Check(
        name=name, value=unit.of_optional(value), limit=unit.of(limit), met=met, unit=unit.name, rule=rule
    )


def holds_cut_short(stages: Sequence[Stage], phases: Sequence[Phase], failed_past: float | None) -> list[int]:
    """Stage numbers. A pier that fails cannot hold its load, and that is no fault of the test."""
    return [
        number
        for number, (stage, phase) in enumerate(zip(stages, phases, strict=True), 1)
        if is_cut_short(stage)
        and not (phase == "loading" and failed_past is not None and stage.end.deflection > failed_past)
    ]


def decide(
    findings: Findings, cut_short: int | None, notices: Sequence[Notice]
) -> tuple[Verdict | None, list[Check]]:
    """`cut_short` is None where no hold was judged."""
    if not findings.checks:
        return None, []
    checks = [
        *findings.checks,
        _none_of("holds", cut_short, "No hold is cut short, except by the pier's failure"),
        _none_of("doubts", sum(n.review for n in notices), "No warning puts a governing reading in doubt"),
    ]
    verdict = next((verdict for check, verdict in checks if check.met is False), None)
    if verdict is None and findings.may_pass:
        verdict = "pass"
    return verdict, [check for check, _ in checks]


def _none_of(name: str, count: int | None, rule: str) -> tuple[Check, Verdict]:
    met = None if count is None else count == 0
    return Check(name=name, value=count, limit=0, met=met, unit="", rule=rule), "review"
