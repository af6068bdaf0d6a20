"""Judges the holds of a timed sheet against a schedule, by the rule that leads a live test."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import Any, Literal

from fieldbook.errors import InputError
from fieldbook.record import Audited, Hold, Notice, Point, Record, Stage
from fieldbook.units import INCH, MINUTE, SYSTEMS
from schedules.hold import HoldState, Obstacle, Terms, observe
from schedules.observation import Observation
from schedules.schedule import Schedule, Step, parse_schedule
from schedules.sequencer import Sequencer

_Course = Literal["loading", "unloading", "reloading", "failing"]

MAX_AUDITED_STAGES = 2000
# A stage within this many bands of a target was meant for it, though its hold never counts out of band.
_NEAR_BANDS = 3.0
_HEAVIEST_SEATING = 0.09
# Readings this close together, in seconds, are a logger's, and are steadied as a rig's are.
_DENSE = 10.0
_SHORTEST_GAP = 5.0
_LATE_FIRST_READING = MINUTE
# A pier that goes on this far under a falling load is failing, and not being unloaded.
_RUNS_ON = 0.01 * INCH
_MOST_LISTED = 12
_OBSTACLES: dict[Obstacle | None, str] = {
    "window_filling": "its readings do not span a creep window",
    "moving_back": "the gauges were moving backward",
    "load_lapsed": "the load was out of its band in the last creep window",
    "load_falling": "the load was falling",
    "gauges_disagree": "one gauge was still moving",
    "noisy": "the readings were too noisy to show that it had settled",
}


def audit(record: Record, name: str, document: dict[str, Any]) -> Record:
    """The record with each stage's target and outcome, and a notice for whatever could not be judged."""
    schedule, setup = parse_schedule(document, name), record.setup
    if schedule.kind is not None and (schedule.kind == "uplift") != (setup.kind == "uplift"):
        raise InputError(f'the schedule "{name}" is for {schedule.kind} tests; choose one for {setup.kind}')
    design = setup.design_stress if record.per_unit_area else setup.reference_load
    if not design:
        raise InputError(
            f'the schedule "{name}" is in percentages of the design value; give the design stress or load'
        )
    if len(record.stages) > MAX_AUDITED_STAGES:
        raise InputError(f"at most {MAX_AUDITED_STAGES} stages can be audited; leave out the schedule")

    band = schedule.band_percent / 100 * design
    steps = [step for step in schedule.stage if not step.seating]
    targets = [step.percent / 100 * design for step in steps]
    gaps = [abs(after - before) for before, after in pairwise(targets) if after != before]
    near = max(band, min(_NEAR_BANDS * band, min(gaps, default=design) / 2))
    record = _seated(record, schedule, design, band)
    stages = _rejoined(record.stages, targets, band, near)
    loads = [_load_of(stage) for stage in stages]
    courses = _courses(loads, band, [stage.end.deflection for stage in stages])
    planned = _courses(targets, 0.0, [0.0] * len(targets))
    matches = _match(loads, courses, targets, planned, near)

    notices: list[Notice] = []
    for index, step in matches.items():
        terms = _terms(schedule, steps[step], design, stages[index])
        stages[index], why = _judged(stages[index], terms, stages[index - 1].end.time if index else None)
        if why:
            notices.append(Notice("hold_not_shown", f"Stage {index + 1}: {why}."))

    outcomes = [stage.hold.outcome if stage.hold else None for stage in stages]
    highest = max(loads, default=0.0)
    skipped = [
        steps[index].percent
        for index, target in enumerate(targets)
        if planned[index] == "loading" and target < highest + band and index not in matches.values()
    ]
    audited = Audited(name, tuple(n for n, outcome in enumerate(outcomes, 1) if not outcome), tuple(skipped))
    timed = any(_is_timed(stage) and len(stage.readings) > 1 for stage in stages)
    notices += _shortfalls(audited, matches, courses) if timed else [_untimed(name)]
    if timed and not matches:
        shown = SYSTEMS[setup.units].stress if record.per_unit_area else SYSTEMS[setup.units].load
        message = f"No stage lies near a target with 100% at {shown.text(design)}. Check the design value."
        notices.append(Notice("schedule_mismatch", message, review=True))
    return replace(
        record,
        setup=setup.model_copy(update={"schedule_name": name, "schedule": document}),
        stages=tuple(stages),
        notices=(*record.notices, *notices),
        audited=audited,
    )


