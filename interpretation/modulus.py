"""Stiffness modulus kg = stress / deflection, and the rebound."""

from collections.abc import Sequence

import numpy as np

from fieldbook.record import Point, Stage
from interpretation.loading import Curve, between
from interpretation.result import Phase

# A pier under this share of its peak load counts as unloaded.
_UNLOADED = 0.05
# A load written to four figures is the design load if it is this close, as a share.
_ROUNDING = 5e-4


def stiffness(load: float, movement: float, area: float | None) -> float | None:
    """None unless the pier moved the way it was loaded."""
    return None if area is None or load <= 0 or movement < 1e-9 else load / area / movement


def net_stiffness(point: Point, area: float | None) -> float | None:
    """Eq. 11 of the modulus bulletin: the top's movement less the tell-tale's."""
    if point.telltale is None or point.deflection <= 0:
        return None
    return stiffness(point.load, point.deflection - point.telltale, area)


def reading_at(curve: Curve, load: float, band: float) -> Point | None:
    """Interpolated between stage ends. A peak within `band` (a share of `load`) is carried on to it."""
    carried, points = curve.carried, curve.points
    # The last of several readings at one load counts, whatever dust a change of units left on it.
    after = int(np.searchsorted(carried, load * (1 + _ROUNDING), side="right"))
    if after == 0 or len(points) < 2 or carried[-1] < load * (1 - band):
        return None
    before = after - 1
    if before > 0 and carried[before] >= load * (1 - _ROUNDING):
        return Point(load, points[before].deflection, points[before].telltale)
    if after == len(points):
        after = before
        before = max(int(np.searchsorted(carried, carried[-1] - 2 * band * load)) - 1, 0)
    rise = float(carried[after] - carried[before])
    if rise < 1e-9:
        return None
    found = between(points[before], points[after], round(float(load - carried[before]) / rise, 9))
    return Point(load, found.deflection, found.telltale)


def rebound_and_set(
    stages: Sequence[Stage], phases: Sequence[Phase], seating_load: float
) -> tuple[float | None, float | None]:
    """The movement recovered in the last unloading, and what is left once the load is off."""
    if not phases or phases[-1] != "unloading":
        return None, None
    top = max(index for index, phase in enumerate(phases) if phase != "unloading")
    last = stages[-1].end
    unloaded = last.load <= max(seating_load, _UNLOADED * max(stage.end.load for stage in stages))
    furthest = max(stage.end.deflection for stage in stages[top:])
    return furthest - last.deflection, last.deflection if unloaded else None
