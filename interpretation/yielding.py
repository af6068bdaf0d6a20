"""Yield: the point of greatest curvature of the first-loading curve, with both axes scaled to one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldbook.record import Point, Stage
from interpretation.loading import Array, Curve, between, is_cut_short, stage_ends
from interpretation.result import Mode
from interpretation.rules import GAUGE_DOUBT, Rules

# Denser curves are averaged down to this many points, since noise would lengthen their path.
_MOST_POINTS = 48
# In radians. A curve that turns less is a straight line.
_LEAST_TURN = 1e-3
# A knee with this share of its turn in a quarter of the usual length is sharp, and is placed at that
# scale. Noise on a straight line is sharp too, so the turn must also be large.
_SHARP = 0.75
_LEAST_SHARP_TURN = 0.4
# A bend is a corner if the readings on either side turn by less than this share of it.
_CORNER = 0.12


@dataclass(frozen=True)
class Knee:
    point: Point
    slope_ratio: float | None
    distinct: bool
    mode: Mode | None
    bracket: tuple[float, float]
    """The loads of the readings on either side."""


def find_knee(curve: Curve, rules: Rules) -> Knee | None:
    """None where there are too few readings, or the curve never softens."""
    if len(curve.points) < 3 or not curve.moves:
        return None
    loads, deflections = curve.carried, _never_falling(curve.deflections)
    load_span, movement = float(loads[-1] - loads[0]), float(deflections[-1] - deflections[0])
    if movement < 1e-9:
        return None
    # Rounding removes the dust of unit conversion, which could otherwise break a tie.
    x = np.round((loads - loads[0]) / load_span, 9)
    y = np.round((deflections - deflections[0]) / movement, 9)
    bend = _sharpest_bend(*_thinned(x, y), rules.yield_smoothing)
    if bend is None:
        return None

    across, down = bend
    load = float(loads[0]) + across * load_span
    place = float(np.interp(across + down, x + y, np.arange(len(x))))
    index = min(int(place), len(x) - 2)
    telltale = between(curve.points[index], curve.points[index + 1], place - index).telltale
    point = Point(load, float(deflections[0]) + down * movement, telltale)

    past, up_to = (1 - down) * across, down * (1 - across)
    distinct = past >= rules.yield_ratio * up_to * (1 - 1e-6) and (1 - down) * movement > GAUGE_DOUBT
    below, above = loads[x < across - 1e-6], loads[x > across + 1e-6]
    return Knee(
        point,
        slope_ratio=past / up_to if up_to > 1e-7 else None,
        distinct=distinct,
        mode=_mode(point, curve.points[-1], rules) if distinct else None,
        bracket=(float(below[-1]) if len(below) else load, float(above[0]) if len(above) else load),
    )


def knee_at(curve: Curve, load: float, rules: Rules) -> Knee:
    """A distinct yield where the engineer puts it."""
    first, point, last = curve.points[0], first_reached(curve, load), curve.points[-1]
    past = (last.deflection - point.deflection) * (point.load - first.load)
    up_to = (point.deflection - first.deflection) * (curve.peak - point.load)
    return Knee(point, past / up_to if up_to > 1e-9 else None, True, _mode(point, last, rules), (load, load))


def first_reached(curve: Curve, load: float) -> Point:
    """The point at which the measured curve first carries `load`, or else its peak."""
    loads = curve.carried
    load = min(load, curve.peak)
    after = int(np.searchsorted(loads, load * (1 - 1e-7)))
    if after == 0:
        return curve.points[0]
    share = min(float((load - loads[after - 1]) / (loads[after] - loads[after - 1])), 1.0)
    return replace(between(curve.points[after - 1], curve.points[after], share), load=load)


def equal_time_curve(origin: Point, loading: Sequence[Stage]) -> Curve | None:
    """The stage ends had every hold been as short as the shortest. None without timed holds that differ."""
    holds = {
        index: (np.array(times) - times[0], [point.deflection for point in stage.readings])
        for index, stage in enumerate(loading)
        if len(times := [point.time for point in stage.readings if point.time is not None])
        == len(stage.readings)
        and times[-1] > times[0]
        and not is_cut_short(stage)
    }
    durations = [times[-1] for times, _ in holds.values()]
    if len(holds) < 3 or max(durations) < 1.5 * min(durations):
        return None
    shortest, extra_creep, stages = min(durations), 0.0, []
    for index, stage in enumerate(loading):
        if index in holds:
            # Creep stays in every later reading, so it is taken off those too.
            extra_creep += stage.end.deflection - float(np.interp(shortest, *holds[index]))
        stages.append(Stage((replace(stage.end, deflection=stage.end.deflection - extra_creep),)))
    return stage_ends(origin, stages)


def _mode(knee: Point, last: Point, rules: Rules) -> Mode | None:
    if knee.telltale is None or last.telltale is None or last.deflection - knee.deflection < 1e-9:
        return None
    share = (last.telltale - knee.telltale) / (last.deflection - knee.deflection)
    return "bulging" if share < rules.bulging_below else "tip" if share > rules.tip_above else "mixed"


def _never_falling(values: Array) -> Array:
    """Midway between the tightest rising curves above and below the readings."""
    steadied: Array = (np.maximum.accumulate(values) + np.minimum.accumulate(values[::-1])[::-1]) / 2
    return steadied


def _thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """Without repeated points, and with dense readings averaged in equal steps along the curve."""
    along = (x + y) / 2
    steps = _MOST_POINTS if len(x) > _MOST_POINTS else 1e6
    _, group, counts = np.unique(np.round(along * steps), return_inverse=True, return_counts=True)
    return np.bincount(group, x) / counts, np.bincount(group, y) / counts


def _sharpest_bend(x: Array, y: Array, smoothing: float) -> tuple[float, float] | None:
    """Curvature is the turn of the tangent per length of path, here averaged under a Gaussian."""
    if len(x) < 3:
        return None
    path = np.concatenate(([0.0], np.cumsum(np.hypot(np.diff(x), np.diff(y)))))
    turns = np.diff(np.arctan2(np.diff(y), np.diff(x)))
    inner = path[1:-1]
    places = np.union1d(inner, np.linspace(inner[0], inner[-1], 400))

    def turn_within(width: float) -> Array:
        # Mirror images beyond each end cancel the turn of a noisy first or last reading.
        direct, before, beyond = (
            np.exp(-0.5 * ((places[:, None] - centres) / width) ** 2)
            for centres in (inner, -inner, 2 * path[-1] - inner)
        )
        return np.asarray(np.round((direct - before - beyond) @ turns, 9))

    turn, close = turn_within(smoothing), turn_within(smoothing / 4)
    if turn.max() < _LEAST_TURN:
        return None
    if close.max() >= max(_SHARP * turn.max(), _LEAST_SHARP_TURN):
        turn = close
    place = float(places[np.argmax(turn)])

    if (corner := _corner(x, y, turns, inner, place, smoothing / 2)) is not None:
        return corner
    # A smoothed peak this close to a reading is that reading's own turn, drawn aside by its neighbours.
    nearest = int(np.argmin(np.abs(inner - place)))
    if abs(inner[nearest] - place) < np.diff(path)[nearest : nearest + 2].min() / 4:
        place = float(inner[nearest])
    return float(np.interp(place, path, x)), float(np.interp(place, path, y))


def _corner(
    x: Array, y: Array, turns: Array, inner: Array, place: float, within: float
) -> tuple[float, float] | None:
    """Where two straight runs meet near `place`. Smoothing would move such a corner, and a chord cut it."""
    near = np.flatnonzero(np.abs(inner - place) <= within)
    if not len(near):
        return None
    main = int(near[np.argmax(turns[near])])
    sides = [side for side in (main - 1, main + 1) if 0 <= side < len(turns)]
    first = min(main, max(sides, key=lambda side: turns[side], default=main))
    pair = turns[first : first + 2]
    outside = np.concatenate((turns[max(first - 2, 0) : first], turns[first + 2 : first + 4]))
    if not len(outside) or np.abs(outside).max() > _CORNER * pair.sum():
        return None
    if len(pair) < 2 or pair.min() <= np.abs(outside).max() + 1e-6:
        return float(x[main + 1]), float(y[main + 1])
    dx, dy = np.diff(x[first : first + 4]), np.diff(y[first : first + 4])
    reach = (dx[1] * dy[2] - dy[1] * dx[2]) / (dx[0] * dy[2] - dy[0] * dx[2])
    return float(x[first + 1] + reach * dx[0]), float(y[first + 1] + reach * dy[0])