def _load_of(stage: Stage) -> float:
    return median(point.load for point in stage.readings)


def _is_timed(stage: Stage) -> bool:
    return all(point.time is not None for point in stage.readings)


def _seated(record: Record, schedule: Schedule, design: float, band: float) -> Record:
    """Where the sheet begins with the schedule's seating stage, deflection is zeroed at its end."""
    first, *later = schedule.stage
    if not first.seating or not later or len(record.stages) < 2:
        return record
    load, seating = _load_of(record.stages[0]), first.percent / 100 * design
    heaviest = max(_HEAVIEST_SEATING * design, seating + band)
    if load > min(heaviest, (seating + later[0].percent / 100 * design) / 2):
        return record
    zero = record.stages[0].end

    def from_zero(points: Sequence[Point]) -> tuple[Point, ...]:
        return tuple(
            replace(
                point,
                deflection=point.deflection - zero.deflection,
                telltale=None
                if point.telltale is None or zero.telltale is None
                else point.telltale - zero.telltale,
                gauges={name: moved - zero.gauges.get(name, 0.0) for name, moved in point.gauges.items()},
            )
            for point in points
        )

    earlier = record.seating.deflection if record.seating else 0.0
    return replace(
        record,
        seating=replace(zero, deflection=zero.deflection + earlier),
        stages=tuple(
            replace(stage, readings=from_zero(stage.readings), approach=from_zero(stage.approach))
            for stage in record.stages[1:]
        ),
    )


def _rejoined(stages: Sequence[Stage], targets: Sequence[float], band: float, near: float) -> list[Stage]:
    """A load that sags and is topped up, or is written twice over, is one stage."""
    once = [target for target in targets if (target, target) not in pairwise(targets)]
    joined: list[Stage] = []
    start = 0
    while start < len(stages):
        first, last = stages[start], start
        target = min(once, key=lambda target: abs(target - _load_of(first)), default=None)
        if target is not None and abs(_load_of(first) - target) <= band:
            for index in range(start, len(stages)):
                off = abs(_load_of(stages[index]) - target)
                if off > near or not _is_timed(stages[index]):
                    break
                last = index if off <= band else last
        if last > start:
            rest = [p for stage in stages[start + 1 : last + 1] for p in (*stage.approach, *stage.readings)]
            hold = Hold((rest[-1].time or 0.0) - _began(first), None, None)
            first = replace(first, readings=(*first.readings, *rest), hold=hold)
        joined.append(first)
        start = last + 1
    return joined


def _courses(loads: Sequence[float], band: float, deflections: Sequence[float]) -> list[_Course]:
    courses: list[_Course] = []
    peak = previous = furthest = 0.0
    for load, deflection in zip(loads, deflections, strict=True):
        if not courses or load > peak + band:
            courses.append("loading")
        elif abs(load - previous) <= band:
            courses.append(courses[-1])
        elif load > previous:
            courses.append("reloading")
        else:
            courses.append("failing" if deflection > furthest + _RUNS_ON else "unloading")
        peak, previous, furthest = max(peak, load), load, max(furthest, deflection)
    return courses


def _match(
    loads: Sequence[float],
    courses: Sequence[_Course],
    targets: Sequence[float],
    planned: Sequence[_Course],
    near: float,
) -> dict[int, int]:
    """The step of each stage that has one: as many pairs as keep their order, and of those the closest."""

    def worth(stage: int, step: int) -> float:
        off = abs(loads[stage] - targets[step])
        return 2 - off / near if off <= near and courses[stage] == planned[step] else -1.0

    best = [[0.0] * (len(targets) + 1) for _ in range(len(loads) + 1)]
    for stage in reversed(range(len(loads))):
        for step in reversed(range(len(targets))):
            paired = worth(stage, step) + best[stage + 1][step + 1]
            best[stage][step] = max(paired, best[stage + 1][step], best[stage][step + 1])
    matches: dict[int, int] = {}
    stage = step = 0
    while stage < len(loads) and step < len(targets):
        if best[stage][step] == worth(stage, step) + best[stage + 1][step + 1]:
            matches[stage] = step
            stage, step = stage + 1, step + 1
        elif best[stage][step] == best[stage + 1][step]:
            stage += 1
        else:
            step += 1
    return matches


