"""One stage as it runs: its hold, and the readings that a careful technician would write down."""

from typing import Any, NamedTuple

from fieldbook.units import INCH, MINUTE
from schedules.hold import HoldState, Terms, last_reading, observe
from schedules.observation import Observation, Steadied, steady

_EARLY_READINGS = tuple(minutes * MINUTE for minutes in (1, 2, 5, 10))
_LATER_READINGS_EVERY = 15 * MINUTE
# A failing pier never holds its load, so its curve is traced by movement and not by time.
_TRACE_EVERY = 0.05 * INCH
# A met hold is in doubt if the pier then moves this many creep limits with next to no more load.
_MOVING_AGAIN = 4
_SAME_LOAD_SHARE = 0.1


class StageRun(NamedTuple):
    hold: HoldState = HoldState()
    approach: tuple[Steadied, ...] = ()
    readings: tuple[Steadied, ...] = ()
    reading_due: float = 0.0
    """Seconds from the start of the hold."""
    farthest: float = 0.0
    last: Observation | None = None
    """The last valid look that was not already on the way to the next stage."""
    doubt: str | None = None


def next_reading_due(since_hold_began: float) -> float:
    """Readings fall at 0, 1, 2, 5, 10 and 15 min, then every 15 min."""
    later = (since_hold_began // _LATER_READINGS_EVERY + 1) * _LATER_READINGS_EVERY
    return next((due for due in _EARLY_READINGS if due > since_hold_began), later)


def run_on(run: StageRun, look: Observation, terms: Terms, leaving: bool = False) -> StageRun:
    """The stage after one more look. `leaving` says that the load is past the band, toward the next stage."""
    hold = observe(run.hold, look, terms)
    if look.load is None or look.top is None or leaving:
        return run._replace(hold=hold)
    run = run._replace(hold=hold, last=look, doubt=look.doubt)
    moved_on = look.top >= run.farthest + _TRACE_EVERY
    if moved_on:
        run = run._replace(farthest=look.top)
    if hold.started is None:
        return run._replace(approach=(*run.approach, steady([look]))) if moved_on else run
    if hold.in_band and (terms.by_hand or look.time - hold.started >= run.reading_due):
        reading = steady(hold.recent[-5:])._replace(time=look.time)
        due = next_reading_due(look.time - hold.started)
        return run._replace(readings=(*run.readings, reading), reading_due=due)
    return run._replace(readings=(*run.readings, steady([look]))) if moved_on else run


def forget(run: StageRun, since: float) -> StageRun:
    """The stage without what was read from `since` on, and with its creep window emptied unless it is met."""
    hold = run.hold
    hold = hold._replace(
        recent=tuple(look for look in hold.recent if look.time < since),
        marks=tuple(mark for mark in hold.marks if mark.time < since) if hold.outcome else (),
    )
    if hold.outcome is None:
        hold = hold._replace(recent=(), creep=None, obstacle="window_filling")
    approach, readings = (tuple(r for r in kept if r.time < since) for kept in (run.approach, run.readings))
    farthest = min(run.farthest, max((reading.top for reading in approach + readings), default=run.farthest))
    last = run.last if run.last and run.last.time < since else None
    return StageRun(hold, approach, readings, run.reading_due, farthest, last)


def closing_reading(run: StageRun) -> Steadied | None:
    """The reading that counts: the end of the hold, or the last look at a pier that would not hold."""
    held = last_reading(run.hold)
    if held is not None:
        held = held._replace(time=run.hold.recent[-1].time)
    if run.last is None or run.last.top is None:
        return held
    if held is None or (run.last.time > held.time and run.last.top >= held.top + _TRACE_EVERY):
        return steady([run.last])
    return held


def summarise(run: StageRun, terms: Terms, rebound: bool = False) -> dict[str, Any]:
    """The stage as the log keeps it. In `rebound` the pier is expected to move backward."""
    hold, closing = run.hold, closing_reading(run)
    approach, readings = (run.approach, run.readings) if hold.recent else ((), run.approach)
    if closing is not None:
        readings = (*(reading for reading in readings if reading.time < closing.time), closing)
    doubt = run.doubt or _doubt_of_outcome(run, terms, rebound)
    unread = hold.load_time - hold.recent[-1].time if hold.recent and hold.load_time is not None else 0.0
    if hold.started is not None and not hold.recent:
        doubt = "the top gauges gave no valid reading during the hold"
    elif not terms.by_hand and unread - _time_lapsed_since_read(hold) > terms.stale_after + terms.steadying:
        doubt = f"the top gauges were last read {unread / MINUTE:.0f} min before the stage ended"
    return {
        "target": terms.target,
        "outcome": hold.outcome or "cut_short",
        "hold_began": hold.started,
        "duration": hold.held,
        "creep": hold.creep,
        "doubt": doubt,
        "approach": [as_logged(reading) for reading in approach],
        "readings": [as_logged(reading) for reading in readings],
    }


def as_logged(reading: Steadied) -> dict[str, Any]:
    return {name: getattr(reading, name) for name in ("time", "load", "top", "telltale", "gauges")}


def _doubt_of_outcome(run: StageRun, terms: Terms, rebound: bool) -> str | None:
    """What the outcome alone would hide: the maximum hold ends any stage, and a met hold stays met."""
    hold = run.hold
    if hold.outcome == "creep_met" and hold.marks and _moved_again(run, terms):
        return "the pier began to move again after its hold was met"
    if hold.outcome != "max_duration":
        return None
    if hold.creep is None:
        judgeable = hold.held >= terms.window * 2
        return "the readings were too broken to judge creep" if judgeable else None
    if hold.creep <= -terms.creep_limit and hold.obstacle != "load_falling" and not rebound:
        return "the gauges were moving backward under load when the hold ended"
    return None


def _moved_again(run: StageRun, terms: Terms) -> bool:
    first, *later = run.hold.marks
    if run.last is not None:
        later.append(steady([run.last]))
    return any(
        mark.top - first.top
        >= _MOVING_AGAIN * terms.creep_limit * max((mark.time - first.time) / terms.window, 1)
        for mark in later
        if mark.load <= first.load + terms.band * _SAME_LOAD_SHARE
    )


def _time_lapsed_since_read(hold: HoldState) -> float:
    read = hold.recent[-1].time if hold.recent else 0.0
    return sum(ended - began for began, ended in hold.lapses if began >= read)
