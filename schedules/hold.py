"""The hold rule: when a stage may end. Pure, so that it leads a live test and audits a sheet alike."""

from bisect import bisect_right
from operator import attrgetter
from typing import Literal, NamedTuple

from fieldbook.record import Outcome
from schedules.observation import FEWEST_TO_TRIM, Observation, Steadied, steady

Obstacle = Literal[
    "window_filling",
    "moving",
    "moving_back",
    "load_lapsed",
    "load_falling",
    "gauges_disagree",
    "noisy",
    "marginal",
    "doubt",
]

# A value exactly on a limit must not cross it by rounding.
_DUST = 1e-9
# With a 15 min window: each end is steadied over 30 s, and creep is judged every 10 s.
_STEADYING_SHARE = 1 / 30
_JUDGING_SHARE = 1 / 90
_LATE_START_SHARE = 1 / 15
# Noise flicks a load near the edge out of its band. Up to 3 s of that does not restart the steadying.
_FLICKER_SHARE = 1 / 300
# A stuck gauge halves the mean of two, so no single gauge may be far beyond the limit.
_ONE_GAUGE_ALLOWANCE = 1.3
# A pier springs back along about this share of the slope that it was loaded on.
_REBOUND_SHARE = 0.6

_time_of = attrgetter("time")


class Terms(NamedTuple):
    """What one stage asks for, in SI."""

    target: float
    band: float
    min_hold: float
    max_hold: float | None
    creep_limit: float
    window: float
    in_band_share: float
    by_hand: bool
    stale_after: float
    """Electronic readings further apart than this have a gap between them."""

    def in_band(self, load: float) -> bool:
        return abs(load - self.target) <= self.band * (1 + _DUST)

    @property
    def steadying(self) -> float:
        return 0.0 if self.by_hand else self.window * _STEADYING_SHARE


class HoldState(NamedTuple):
    started: float | None = None
    held: float = 0.0
    load_time: float | None = None
    """When the load was last validly read; `in_band` says where it was."""
    in_band: bool = False
    lapses: tuple[tuple[float, float], ...] = ()
    """The recent spans of time that the load spent outside its band."""
    unbroken_since: float = 0.0
    recent: tuple[Observation, ...] = ()
    """The last valid looks with the load in band, over the steadying time."""
    marks: tuple[Steadied, ...] = ()
    """Steadied readings over the last window."""
    marked: float | None = None
    creep: float | None = None
    obstacle: Obstacle | None = "window_filling"
    outcome: Outcome | None = None
    """Set once the stage may end."""


def observe(hold: HoldState, look: Observation, terms: Terms) -> HoldState:
    """The hold after one more look at the pier."""
    if look.load is None:
        return hold
    hold = _count_time(hold, look.time, terms.in_band(look.load), terms)
    readable = hold.in_band and look.top is not None
    settled = False
    if readable:
        hold = _remember(hold, look, terms)
        if _is_time_to_judge(hold, look.time, terms):
            hold = _judge(hold, look, terms)
            settled = hold.obstacle is None
    # Pumping on moves the pier before the load leaves its band, so a met hold has to stay met.
    # By hand there is no such ramp, and the last reading in band decides.
    if hold.started is None or (hold.outcome is not None and not (terms.by_hand and readable)):
        return hold
    outcome = _outcome(hold.held, readable, settled, terms)
    return hold if outcome == hold.outcome else hold._replace(outcome=outcome)


def last_reading(hold: HoldState) -> Steadied | None:
    """The steadied reading at the end of the hold so far."""
    if not hold.recent:
        return None
    # The last quarter at most, so that a brief hold is not averaged with the ramp that led to it.
    since = hold.recent[-1].time - (hold.recent[-1].time - hold.unbroken_since) / 4
    return steady([look for look in hold.recent if look.time >= since])


def _outcome(held: float, readable: bool, settled: bool, terms: Terms) -> Outcome | None:
    if held < terms.min_hold - _DUST:
        return None
    if terms.max_hold is None:
        return "timed" if readable else None
    if settled:
        return "creep_met"
    return "max_duration" if held >= terms.max_hold - _DUST else None


def _count_time(hold: HoldState, time: float, in_band: bool, terms: Terms) -> HoldState:
    """Time counts between two readings that are both in band, however long the gap between them."""
    if hold.started is None or hold.load_time is None:
        return hold._replace(started=time if in_band else None, load_time=time, in_band=in_band)
    if in_band and hold.in_band:
        return hold._replace(held=hold.held + time - hold.load_time, load_time=time)
    lapses = [lapse for lapse in hold.lapses if lapse[1] > time - 2 * terms.window]
    began = lapses.pop()[0] if lapses and not hold.in_band else hold.load_time
    return hold._replace(lapses=(*lapses, (began, time)), load_time=time, in_band=in_band)