def _terms(schedule: Schedule, step: Step, design: float, stage: Stage) -> Terms:
    times = [point.time for point in stage.readings if point.time is not None]
    spacing = median(b - a for a, b in pairwise(times)) if len(times) > 2 else MINUTE
    alone = schedule.model_copy(update={"stage": [step]})
    sequencer = Sequencer(alone, design, not 0 < spacing <= _DENSE, max(_SHORTEST_GAP, 3.5 * spacing))
    return sequencer.terms(sequencer.initial().stage)


def _began(stage: Stage) -> float:
    """Before the first reading, where the sheet's clock restarts with each stage."""
    first, last = stage.readings[0].time or 0.0, stage.end.time or 0.0
    return min(first, last - stage.hold.duration) if stage.hold else first


def _judged(stage: Stage, terms: Terms, previous_end: float | None) -> tuple[Stage, str | None]:
    """The stage with its outcome, and what kept its hold from counting where the table would not show it."""
    stage = replace(stage, target=terms.target)
    if not _is_timed(stage):
        return stage, None
    began, end = _began(stage), stage.end.time or 0.0
    # One reading does not say when its hold began, only that it was after the stage before.
    if began == end and terms.min_hold > 0 and (previous_end is None or end - previous_end >= terms.min_hold):
        return stage, None

    hold, why = _held_from(began, stage, terms), None
    # A crew that reads at 1, 5 and 15 min starts its watch as it pumps, straight after the stage before.
    pumped = previous_end or 0.0
    if hold.outcome is None and terms.by_hand and began < end and 0 < began - pumped <= _LATE_FIRST_READING:
        longer = _held_from(pumped, stage, terms)
        if longer.outcome is not None:
            hold, why = longer, "its hold is full only if it began up to a minute before its first reading"
    if hold.started is None:
        why = "the load never came within the band of its target, so none of its hold counts"
    elif hold.outcome is None and began == end:
        why = "its only reading came too soon after the stage before to end a full hold"
    elif hold.outcome is None and hold.held >= terms.min_hold and terms.max_hold is not None:
        why = _OBSTACLES.get(hold.obstacle)
    elif hold.outcome is None and hold.lapses:
        why = "the time that the load spent outside its band does not count"
    return replace(stage, hold=Hold(hold.held, hold.creep, hold.outcome or "cut_short")), why


def _held_from(began: float, stage: Stage, terms: Terms) -> HoldState:
    hold = observe(HoldState(), Observation(began, stage.readings[0].load, None), terms)
    for point in stage.readings:
        look = Observation(
            point.time or 0.0, point.load, point.deflection, point.telltale, dict(point.gauges)
        )
        hold = observe(hold, look, terms)
    return hold


def _untimed(name: str) -> Notice:
    message = f'No hold was audited against the schedule "{name}": no stage has two timed readings.'
    return Notice("not_audited", message)


def _shortfalls(audited: Audited, matches: dict[int, int], courses: Sequence[_Course]) -> Iterator[Notice]:
    if extra := [number for number in audited.unjudged if number - 1 not in matches]:
        message = f'Not in the schedule "{audited.schedule}", and so not judged: {_listed(extra)}.'
        yield Notice("stage_not_scheduled", message)
    if unread := [number for number in audited.unjudged if number - 1 in matches]:
        message = f"Too few timed readings to judge the hold: {_listed(unread)}."
        yield Notice("hold_not_judged", message, review=any(courses[n - 1] == "loading" for n in unread))
    if audited.skipped:
        percents = ", ".join(f"{percent:g}%" for percent in audited.skipped)
        message = f"The schedule asks for a hold at {percents} of design, and the sheet has none."
        yield Notice("stage_skipped", message, review=True)


def _listed(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - _MOST_LISTED} more" if len(numbers) > _MOST_LISTED else ""
    return f"stage{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:_MOST_LISTED]))}{more}"
