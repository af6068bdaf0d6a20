"""Uplift capacity: where the skin-friction line meets the failure line."""

import math
from dataclasses import dataclass

import numpy as np

from interpretation.loading import Array
from interpretation.result import SegmentName
from interpretation.rules import Rules
from interpretation.segments import Polyline, fit_polyline

# A segment this many times the least failure slope is failure, whatever follows it.
_PAST_DOUBT = 3.0
# A failure segment must leave the line before it by this many times the readings' scatter.
_CLEAR_OF_NOISE = 4.0
# Two lines stand unless they miss by more than a jack's error, or a third cuts the scatter this many times.
_LOAD_NOISE = 0.01
_BETTER = 10.0


@dataclass(frozen=True)
class UpliftFit:
    line: Polyline
    slopes: tuple[float, ...]
    """Deflection per load of each segment; infinite where the load stalls or falls."""
    failure: int | None
    """The first segment of failure, which is also the vertex of the ultimate capacity."""

    @property
    def ultimate(self) -> float | None:
        return None if self.failure is None else float(self.line.loads[self.failure])

    @property
    def names(self) -> list[SegmentName]:
        holding = len(self.slopes) if self.failure is None else self.failure
        seating: list[SegmentName] = ["seating"] if holding > 1 else []
        friction: list[SegmentName] = ["skin_friction"]
        failure: list[SegmentName] = ["failure"]
        return seating + friction * (holding - len(seating)) + failure * (len(self.slopes) - holding)

    @property
    def seating_load(self) -> float | None:
        return float(self.line.loads[1]) if self.names[0] == "seating" else None

    @property
    def failure_readings(self) -> list[int]:
        return [] if self.failure is None else [i for part in self.line.members[self.failure :] for i in part]


def fit_uplift(loads: Array, deflections: Array, rules: Rules) -> UpliftFit:
    """Readings in the order taken, from the zero reading on. Both must span some range."""
    fit = _fit(loads, deflections, rules)
    if fit.failure == 1 and len(fit.slopes) == 3:
        # A crooked failure took two of the three lines. Without its tail, one is free for the seating.
        head = sorted(fit.line.members[0] + fit.line.members[1])
        if min(np.ptp(loads[head]), np.ptp(deflections[head])) > 1e-9:
            shorter = _fit(loads[head], deflections[head], rules)
            if shorter.failure == 2 and len(shorter.failure_readings) > 1 and head[-1] == len(head) - 1:
                return shorter
    if len(fit.slopes) == 3 and fit.failure is not None and fit.slopes[1] > rules.failure_slope:
        # Load noise weighs most on steep lines, and can pass for a bend in the failure or a cut corner.
        bilinear = _fit(loads, deflections, rules, most=2)
        if bilinear.failure is not None and bilinear.line.scatter < _LOAD_NOISE:
            doubtful = fit.failure == 1 or len(fit.line.members[1]) <= 2
            if doubtful and bilinear.line.scatter < _BETTER * fit.line.scatter:
                return bilinear
    return fit


def fit_through(
    loads: Array, deflections: Array, seating_load: float | None, ultimate: float | None
) -> UpliftFit:
    """The best lines that break at the engineer's loads."""
    carried = np.maximum.accumulate(loads)
    end = float(carried[-1]) if ultimate is None else ultimate
    seating = [seating_load] if seating_load is not None and loads[0] < seating_load < end else []
    knots = np.array([loads[0], *seating, end])
    failing = np.zeros(len(loads), bool) if ultimate is None else carried >= end * (1 - 1e-6)
    held = np.flatnonzero(~failing)
    basis = np.column_stack([np.interp(carried[held], knots, row) for row in np.eye(len(knots))])
    # A break with no reading beside it stays on the measured curve.
    heights = np.interp(knots, carried, deflections)
    heights += np.linalg.lstsq(basis, deflections[held] - basis @ heights, rcond=None)[0]
    misfit = float(np.std(basis @ heights - deflections[held]) / np.ptp(deflections))
    segment = np.searchsorted(seating, carried[held])
    members = [held[segment == index].tolist() for index in range(len(knots) - 1)]
    failure = None if ultimate is None else len(members)
    if failure is not None:
        knots, heights = np.append(knots, loads[-1]), np.append(heights, max(deflections[-1], heights[-1]))
        members.append(np.flatnonzero(failing).tolist())
    line = Polyline(knots, heights, tuple(members), misfit)
    return UpliftFit(line, _slopes(line, loads), failure)


def _slopes(line: Polyline, loads: Array) -> tuple[float, ...]:
    least_rise = 1e-4 * float(np.ptp(loads))
    steps = zip(np.diff(line.loads), np.diff(line.deflections), strict=True)
    return tuple(float(move / rise) if rise > least_rise else math.inf for rise, move in steps)


def _fit(loads: Array, deflections: Array, rules: Rules, most: int = 3) -> UpliftFit:
    line = fit_polyline(loads, deflections, most)
    rises, moves = np.diff(line.loads), np.diff(line.deflections)
    slopes = _slopes(line, loads)
    least_movement = max(rules.failure_movement, _CLEAR_OF_NOISE * line.scatter * float(np.ptp(deflections)))

    def fails_from(index: int) -> bool:
        before = max(slopes[index - 1], 0.0)
        steep = min(slopes[index:]) > rules.failure_slope and slopes[index] >= rules.failure_ratio * before
        expected = before * max(float(rises[index:].sum()), 0.0)
        return steep and math.isfinite(before) and float(moves[index:].sum()) - expected >= least_movement

    starts = [index for index in range(1, len(slopes)) if fails_from(index)]
    certain = [index for index in starts if slopes[index] > _PAST_DOUBT * rules.failure_slope]
    return UpliftFit(line, slopes, certain[0] if certain else starts[-1] if starts else None)
