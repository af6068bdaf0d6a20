"""95% intervals, from the gauges' resolution, the load's accuracy and the spacing of the stages.

Each is the sum of a normal error of the instruments and an even chance over what the spacing leaves open.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist, fmean
from typing import NamedTuple

import numpy as np

from fieldbook.record import Point, Stage
from fieldbook.units import INCH
from interpretation.loading import Curve
from interpretation.rules import Rules
from interpretation.uplift import UpliftFit
from interpretation.yielding import Knee

_TAIL = 0.025
_DEVIATIONS = NormalDist().inv_cdf(1 - _TAIL)
# One load reading's own scatter, as a share of the calibration's error.
_REPEATABILITY = 0.25
_FINEST = 0.001 * INCH
_COARSER = (0.1 * INCH, 1e-3, 0.01 * INCH, 1e-4)


class Range(NamedTuple):
    """In SI."""

    value: float
    low: float
    high: float


def resolution_of(stages: Sequence[Stage]) -> float:
    """0.001 in, unless every reading was written more coarsely."""
    moved = [value for stage in stages for value in stage.end.gauges.values() or [stage.end.deflection]]
    whole = (step for step in _COARSER if all(abs(math.remainder(value, step)) < 1e-9 for value in moved))
    return next(whole, _FINEST) if len(moved) > 2 else _FINEST


def modulus_range(ends: Curve, at: Point, gross: float, rules: Rules) -> Range:
    """`at` is the point of the curve at the design load."""
    loads, last = np.unique(ends.carried[::-1], return_index=True)
    moved = ends.deflections[::-1][last]
    slopes = np.diff(moved) / np.diff(loads)
    chord = int(np.clip(np.searchsorted(loads, at.load) - 1, 0, len(slopes) - 1))
    # Between two readings a curve lies between their chord and its neighbours, carried on.
    offsets = [
        float((slopes[side] - slopes[chord]) * (at.load - loads[max(side, chord)]))
        for side in (chord - 1, chord + 1)
        if 0 <= side < len(slopes)
    ]
    offset = min(offsets, key=abs, default=0.0)
    load_error = _load_error(at.load, rules)
    # The calibration's error may put the design load on the chord to either side.
    reach = at.load + np.array([-1.0, 1.0]) * _DEVIATIONS * load_error
    padded = np.concatenate((loads, [2 * loads[-1]])), np.append(moved, moved[-1] + slopes[-1] * loads[-1])
    less, more = np.abs(np.interp(reach, *padded) - at.deflection) / _DEVIATIONS
    gauge = (rules.gauge_resolution or _FINEST) / _DEVIATIONS
    least = at.deflection + _spread(offset, math.hypot(less, gauge))[0]
    most = at.deflection + _spread(offset, math.hypot(more, gauge))[1]
    product = gross * at.deflection
    return Range(gross, min(product / most, gross), max(product / least, gross) if least > 0 else math.inf)


def yield_range(curve: Curve, knee: Knee, rules: Rules) -> Range:
    load, (below, above) = knee.point.load, knee.bracket
    onward = [point for point in curve.points if point.deflection > knee.point.deflection + 1e-7]
    # A bend is placed at the nearer reading at worst; one reading past it leaves the whole last step open.
    low, high = (below - load) / 2, (above - load) / (1 if len(onward) < 2 else 2)
    secant = knee.point.deflection / load
    gauge = (rules.gauge_resolution or _FINEST) / _DEVIATIONS / secant if secant > 0 else 0.0
    down, up = _spread(high - low, math.hypot(_load_error(load, rules), gauge))
    return Range(load, max(load + min(low + down, 0.0), 0.0), load + max(low + up, 0.0))


def ultimate_range(curve: Curve, fit: UpliftFit, failure: int, rules: Rules) -> Range:
    """`failure` is the vertex of the ultimate load."""
    load, corner = float(fit.line.loads[failure]), float(fit.line.deflections[failure])
    moved = curve.deflections[fit.line.members[failure]]
    calibration, open_span, scatter = _load_error(load, rules), 0.0, 0.0
    if len(fit.failure_readings) < 2:
        open_span = max(curve.peak - load, 0.0)
    elif len(moved) > 1 and np.ptp(moved) > 0:
        # The failure line is carried back from its readings to the corner.
        leverage = 1 / len(moved) + (corner - moved.mean()) ** 2 / float(np.sum((moved - moved.mean()) ** 2))
        reading = max(_REPEATABILITY * calibration, fit.line.scatter * float(np.ptp(curve.loads)))
        scatter = reading * math.sqrt(leverage)
    bend = fit.slopes[failure] - fit.slopes[failure - 1]
    gauge = (rules.gauge_resolution or _FINEST) / _DEVIATIONS / bend
    down, up = _spread(open_span, math.hypot(calibration, scatter, gauge))
    return Range(load, max(load + min(down, 0.0), 0.0), load + max(up, 0.0))


def _load_error(load: float, rules: Rules) -> float:
    return load * rules.load_accuracy / _DEVIATIONS


def _spread(span: float, deviation: float) -> tuple[float, float]:
    """The 95% limits of a normal error plus one that lies evenly between zero and `span`."""
    normal, half = NormalDist(0.0, max(deviation, 1e-15)), abs(span) / 2
    centres = [half * (step / 12 - 1) for step in range(25)]
    inside, outside = 0.0, half + _DEVIATIONS * normal.stdev
    for _ in range(24):
        middle = (inside + outside) / 2
        if fmean([normal.cdf(centre - middle) for centre in centres]) > _TAIL:
            inside = middle
        else:
            outside = middle
    return span / 2 - outside, span / 2 + outside
