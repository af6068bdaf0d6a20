"""The rate of settlement, by the embankment settlement bulletin. Its two charts are solved, and not read."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from fieldbook.errors import InputError
from fieldbook.setup import circle_area

Grid = Literal["square", "triangular"]

# The diameter that drains to one pier, over the spacing; and the area that it carries, over its square.
_CELLS = {"square": (1.13, 1.0), "triangular": (1.05, math.sqrt(3) / 2)}


class Cell(NamedTuple):
    area_ratio: float
    drained_diameter: float
    diameter_ratio: float


def cell(diameter: float, spacing: float, grid: Grid) -> Cell:
    """Ra, de = 1.13s or 1.05s (Eq. 7) and n = de/dw, for piers dw m across at s m centres, with s > dw."""
    if spacing <= diameter:
        raise InputError("should be more than the diameter, or the piers would overlap", "spacing")
    reach, area = _CELLS[grid]
    return Cell(circle_area(diameter) / (area * spacing**2), reach * spacing, reach * spacing / diameter)


def modified_coefficient(radial: float, stress_concentration: float, diameter_ratio: float) -> float:
    """c'r = cr·(1 + ns/(n² − 1)), in the unit of cr, for n > 1. Eq. 8, after Han and Ye."""
    return radial * (1 + stress_concentration / (diameter_ratio**2 - 1))


def radial_degree(time: float, coefficient: float, drained: Cell) -> float:
    """U = 1 − exp(−8·Tr/F), with Tr = c'r·t/de² (Eq. 6) in m²/s, s and m.

    F = n²·ln n/(n² − 1) − (3n² − 1)/(4n²), for n > 1: Barron's equal-strain solution with no smear or well
    resistance, which Figure 2 plots.
    """
    square = drained.diameter_ratio**2
    spacing = square / (square - 1) * math.log(drained.diameter_ratio) - (3 * square - 1) / (4 * square)
    return -math.expm1(-8 * coefficient * time / drained.drained_diameter**2 / spacing)


def vertical_degree(time: float, coefficient: float, path: float) -> float:
    """U = 1 − Σ 2/M²·exp(−M²·Tv), M = π(2m + 1)/2, with Tv = cv·t/Hdr² (Eq. 9) in m²/s, s and m.

    Terzaghi's solution for a uniform initial pore pressure, which Figure 3 plots. For t ≥ 0.
    """
    factor = coefficient * time / path**2
    # Early on the series converges slowly, and this is equal to it within 1e-20.
    if factor < 0.02:
        return 2 * math.sqrt(factor / math.pi)
    roots = [(math.pi * (m + 0.5)) ** 2 for m in range(20)]
    return 1 - sum(2 / root * math.exp(-root * factor) for root in roots)


def time_to(degree: float, degree_at: Callable[[float], float]) -> float:
    """The time in s at which a rising `degree_at` reaches 0 < `degree` < 1, by bisection of its logarithm."""
    low, high = 1e-12, 1e24
    for _ in range(64):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if degree_at(middle) < degree else (low, middle)
    return high
