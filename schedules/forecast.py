"""When a hold is likely to be met, from its creep curve. It is advice only: the hold rule never reads it."""

import math

from schedules.hold import Terms
from schedules.observation import Steadied
from schedules.stage import StageRun, next_reading_due

# Creep goes as ln(t + lead). With a 15 min window the lead is 1 min, and covers the time spent pumping.
_LEAD_SHARE = 1 / 15
# With a 15 min window: nothing is said before 5 min, and an unmet hold always has 10 s to go.
_EARLIEST_SHARE = 1 / 3
_LEAST_SHARE = 1 / 90
# Older readings say little of the present rate, and the first ones hold the last of the pumping.
_OLDEST_SHARE = 1 / 5
# These pass when someone mends their cause, which no curve foretells.
_FAULTS = ("doubt", "noisy", "moving_back", "load_falling", "gauges_disagree")


def forecast(run: StageRun, terms: Terms) -> float | None:
    """Seconds of hold to go after the last reading: 0 when met, and None where there is no basis."""
    hold = run.hold
    if hold.outcome is not None:
        return 0.0
    if hold.started is None or hold.load_time is None:
        return None
    shortest = max(terms.min_hold - hold.held, 0.0)
    if terms.max_hold is None or terms.max_hold == terms.min_hold:
        return shortest or None
    age = hold.load_time - hold.started
    settles = _settling_age(run, hold.started, age, terms)
    if settles is None or (hold.obstacle in _FAULTS and shortest == 0):
        return None
    wait = max(settles - age, shortest, _wait_out_lapses(run, hold.load_time, terms))
    wait = max(wait, terms.window * _LEAST_SHARE)
    longest = max(terms.max_hold - hold.held, 0.0)
    if terms.by_hand and wait < longest:
        # Only a reading can meet the hold. The second keeps rounding from skipping one that is just in time.
        wait = max(next_reading_due(age + wait - 1.0) - age, wait)
    return min(wait, longest)


def _settling_age(run: StageRun, started: float, age: float, terms: Terms) -> float | None:
    """Solves slope * ln((t + lead) / (t + lead - window)) = limit for t."""
    lead = terms.window * _LEAD_SHARE
    points = _curve(run, started + age * _OLDEST_SHARE, terms)
    if len(points) < 2 or points[-1].time - started < terms.window * _EARLIEST_SHARE - lead / 2:
        return None
    logs = [math.log(point.time - started + lead) for point in points]
    middle = sum(logs) / len(logs)
    spread = sum((log - middle) ** 2 for log in logs)
    if spread == 0:
        return None
    slope = abs(sum((log - middle) * point.top for log, point in zip(logs, points, strict=True))) / spread
    if slope == 0:
        return terms.window
    share = -math.expm1(-terms.creep_limit / slope)
    return max(terms.window / share - lead, terms.window) if share > 0 else math.inf


def _curve(run: StageRun, since: float, terms: Terms) -> list[Steadied]:
    """The marks of the last window, and the written readings that came before them."""
    marks = run.hold.marks
    if not marks:
        return []
    earlier = [
        reading for reading in run.readings if reading.time < marks[0].time and terms.in_band(reading.load)
    ]
    return [point for point in (*earlier, *marks) if point.time >= since]


def _wait_out_lapses(run: StageRun, now: float, terms: Terms) -> float:
    """How long until the window holds no more time out of band than the rule allows."""
    allowed = terms.window * (1 - terms.in_band_share)
    for began, ended in reversed(run.hold.lapses):
        allowed -= ended - began
        if allowed < 0:
            return ended + terms.window + terms.steadying - now
    return 0.0
