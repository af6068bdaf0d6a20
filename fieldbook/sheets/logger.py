"""Dense readings as stages: finds where the load was held, and thins each hold to steady readings."""

from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldbook.sheets.clock import Array

# Shares of the peak load: the wander of a steady load, and the least step from one stage to the next.
_STEADY = 0.01
_STEP = 0.025
# Seconds: the shortest hold, and the span that is averaged into one reading.
SHORTEST_HOLD = 45.0
_SPAN = 10.0
_MOST_READINGS = 1000
_MOST_BLOCKS = 40_000
_UNHELD_STAGES = 40


class Span(NamedTuple):
    """The rows of one stage: on the way from `approach`, held from `start`, and left before `end`."""

    approach: int
    start: int
    end: int


@dataclass
class _Plateau:
    start: int
    end: int
    level: float


def interval_of(times: Array | None, rows: int) -> float | None:
    """Seconds between rows, where they are a logger's. Without times, a hold is taken as 1% of the rows."""
    steps = np.empty(0) if times is None else np.diff(times[~np.isnan(times)])
    if len(steps) < rows / 2:
        return SHORTEST_HOLD / (rows / 100) if rows > 500 else None
    usual = float(np.median(steps)) or float(np.abs(steps).mean())
    regular = np.mean(np.abs(steps - usual) <= 0.2 * usual) > 0.9
    return usual if 0 < usual <= 120 and (rows > 500 or (rows >= 60 and regular)) else None


def _noise(values: Array) -> float:
    """The standard deviation of the scatter, from second differences, which ramps and steps hardly touch."""
    bends = np.abs(np.diff(values[~np.isnan(values)], 2))
    return 0.6 * float(np.median(bends)) if len(bends) else 0.0


def despike(values: Array, least: float, interval: float) -> int:
    """Replaces readings far from their neighbours' median, and counts them."""
    known = np.flatnonzero(~np.isnan(values))
    reach = 3 if interval <= 2 else 2 if interval <= 15 else 1
    if len(known) <= 2 * reach:
        return 0
    read = values[known]
    windows = sliding_window_view(np.pad(read, reach, "reflect"), 2 * reach + 1)
    usual = np.median(windows, axis=1)
    limit = np.full(len(read), max(least, 8 * _noise(read)))
    if interval > 15:
        # At this pace the first and last rows may each be a whole stage.
        limit[[0, -1]] = np.inf
    spikes = np.flatnonzero(np.abs(read - usual) > limit)
    # The turn of a fast movement stands out too, but no more than its neighbours do from each other.
    spread = np.median(np.abs(windows[spikes] - usual[spikes, None]), axis=1)
    spikes = spikes[np.abs(read - usual)[spikes] > 5 * spread]
    values[known[spikes]] = usual[spikes]
    return len(spikes)


def find_stages(loads: Array, travel: Array, interval: float) -> tuple[list[Span], bool]:
    """The stages, and whether the load was held in them. `loads` rise from zero; `travel` is the top's."""
    peak = float(loads.max())
    plateaus = _plateaus(loads, peak, interval)
    if sum(each.end - each.start for each in plateaus if each.level > _STEP * peak) < 0.2 * np.sum(
        loads > _STEP * peak
    ):
        return _unheld(loads, travel), False

    spans: list[Span] = []
    done = 0
    if plateaus[0].start > 0 and loads[0] < plateaus[0].level - _STEP * peak:
        # The logger was started just before the pump.
        resting = np.abs(loads[: plateaus[0].start] - loads[0]) <= max(3 * _noise(loads), 0.001 * peak)
        done = max(int(np.argmin(resting)), 1)
        spans.append(Span(0, 0, done))
    for before, after in pairwise([None, *plateaus, None]):
        end = after.start if after else len(loads)
        if before and end > done:
            # A failing pier holds no load: keep the most that it took, and the furthest that it went.
            highest = done + int(np.argmax(loads[done:end]))
            furthest = done + int(np.argmax(travel[done:end]))
            level = max(before.level, after.level if after else 0.0)
            ran_on = travel[furthest] > 1.1 * travel[done - 1] and (not after or after.level < before.level)
            marks = [highest] * bool(
                loads[highest] > level + 2 * _STEP * peak or (ran_on and loads[highest] > level)
            )
            marks += [furthest] * bool(ran_on and loads[furthest] > 0.2 * peak)
            marks += [end - 1] * bool(not after and abs(loads[-1] - before.level) > _STEP * peak)
            for row in sorted(set(marks)):
                spans.append(Span(done, row, row + 1))
                done = row + 1
        if after:
            spans.append(Span(done, after.start, after.end))
            done = after.end
    return spans, True


