"""The one interpreter, for live tests and sheets alike."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from fieldbook.record import Notice, Point, Record, Stage
from fieldbook.units import MINUTE, SYSTEMS, SystemName, Unit
from interpretation import compression_findings, uplift_findings
from interpretation.adjusted import allowed, beside_automatic, without_excluded
from interpretation.criteria import cross_checks, rigidity_doubts
from interpretation.intervals import resolution_of
from interpretation.loading import Curve, phases_of
from interpretation.modulus import rebound_and_set, stiffness
from interpretation.result import Audit, Design, HoldResult, Phase, Result, ResultWarning, StageResult, Units
from interpretation.rules import GAUGE_DOUBT, Rules
from interpretation.scale import Scale
from interpretation.verdict import Findings, decide, holds_cut_short

_DEFAULT_RULES = Rules()
_MINUTES = Unit("min", MINUTE, 1)
_LARGEST = 1e15


def interpret(record: Record, units: SystemName = "us", rules: Rules = _DEFAULT_RULES) -> Result:
    """The result of any record, however short or faulty. What cannot be known is None, with a warning."""
    record = _without_impossible_readings(record)
    rules = replace(rules, gauge_resolution=rules.gauge_resolution or resolution_of(record.stages))
    result = _result(replace(record, adjustments=()), units, rules)
    if record.adjustments:
        adjusted = _result(replace(record, adjustments=allowed(record)), units, rules)
        result = beside_automatic(adjusted, result, record, SYSTEMS[units])
    if record.setup.ground is None:
        return result
    # Only now, to keep the usual start quick.
    from interpretation.prediction import beside_measured

    return result.model_copy(update={"prediction": beside_measured(result, record.setup, SYSTEMS[units])})


def _result(record: Record, units: SystemName, rules: Rules) -> Result:
    record, excluded = without_excluded(record)
    setup, stages = record.setup, record.stages
    scale = Scale(SYSTEMS[units], 1.0 if record.per_unit_area else setup.area or None, record.per_unit_area)
    kept = {index: stage for index, stage in enumerate(stages) if index not in excluded}
    # A misread load must not turn the stages after it into unloading.
    kept_phases = phases_of(list(kept.values()))
    phases = list((dict(enumerate(phases_of(stages))) | dict(zip(kept, kept_phases, strict=True))).values())
    origin = Point(record.seating.load if record.seating else 0.0, 0.0, 0.0)

    uplift = setup.kind == "uplift"
    findings = _examine(record, origin, list(zip(kept.values(), kept_phases, strict=True)), scale, rules)
    curve = Curve(findings.curve)
    cut_short = holds_cut_short(stages, phases, findings.failed_past)
    notices = [*record.notices, *_doubts(record, phases, excluded, curve, scale, rules), *findings.notices]
    if not uplift and not record.per_unit_area:
        notices += rigidity_doubts(curve, setup)
    # The check is met only where every hold of first loading was judged.
    outcomes = [s.hold and s.hold.outcome for s, p in zip(stages, phases, strict=True) if p == "loading"]
    judged = bool(cut_short) or (bool(outcomes) and all(outcomes))
    verdict, checks = decide(findings, len(cut_short) if judged else None, notices)
    notices += [
        Notice("hold_cut_short", f"The hold of stage {n} was cut short.", review=True) for n in cut_short
    ]

    system = scale.system
    rebound, permanent_set = rebound_and_set(list(kept.values()), kept_phases, origin.load)
    return Result(
        name=setup.name,
        kind=setup.kind,
        simulated=setup.simulated,
        running=record.running,
        units=Units(
            load=system.load.name,
            deflection=system.deflection.name,
            stress=system.stress.name,
            modulus=system.modulus.name,
            length=system.length.name,
            slope=scale.slope.name,
        ),
        verdict=verdict,
        checks=checks,
        design=_design(record, scale),
        seating=None if record.seating is None else scale.point(record.seating),
        stages=[_stage(record, index, phase, index in excluded, scale) for index, phase in enumerate(phases)],
        curve=[scale.point(point) for point in curve.points],
        modulus=findings.modulus,
        yield_=findings.yield_,
        uplift=findings.uplift,
        rebound=system.deflection.of_optional(rebound),
        permanent_set=system.deflection.of_optional(permanent_set),
        criteria=None if uplift else cross_checks(curve, setup, scale, rules.fit_from),
        intervals=findings.intervals,
        audit=_audit(record),
        settings=_settings(rules, scale, uplift),
        warnings=[ResultWarning(**asdict(notice)) for notice in notices],
        columns=list(record.columns),
        assumptions=list(record.assumptions),
    )


def _examine(
    record: Record, origin: Point, stages: Sequence[tuple[Stage, Phase]], scale: Scale, rules: Rules
) -> Findings:
    def examine(stages: Sequence[tuple[Stage, Phase]]) -> Findings:
        kind = uplift_findings if record.setup.kind == "uplift" else compression_findings
        loading = [stage for stage, phase in stages if phase == "loading"]
        held = max((stage.end.load for stage, _ in stages), default=None)
        findings: Findings = kind.examine(record, origin, loading, held, scale, rules)
        return findings

    findings, gave_way = examine(stages), record.reaction_gave_way
    ruled = any(one.ultimate or one.load or one.stress for one in record.adjustments)
    if gave_way is None or ruled or not findings.failing:
        return findings
    # A reaction that gives way stalls the load just as a failing pier does.
    sound = examine([(stage, phase) for stage, phase in stages if (stage.end.time or 0.0) < gave_way])
    if sound.failed_past is not None or (sound.failing and findings.failed_past is None):
        return findings
    message = (
        "The readings after the reaction gave way look like failure, and are left out: the pier carried at "
        "least the load held before then."
    )
    sound.notices.append(Notice("failure_after_reaction", message, review=True))
    return sound


def _audit(record: Record) -> Audit | None:
    if (audited := record.audited) is None:
        return None
    return Audit(
        schedule=audited.schedule,
        judged=len(record.stages) - len(audited.unjudged),
        unjudged=list(audited.unjudged),
        skipped=list(audited.skipped),
    )


def _is_real(*values: float | None) -> bool:
    return all(value is None or abs(value) < _LARGEST for value in values)


def _without_impossible_readings(record: Record) -> Record:
    def real(points: Sequence[Point]) -> tuple[Point, ...]:
        return tuple(
            point for point in points if _is_real(point.load, point.deflection, point.telltale, point.time)
        )

    stages = tuple(
        replace(stage, readings=readings, approach=real(stage.approach))
        for stage in record.stages
        if (readings := real(stage.readings))
        and _is_real(stage.target, *((stage.hold.duration, stage.hold.creep) if stage.hold else ()))
    )
    seating = record.seating if record.seating and real([record.seating]) else None
    notices = record.notices
    if sum(len(stage.readings) for stage in stages) < sum(len(stage.readings) for stage in record.stages) or (
        seating is not record.seating
    ):
        notices += (
            Notice("impossible_reading", "Readings that are not real numbers were left out.", review=True),
        )
    return replace(record, stages=stages, seating=seating, notices=notices)


def _doubts(
    record: Record, phases: Sequence[Phase], excluded: set[int], curve: Curve, scale: Scale, rules: Rules
) -> list[Notice]:
    """What is amiss in the readings of any kind of test."""
    notices = []
    if record.running:
        notices.append(Notice("running", "The test is still running: this is the result so far."))
    if not record.stages:
        return [*notices, Notice("no_stages", "No stage has been held.")]
    if not curve.moves:
        message = (
            "The top did not move the way it was loaded. Check that the gauges touch the pier and count the "
            "right way, and that the load is read."
        )
        return [*notices, Notice("no_movement", message, review=True)]

    text = scale.system.deflection.text
    furthest = float(curve.deflections.max())
    reached, backward = 0.0, None
    for number, (stage, phase) in enumerate(zip(record.stages, phases, strict=True), 1):
        if number - 1 in excluded:
            continue
        moved = stage.end.deflection
        if phase == "loading":
            if backward is None and reached - moved > max(2 * GAUGE_DOUBT, 0.05 * furthest):
                backward = (
                    f"The top came back {text(reached - moved)} at stage {number}, under a rising load."
                )
            reached = max(reached, moved)
        elif moved > furthest + max(2 * rules.failure_movement, furthest / 2):
            message = (
                f"At stage {number} the top had moved {text(moved)}, far more than in first loading, which "
                "alone is fitted. The pier may have failed afterwards."
            )
            notices.append(Notice("moved_after_loading", message, review=True))
            break
    if backward:
        notices.append(
            Notice("moved_backward", f"{backward} Look for a slipped or misread gauge.", review=True)
        )
    return notices


def _design(record: Record, scale: Scale) -> Design:
    setup, system = record.setup, scale.system
    uplift = setup.kind == "uplift"
    load = setup.design_load if uplift else compression_findings.design_load(record, scale)
    return Design(
        diameter=system.deflection.of_optional(setup.diameter),
        length=system.length.of_optional(setup.length),
        stress=None if uplift else system.stress.of_optional(setup.design_stress) or scale.stress(load),
        modulus=None if uplift else system.modulus.of_optional(setup.design_modulus),
        load=scale.load(load),
        safety_factor=setup.safety_factor if uplift else None,
    )


def _stage(record: Record, index: int, phase: Phase, excluded: bool, scale: Scale) -> StageResult:
    stage, uplift, rods = record.stages[index], record.setup.kind == "uplift", record.setup.rods
    # Deflection counts from the end of seating, and so must the stretch that is taken off it.
    pull = stage.end.load - (record.seating.load if record.seating else 0.0)
    stretch = rods.stretch(pull) if uplift and rods else None
    end, hold, length = stage.end, stage.hold, scale.system.deflection
    modulus = stiffness(end.load, end.deflection, scale.area) if phase == "loading" and not uplift else None
    return StageResult(
        phase=phase,
        target=scale.load(stage.target),
        load=scale.load(end.load),
        stress=scale.stress(end.load),
        deflection=length.of(end.deflection),
        telltale=length.of_optional(end.telltale),
        rod_stretch=length.of_optional(stretch),
        net_deflection=None if stretch is None else length.of(end.deflection - stretch),
        excluded=excluded,
        modulus=scale.system.modulus.of_optional(modulus),
        hold=None
        if hold is None
        else HoldResult(
            duration=_MINUTES.of(hold.duration), creep=length.of_optional(hold.creep), outcome=hold.outcome
        ),
    )


def _settings(rules: Rules, scale: Scale, uplift: bool) -> dict[str, float | None]:
    """The rules that bear on this kind of test, in the result's units."""
    shown: dict[str, float | None] = asdict(rules) | {
        "failure_slope": scale.slope.of(rules.failure_slope),
        "failure_movement": scale.system.deflection.of(rules.failure_movement),
        "fit_from": scale.load(rules.fit_from),
        "gauge_resolution": scale.system.deflection.of_optional(rules.gauge_resolution),
    }
    return {
        name: value
        for name, value in shown.items()
        if name in ("load_band", "load_accuracy", "gauge_resolution") or name.startswith("failure") == uplift
    }
