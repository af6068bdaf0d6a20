"""Tells first loading from unloading and reloading, and draws the curve that the fits use."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fieldbook.record import Point, Stage
from interpretation.result import Phase
from interpretation.rules import GAUGE_DOUBT, Rules

Array = NDArray[np.float64]

# Loads this close, as a share of the peak so far, are one load measured twice.
_SAME_LOAD = 0.03
# A load that falls below this share of the peak while the pier comes back has been let off.
_LET_OFF = 0.9
# A falling load is failure if the pier goes on by this share of its movement so far; less is late creep.
_RUNS_ON = 0.03


@dataclass(frozen=True)
class Curve:
    """First loading, in the order it happened, from the zero reading on."""

    points: tuple[Point, ...]

    @property
    def loads(self) -> Array:
        return np.array([point.load for point in self.points], dtype=float)

    @property
    def carried(self) -> Array:
        """The greatest load so far, so that a failing pier's falling load reads as a vertical line."""
        return np.maximum.accumulate(self.loads)

    @property
    def deflections(self) -> Array:
        return np.array([point.deflection for point in self.points], dtype=float)

    @property
    def peak(self) -> float:
        return max(point.load for point in self.points)

    @property
    def moves(self) -> bool:
        """Whether load rose and the pier went the way it was loaded, as any fit needs."""
        return self.peak - self.points[0].load > 1e-9 and self.points[-1].deflection > 1e-9


def phases_of(stages: Sequence[Stage]) -> list[Phase]:
    phases: list[Phase] = []
    peak = previous = furthest = 0.0
    let_off = False
    for stage in stages:
        load = stage.end.load if stage.target is None else stage.target
        onward = stage.end.deflection - furthest
        if not phases or load > peak * (1 + _SAME_LOAD * let_off * (stage.target is None)):
            first_loading = True
        elif let_off:
            first_loading = False
        elif stage.target is not None:
            first_loading = load == peak
        elif load >= (1 - _SAME_LOAD) * max(previous, 0.0):
            first_loading = onward >= 0
        else:
            first_loading = load > 0.2 * peak and onward > max(2 * GAUGE_DOUBT, _RUNS_ON * furthest)

        if first_loading:
            phases.append("loading")
            peak, furthest, let_off = max(peak, load), max(furthest, stage.end.deflection), False
        else:
            rising = load > previous or (load == previous and phases[-1] == "reloading")
            phases.append("reloading" if rising else "unloading")
            let_off = let_off or load < _LET_OFF * peak or stage.target is not None
        previous = load
    return phases


def stage_ends(origin: Point, loading: Sequence[Stage]) -> Curve:
    """The last reading of each stage of first loading."""
    return _advancing([origin, *(stage.end for stage in loading)])


def with_run_away(origin: Point, loading: Sequence[Stage], rules: Rules, *, held_too: bool) -> Curve:
    """The stage ends, and between them the readings that trace a pier as it fails.

    Stages that were cut short are traced. With `held_too`, so is any other stage as steep as a failure.
    """
    points = [origin]
    top = max((stage.end.load for stage in loading), default=0.0)
    for stage in loading:
        start, end = points[-1], stage.end
        step = end.deflection - start.deflection
        steep = step > max(rules.failure_movement, rules.failure_slope * (end.load - start.load))
        if steep and (held_too or is_cut_short(stage)):
            # Ordinary creep under a steady load is vertical too, and must not pass for failure.
            in_hold = end.deflection - stage.readings[0].deflection
            at_top = end.load >= (1 - _SAME_LOAD) * top or end.load <= start.load
            ran_away = is_cut_short(stage) or (at_top and in_hold > max(2 * rules.failure_movement, step / 4))
            trace = [*stage.approach, *(stage.readings[:-1] if ran_away else ())]
            points += _spaced(trace, start, end, rules.failure_movement / 2)
        points.append(end)
    return _advancing(points)


def is_cut_short(stage: Stage) -> bool:
    return stage.hold is not None and stage.hold.outcome == "cut_short"


def _spaced(trace: list[Point], start: Point, end: Point, spacing: float) -> list[Point]:
    """Evenly by movement, so that a long hold does not outweigh the rest; and without any reloading."""
    regained = next((i for i, point in enumerate(trace) if point.load >= (1 - _SAME_LOAD) * start.load), 0)
    kept = [start]
    for point in trace[regained:]:
        if point.deflection >= kept[-1].deflection + spacing and point.deflection < end.deflection:
            kept.append(point)
    return kept[1:]


def _advancing(points: list[Point]) -> Curve:
    kept = points[:1]
    peak, furthest = points[0].load, points[0].deflection
    for point in points[1:]:
        if point.load > peak or point.deflection > furthest:
            kept.append(point)
            peak, furthest = max(peak, point.load), max(furthest, point.deflection)
    return Curve(tuple(kept))


def between(before: Point, after: Point, share: float) -> Point:
    """The point `share` of the way along the straight line from `before` to `after`."""

    def mix(first: float, second: float) -> float:
        return first + share * (second - first)

    telltale = None
    if after.telltale is not None and share == 1:
        telltale = after.telltale
    elif before.telltale is not None and share == 0:
        telltale = before.telltale
    elif before.telltale is not None and after.telltale is not None:
        telltale = mix(before.telltale, after.telltale)
    return Point(mix(before.load, after.load), mix(before.deflection, after.deflection), telltale)
