"""Failure loads by the usual pile criteria. They are cross-checks, and never set a verdict."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fieldbook.record import Notice, Point
from fieldbook.setup import Setup
from fieldbook.units import INCH, KIP
from interpretation.loading import Array, Curve
from interpretation.result import Criterion
from interpretation.rules import GAUGE_DOUBT
from interpretation.scale import Scale

_DAVISSON_OFFSET = 0.15 * INCH
_BUTLER_HOY_SLOPE = 0.025 * INCH / KIP
_FEWEST_FITTED = 3
_SOFTEST_ELASTIC_LINE = 3.0
# The last straight part is the longest run of final readings whose r² reaches this.
_STRAIGHT = 0.998
# A fitted asymptote beyond this many times the peak load says only that the curve is straight.
_FURTHEST_EXTRAPOLATION = 20.0


class _Found(NamedTuple):
    load: float
    points: tuple[Point, ...]


def cross_checks(curve: Curve, setup: Setup, scale: Scale, fit_from: float | None) -> dict[str, Criterion]:
    """Each method gives a load and the readings it rests on, or the reason for none."""
    needs_load = "needs loads, and so the diameter" if scale.per_unit_area else None
    methods: dict[str, Callable[[], _Found | str]] = {
        "davisson": lambda: needs_load or _davisson(curve, setup),
        "chin": lambda: _chin(curve, fit_from),
        "hansen_80": lambda: _hansen_80(curve, fit_from),
        "hansen_90": lambda: _hansen_90(curve),
        "butler_hoy": lambda: needs_load or _butler_hoy(curve),
        "tenth_diameter": lambda: _tenth_diameter(curve, setup),
    }
    return {
        name: _criterion(method() if curve.moves else "no movement under load was recorded", curve, scale)
        for name, method in methods.items()
    }


def _criterion(found: _Found | str, curve: Curve, scale: Scale) -> Criterion:
    if not isinstance(found, str) and not 0 < found.load <= _FURTHEST_EXTRAPOLATION * curve.peak:
        found = "the curve is too straight to point to a limit"
    if isinstance(found, str):
        return Criterion(load=None, stress=None, extrapolated=None, points=[], reason=found)
    return Criterion(
        load=scale.load(found.load),
        stress=scale.stress(found.load),
        extrapolated=found.load > curve.peak * (1 + 1e-9),
        points=[scale.point(point) for point in found.points],
        reason=None,
    )


def _crossing(curve: Curve, excess: Array) -> _Found | None:
    """Where `excess`, known at each reading, rises through zero for good."""
    short = np.flatnonzero(excess < 0)
    if not len(short) or short[-1] == len(excess) - 1:
        return None
    pair = slice(short[-1], short[-1] + 2)
    return _Found(float(np.interp(0.0, excess[pair], curve.carried[pair])), curve.points[pair])


def _davisson(curve: Curve, setup: Setup) -> _Found | str:
    """s = Q·L/(EA) + 0.15 in + D/120."""
    if not (setup.diameter and setup.length and setup.axial_rigidity):
        return "needs the diameter, the length and the axial rigidity"
    limit = curve.carried * setup.length / setup.axial_rigidity + _DAVISSON_OFFSET + setup.diameter / 120
    found = _crossing(curve, curve.deflections - limit)
    if found is None and rigidity_doubts(curve, setup):
        return "the curve does not reach the offset line, which is too soft; check the length and rigidity"
    return found or "the curve does not reach the offset line"


def rigidity_doubts(curve: Curve, setup: Setup) -> list[Notice]:
    """Shaft friction can halve the shortening of a free column, but not do away with it."""
    if not (setup.length and setup.axial_rigidity and curve.moves):
        return []
    half = (curve.points[0].load + curve.peak) / 2
    moved = max(float(np.interp(half, curve.carried, curve.deflections)), GAUGE_DOUBT)
    times = (half - curve.points[0].load) * setup.length / setup.axial_rigidity / moved
    if times <= _SOFTEST_ELASTIC_LINE:
        return []
    message = (
        f"At half the peak load, elastic shortening QL/EA is {times:.1f} times the measured deflection, so "
        "Davisson's line cannot be right. Check the length, the axial rigidity and their units."
    )
    return [Notice("elastic_line_too_soft", message)]


def _tenth_diameter(curve: Curve, setup: Setup) -> _Found | str:
    if not setup.diameter:
        return "needs the diameter"
    found = _crossing(curve, np.round(curve.deflections - setup.diameter / 10, 12))
    return found or "the deflection does not reach a tenth of the diameter"


def _chin(curve: Curve, fit_from: float | None) -> _Found | str:
    """s/Q = C1·s + C2, and Qu = 1/C1."""
    fit = _last_line(curve, fit_from, power=1.0)
    if isinstance(fit, str):
        return fit
    slope, _, points = fit
    return _Found(1 / slope, points) if slope > 0 else "the curve does not soften toward a limit"


def _hansen_80(curve: Curve, fit_from: float | None) -> _Found | str:
    """√s/Q = C1·s + C2, and Qu = 1/(2·√(C1·C2))."""
    fit = _last_line(curve, fit_from, power=0.5)
    if isinstance(fit, str):
        return fit
    slope, intercept, points = fit
    if slope <= 0 or slope * intercept <= 0:
        return "the curve does not soften toward a peak"
    return _Found(1 / (2 * math.sqrt(slope * intercept)), points)


def _last_line(
    curve: Curve, fit_from: float | None, power: float
) -> tuple[float, float, tuple[Point, ...]] | str:
    """The slope and intercept of s^power/Q against s, and the readings fitted."""
    least = max((fit_from or 0.0) * (1 - 1e-6), 1e-9)
    points = tuple(point for point in curve.points if point.load >= least and point.deflection > 1e-9)
    fewest = _FEWEST_FITTED if fit_from is None else 2
    if len(points) < fewest:
        return f"needs {fewest} readings" + ("" if fit_from is None else " from the chosen load up")
    fitted = Curve(points[::-1])
    x, y = fitted.deflections, fitted.deflections**power / fitted.loads
    # Running sums from the last reading back give the fit of every final run at once.
    dx, dy, count = x - x[0], y - y[0], np.arange(1, len(x) + 1)
    sum_x, sum_y = np.cumsum(dx), np.cumsum(dy)
    xx, yy = np.cumsum(dx * dx) - sum_x**2 / count, np.cumsum(dy * dy) - sum_y**2 / count
    xy = np.cumsum(dx * dy) - sum_x * sum_y / count
    last = len(x) - 1
    if fit_from is None:
        straightness = np.where(count >= fewest, xy**2 / np.maximum(xx * yy, 1e-300), -1.0)
        last = int(np.flatnonzero(straightness >= min(_STRAIGHT, straightness.max()))[-1])
    if xx[last] < 1e-18:
        return "the fitted readings show no movement"
    slope = float(xy[last] / xx[last])
    return slope, float(y[: last + 1].mean() - slope * x[: last + 1].mean()), points[-last - 1 :]


def _hansen_90(curve: Curve) -> _Found | str:
    """s(Qu) = 2·s(0.9·Qu)."""
    loads, deflections = curve.carried, curve.deflections
    # The difference is straight between readings and the loads of which a reading is nine tenths.
    extra = loads[loads / 0.9 < loads[-1]] / 0.9
    order = np.argsort(np.concatenate((loads, extra)), kind="stable")
    at = np.concatenate((loads, extra))[order]
    moved = np.concatenate((deflections, np.interp(extra, loads, deflections)))[order]
    excess = moved - 2 * np.interp(0.9 * at, loads, deflections)
    # Near the origin any curve doubles quickly.
    rising = np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0) & (at[1:] > loads[-1] / 2))
    if not len(rising):
        return "the deflection never doubles over the last tenth of a load"
    pair = slice(rising[0], rising[0] + 2)
    load = float(np.interp(0.0, excess[pair], at[pair]))
    first, last = np.searchsorted(loads, [0.9 * load, load * (1 + 1e-9)], side="right")
    return _Found(load, curve.points[max(first - 1, 0) : last + 1])


def _butler_hoy(curve: Curve) -> _Found | str:
    """The initial tangent meets the tangent of slope 0.025 in/kip."""
    loads, deflections = curve.carried, curve.deflections
    touch = int(np.argmin(deflections - _BUTLER_HOY_SLOPE * loads))
    if touch == len(loads) - 1:
        return "the curve never gets as steep as 0.025 in/kip (0.14 mm/kN)"
    # A chord over the first tenth of the load stands for the tangent, which one count would swing.
    early = int(np.argmax(loads - loads[0] >= 0.1 * (loads[-1] - loads[0])))
    initial = float(deflections[early] / (loads[early] - loads[0]))
    if touch == 0 or initial >= _BUTLER_HOY_SLOPE:
        return "the curve is steeper than 0.025 in/kip (0.14 mm/kN) from the start"
    offset = _BUTLER_HOY_SLOPE * loads[touch] - deflections[touch] - initial * loads[0]
    used = tuple(curve.points[index] for index in sorted({0, early, touch}))
    return _Found(float(offset) / (_BUTLER_HOY_SLOPE - initial), used)