def _plateaus(loads: Array, peak: float, interval: float) -> list[_Plateau]:
    size = max(1, len(loads) // _MOST_BLOCKS, min(int(2 / interval), len(loads) // 500))
    blocks = np.median(loads[: len(loads) // size * size].reshape(-1, size), axis=1)
    steady = max(_STEADY * peak, 4 * _noise(blocks))
    shortest = max(2, round(SHORTEST_HOLD / interval / size))
    levels: list[float] = blocks.tolist()
    edges, total = [0], 0.0
    for index, level in enumerate(levels):
        if index > edges[-1] and abs(level - total / (index - edges[-1])) > steady:
            edges.append(index)
            total = 0.0
        total += level

    plateaus: list[_Plateau] = []
    for start, end in pairwise([*edges, len(levels)]):
        if end - start < shortest:
            continue
        run, third = levels[start:end], max((end - start) // 3, 1)
        level, drift = median(run), median(run[-third:]) - median(run[:third])
        if drift > 0.7 * steady and len(run) < 5 * shortest:
            continue  # A slow ramp.
        if plateaus:
            last = plateaus[-1]
            # A jack that bleeds slides down from its stage with no step, and is pumped back to it.
            follows = start * size - last.end < shortest * size and abs(loads[last.end - 1] - run[0]) < steady
            bled = follows and 0.8 * last.level < level < last.level
            if bled or abs(level - last.level) < max(_STEP * peak, steady):
                last.end = end * size
                continue
        plateaus.append(_Plateau(start * size, end * size, median(run[:third]) if drift < 0 else level))

    still = max(3 * _noise(loads), 0.001 * peak)
    for each, limit in zip(plateaus, [*(each.start for each in plateaus[1:]), len(loads)], strict=False):
        _trim(each, loads[:limit], shortest * size, still, steady)
    return plateaus


def _trim(plateau: _Plateau, loads: Array, shortest: int, still: float, steady: float) -> None:
    """Moves a plateau's ends to those of the hold. At the first stroke of the pump the pier moves on."""
    window = min(2 * shortest, plateau.end - plateau.start)
    head = loads[plateau.start : plateau.start + window]
    first = plateau.end - window
    tail = loads[first : plateau.end + shortest]
    # The line that the load was following, which slopes if the jack bleeds. Medians ignore the top-ups.
    held = loads[plateau.start : plateau.end]
    lag = max(min(shortest // 2, len(held) // 4), 1)
    slope = min(float(np.median(held[lag:] - held[:-lag])) / lag, 0.0) if len(held) >= 20 else 0.0
    along = tail - slope * np.arange(len(tail))
    away = np.abs(along - np.median(along[:window]))
    end = window - int(np.argmax(away[:window][::-1] <= still))
    gone = end + int(np.argmax(np.append(away[end:] > 2 * still, True)))
    end = gone - int(np.argmax(away[:gone][::-1] <= still))
    # Noise hides the start of a ramp for as long as the ramp then takes to go as far again.
    hidden = gone - end
    plateau.start += int(np.argmax(np.abs(head - np.median(head)) <= max(still, steady / 2)))
    plateau.end = max(first + end - 2 * hidden, plateau.start + 1)


def _unheld(loads: Array, travel: Array) -> list[Span]:
    """Single readings, evenly spaced along a curve that was loaded without a pause."""
    rows = [0]
    top, moved = float(loads.max()), float(travel.max()) or 1.0
    for row in sorted(
        {*range(1, len(loads), max(1, len(loads) // 5000)), int(np.argmax(loads)), len(loads) - 1}
    ):
        along = max(abs(loads[row] - loads[rows[-1]]) / top, abs(travel[row] - travel[rows[-1]]) / moved)
        if along >= 1 / _UNHELD_STAGES or row == len(loads) - 1 or (loads[row] == top > loads[rows[-1]]):
            rows.append(row)
    return [Span(row, row, row + 1) for row in rows]


def thinned(rows: Array, interval: float) -> Array:
    """Each block of rows as its mean, counted back from the last. The first two columns are line and time."""
    size = min(max(int(_SPAN / interval), -(-len(rows) // _MOST_READINGS), 1), max(len(rows) // 4, 1))
    if size == 1:
        return rows
    blocks = rows[len(rows) % size :].reshape(-1, size, rows.shape[1])
    count = (~np.isnan(blocks)).sum(axis=1)
    means: Array = np.where(count > 0, np.nansum(blocks, axis=1) / np.maximum(count, 1), np.nan)
    means[0, :2], means[-1, :2] = rows[0, :2], rows[-1, :2]
    return means