def _remember(hold: HoldState, look: Observation, terms: Terms) -> HoldState:
    recent = hold.recent
    lapsed = bool(hold.lapses) and bool(recent) and hold.lapses[-1][1] > recent[-1].time
    lapsed = lapsed and look.time - recent[-1].time > terms.window * _FLICKER_SHARE
    if not recent or lapsed or terms.by_hand or look.time - recent[-1].time > terms.stale_after:
        return hold._replace(recent=(look,), unbroken_since=look.time)
    kept = bisect_right(recent, look.time - terms.steadying - _DUST, key=_time_of)
    return hold._replace(recent=(*recent[kept:], look))


def _is_time_to_judge(hold: HoldState, time: float, terms: Terms) -> bool:
    if terms.by_hand:
        return True
    if terms.max_hold is None or time - hold.unbroken_since < terms.steadying - _DUST:
        return False
    return hold.marked is None or time - hold.marked >= terms.window * _JUDGING_SHARE - _DUST


def _judge(hold: HoldState, look: Observation, terms: Terms) -> HoldState:
    end = steady(hold.recent)
    older = max(bisect_right(hold.marks, end.time - terms.window + _DUST, key=_time_of) - 1, 0)
    hold = hold._replace(marks=(*hold.marks[older:], end), marked=look.time)
    if terms.max_hold is None or (hold.outcome == "creep_met" and not terms.by_hand):
        return hold
    start = _window_start(hold, look.time, terms)
    if start is None:
        return hold._replace(creep=None, obstacle="window_filling")
    # A short span is scaled up to the window; a long one is not scaled down.
    scale = max(terms.window / (end.time - start.time), 1.0)
    each = [(end.gauges[name] - start.gauges[name]) * scale for name in end.gauges if name in start.gauges]
    creep = sum(each) / len(each) if each else (end.top - start.top) * scale
    limit = terms.creep_limit - _DUST
    obstacles: tuple[tuple[bool, Obstacle], ...] = (
        (look.doubt is not None, "doubt"),
        (creep >= limit, "moving"),
        (_load_lapsed(hold, look.time, terms), "load_lapsed"),
        # The pier springs back as the load falls, which hides as much creep as the rule allows.
        (start.load - end.load > terms.band * (1 if terms.by_hand else 0.5) + _DUST, "load_falling"),
        (creep <= -limit, "moving_back"),
        (any(abs(moved) >= limit * _ONE_GAUGE_ALLOWANCE for moved in each), "gauges_disagree"),
        (max(start.scatter, end.scatter) > limit / 2, "noisy"),
        (not terms.by_hand and _rests_on_one_look(hold, limit), "noisy"),
        (not terms.by_hand and _most_creep(start, end, creep, each, limit) >= limit, "marginal"),
    )
    return hold._replace(creep=creep, obstacle=next((name for applies, name in obstacles if applies), None))


def _most_creep(start: Steadied, end: Steadied, creep: float, each: list[float], limit: float) -> float:
    """The creep with what may be hiding some: a gauge that has just stuck, rebound, and a rising beam."""
    if each and min(each) < limit / 2:
        creep = max(each)
    if start.load > end.load > 0:
        creep += _REBOUND_SHARE * max(end.top, 0.0) * (start.load - end.load) / start.load
    if start.telltale is not None and end.telltale is not None:
        creep += max(start.telltale - end.telltale, 0.0)
    return creep


def _rests_on_one_look(hold: HoldState, limit: float) -> bool:
    """At a slow rate there are too few looks to trim a spike, so the mark beside each end has to agree."""
    marks = hold.marks
    if len(hold.recent) >= FEWEST_TO_TRIM or len(marks) < 3:
        return False
    return max(marks[-2].top - marks[0].top, marks[-1].top - marks[1].top) >= limit


def _window_start(hold: HoldState, now: float, terms: Terms) -> Steadied | None:
    """The pier one window before the newest mark, if it was read then."""
    first, end = hold.marks[0], hold.marks[-1]
    lateness = first.time - (end.time - terms.window)
    if lateness > min(terms.window * _LATE_START_SHARE, 60.0 if terms.by_hand else terms.window) + _DUST:
        return None
    if terms.by_hand:
        return first if lateness >= 0 else _between(first, hold.marks[1], end.time - terms.window)
    whole_window = hold.started is not None and now - hold.started >= terms.window - _DUST
    return first if whole_window and -lateness <= terms.steadying + terms.stale_after else None


def _between(before: Steadied, after: Steadied, time: float) -> Steadied:
    share = (time - before.time) / (after.time - before.time)
    gauges = {
        name: value + share * (after.gauges[name] - value)
        for name, value in before.gauges.items()
        if name in after.gauges
    }
    return before._replace(time=time, top=before.top + share * (after.top - before.top), gauges=gauges)


def _load_lapsed(hold: HoldState, now: float, terms: Terms) -> bool:
    opened = now - terms.window
    inside = [(began, ended) for began, ended in hold.lapses if ended > opened + _DUST]
    lost = sum(ended - began for began, ended in inside)
    at_start = any(began < opened - _DUST for began, _ in inside)
    return at_start or lost > terms.window * (1 - terms.in_band_share) + _DUST
