"""The engineer's decisions: the readings that they leave, and the line that each earns in the result."""

from dataclasses import replace

from fieldbook.adjustments import describe, objection
from fieldbook.record import Adjustment, Record
from fieldbook.units import UnitSystem
from interpretation.result import AdjustmentResult, Automatic, Result, ResultWarning


def allowed(record: Record) -> tuple[Adjustment, ...]:
    return tuple(one for one in record.adjustments if objection(one, record) is None)


def without_excluded(record: Record) -> tuple[Record, set[int]]:
    """The record less its excluded readings, and the indices of the stages that have none left.

    Those stages keep their readings, to be listed.
    """
    dropped = {(one.stage, one.reading) for one in record.adjustments if one.kind == "exclude_reading"}
    stages, excluded = list(record.stages), set()
    for number in {number or 0 for number, _ in dropped}:
        stage = stages[number - 1]
        kept = tuple(point for n, point in enumerate(stage.readings, 1) if (number, n) not in dropped)
        if kept and (number, None) not in dropped:
            stages[number - 1] = replace(stage, readings=kept)
        else:
            excluded.add(number - 1)
    return replace(record, stages=tuple(stages)), excluded


def beside_automatic(result: Result, automatic: Result, record: Record, units: UnitSystem) -> Result:
    lines = [_line(one, objection(one, record), automatic, units) for one in record.adjustments]
    warnings = list(result.warnings)
    if result.verdict != automatic.verdict:
        message = f"Without the engineer's adjustments the verdict is {automatic.verdict or 'none'}."
        warnings.append(ResultWarning(code="verdict_adjusted", message=message, review=False))
    unadjusted = Automatic(
        verdict=automatic.verdict, modulus=automatic.modulus, yield_=automatic.yield_, uplift=automatic.uplift
    )
    return result.model_copy(update={"adjustments": lines, "automatic": unadjusted, "warnings": warnings})


def _line(one: Adjustment, objected: str | None, automatic: Result, units: UnitSystem) -> AdjustmentResult:
    after = f"Not applied: {objected}." if objected else f"Automatic: {_automatic(one, automatic, units)}."
    reason = one.reason.strip()
    message = f"{describe(one, units)} by {one.by}: {reason}{'.' * (reason[-1:] not in '.!?')} {after}"
    return AdjustmentResult(
        number=one.number, kind=one.kind, by=one.by, reason=one.reason, message=message, applied=not objected
    )


def _automatic(one: Adjustment, result: Result, units: UnitSystem) -> str:
    def load(value: float | None, otherwise: str) -> str:
        return otherwise if value is None else units.load.text(value * units.load.size)

    parts = []
    if result.uplift is not None:
        parts.append(f"seating load {load(result.uplift.seating_load, 'none')}")
        parts.append(f"ultimate load {load(result.uplift.ultimate, 'not reached')}")
    if one.kind == "exclude_reading" and result.modulus and result.modulus.at_design is not None:
        parts.append(f"modulus {units.modulus.text(result.modulus.at_design * units.modulus.size)}")
    if (knee := result.yield_) is not None:
        if not knee.distinct:
            parts.append("no distinct yield")
        elif knee.stress is not None and one.load is None:
            parts.append(f"yield at {units.stress.text(knee.stress * units.stress.size)}")
        else:
            parts.append(f"yield at {load(knee.load, 'no known load')}")
    return ", ".join([*parts, f"verdict {result.verdict or 'none'}"])
