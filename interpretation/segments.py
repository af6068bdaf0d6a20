"""Least-squares fit of one, two or three joined straight lines, any of which may be vertical.

Both axes are scaled to one and the plot is turned by 45°, so that even a vertical or overhanging line is
a function. For given breaks the fit is then linear, and its error has a closed form. Every pair of breaks
on a grid is tried at once and the best is refined, so the answer needs no starting guess and no seed.
"""

from dataclasses import dataclass

import numpy as np

from fieldbook.units import INCH
from interpretation.loading import Array

_GRID = 64
_MOST_READINGS_ON_GRID = 48
_ZOOMS = 4
_ZOOM = np.linspace(-2.0, 2.0, 33)
# The chance that noise alone earns a further segment.
_SIGNIFICANCE = 0.01
# With few readings nothing is significant, but a misfit this large (a share of the plot) is plain to see.
_PLAIN_MISFIT = 0.012
_FEW_READINGS = 12
# The scatter of rounding to 0.001 in: a fit this close cannot be bettered.
_ROUNDING = 0.0003 * INCH


@dataclass(frozen=True)
class Polyline:
    loads: Array
    deflections: Array
    """Of the vertices: one more than there are segments."""
    members: tuple[list[int], ...]
    """For each segment, the indices of the readings past its start, up to and with its end."""
    scatter: float
    """The readings' deviation from the lines, as a share of the plot."""


def fit_polyline(loads: Array, deflections: Array, most: int = 3) -> Polyline:
    """The fewest segments that the readings call for. Loads and deflections must each span some range."""
    load_span, movement = float(np.ptp(loads)), float(np.ptp(deflections))
    x = np.round((loads - loads[0]) / load_span, 10)
    y = np.round((deflections - deflections[0]) / movement, 10)
    weight = _load_weight(x, y)
    along, across = weight * x + y, y - x
    order = np.argsort(along, kind="stable")
    along, across = along[order], across[order]

    breaks = _Search(along, across).best(most, floor=max(_ROUNDING / movement, 1e-4))
    knots = np.concatenate((along[:1], breaks, along[-1:]))
    basis = np.column_stack([np.interp(along, knots, row) for row in np.eye(len(knots))])
    heights = np.linalg.lstsq(basis, across, rcond=None)[0]
    error = float(np.sum((basis @ heights - across) ** 2))

    vertex_x = (knots - heights) / (1 + weight)
    segment = np.searchsorted(breaks + 1e-4, along)
    return Polyline(
        loads=loads[0] + vertex_x * load_span,
        deflections=deflections[0] + (vertex_x + heights) * movement,
        members=tuple(order[segment == index].tolist() for index in range(len(knots) - 1)),
        scatter=float(np.sqrt(error / max(len(along) - 2 * len(knots) + 2, 1) / 2)),
    )


def _load_weight(x: Array, y: Array) -> float:
    """One, unless the load falls so fast after its peak that the curve would double back on itself."""
    peak = int(np.argmax(x))
    fall, onward = x[peak] - x[-1], y[-1] - y[peak]
    return float(np.clip(onward / (3 * fall), 0.05, 1.0)) if fall > 0 else 1.0


class _Search:
    """Finds the breaks of `across` as a broken line in `along`, which is sorted."""

    def __init__(self, along: Array, across: Array) -> None:
        self._along = along
        self._line = np.linalg.qr(np.column_stack((np.ones_like(along), along)))[0]
        self._residual = across - self._line @ (self._line.T @ across)
        self._line_error = float(self._residual @ self._residual)

    def best(self, most: int, floor: float) -> Array:
        count = len(self._along)
        chosen, error = np.empty(0), self._line_error
        for wanted in range(1, most):
            if count < 2 * wanted + 1 or error <= count * floor**2:
                break
            breaks, new_error = self._refined(wanted)
            if _is_better(error, new_error, count, spare=count - 2 * wanted - 2, added=wanted - len(chosen)):
                chosen, error = breaks, new_error
        return chosen

    def _refined(self, wanted: int) -> tuple[Array, float]:
        # Past the last reading but one, any break fits alike; stopping there takes the lowest.
        low, high = self._along[1], self._along[-2]
        readings = self._along[1 : -1 : 1 + len(self._along) // _MOST_READINGS_ON_GRID]
        grids = [np.union1d(np.linspace(low, high, _GRID), readings)] * wanted
        step = (high - low) / (_GRID - 1)
        for _ in range(_ZOOMS + 1):
            breaks, gain = self._one(grids[0]) if wanted == 1 else self._two(grids[0], grids[1])
            grids = [np.clip(place + step * _ZOOM, low, high) for place in breaks]
            step /= 8
        return breaks, max(self._line_error - gain, 0.0)

    def _hinges(self, places: Array) -> tuple[Array, Array]:
        """A unit vector for a bend at each place, less what a straight line explains; and its share."""
        hinges = np.maximum(self._along - places[:, None], 0.0)
        hinges -= (hinges @ self._line) @ self._line.T
        hinges /= np.sqrt(np.einsum("ij,ij->i", hinges, hinges) + 1e-18)[:, None]
        return hinges, hinges @ self._residual

    def _one(self, places: Array) -> tuple[Array, float]:
        gains = self._hinges(places)[1] ** 2
        best = int(np.argmax(gains))
        return places[best : best + 1], float(gains[best])

    def _two(self, firsts: Array, seconds: Array) -> tuple[Array, float]:
        (first, a), (second, b) = self._hinges(firsts), self._hinges(seconds)
        overlap = first @ second.T
        apart = 1 - overlap**2
        gains = a[:, None] ** 2 + (b - overlap * a[:, None]) ** 2 / np.maximum(apart, 1e-9)
        # The middle line needs two readings of its own, or it could lie anywhere.
        held = (
            np.searchsorted(self._along, seconds, side="right")
            - np.searchsorted(self._along, firsts)[:, None]
        )
        gains[(held < 2) | (apart < 1e-9)] = -1.0
        row, column = divmod(int(np.argmax(gains)), len(seconds))
        return np.array([firsts[row], seconds[column]]), float(gains[row, column])


def _is_better(error: float, new_error: float, count: int, *, spare: int, added: int) -> bool:
    """An F test of `added` more segments, with `spare` degrees of freedom left."""
    left = new_error / error
    if count <= _FEW_READINGS and error > count * _PLAIN_MISFIT**2 and left < 0.25:
        return True
    if spare <= 0 or left >= 1:
        return False
    chance: float = left ** (spare / 2) * (1 + (added - 1) * spare / 2 * (1 - left))
    return chance < _SIGNIFICANCE
