"""Stresses in the ground, and what the methods share."""

import math
from dataclasses import dataclass

from fieldbook.errors import InputError
from fieldbook.units import FOOT, INCH, PCF

WATER = 62.4 * PCF
# Table 1 of the bearing capacity bulletin, and its notes.
AGGREGATE_ANGLE = 50.0
BULB_LENGTH = 2 * FOOT
RAMMED_WIDENING = 6 * INCH


@dataclass(frozen=True)
class Overburden:
    """One soil of total unit weight γ (N/m³, above water's), with still groundwater at depth zw (m)."""

    unit_weight: float
    water_depth: float

    def __post_init__(self) -> None:
        if self.unit_weight <= WATER:
            raise InputError("should be above that of water; give the total unit weight", "unit_weight")

    def stress(self, depth: float) -> float:
        """σ'v = γ·z − γw·(z − zw), in Pa, at z ≥ 0 m."""
        return self.unit_weight * depth - WATER * max(depth - self.water_depth, 0.0)

    def depth_of(self, stress: float) -> float:
        """The inverse of `stress`."""
        dry = self.unit_weight * self.water_depth
        return min(stress, dry) / self.unit_weight + max(stress - dry, 0.0) / (self.unit_weight - WATER)

    def effective_weight(self, top: float, thickness: float) -> float:
        """The mean effective unit weight of a layer, in N/m³."""
        return (self.stress(top + thickness) - self.stress(top)) / thickness


@dataclass(frozen=True)
class Pier:
    """Nominal diameter d, diameter after ramming ds, drilled length and the depth of its top, all in m."""

    diameter: float
    shaft_diameter: float
    length: float
    top: float
    aggregate_angle: float = AGGREGATE_ANGLE
    bulb_length: float = BULB_LENGTH

    def __post_init__(self) -> None:
        if self.shaft_diameter < self.diameter * (1 - 1e-9):
            raise InputError(
                "is less than the nominal diameter; ramming only widens a pier", "shaft_diameter"
            )

    @property
    def effective_length(self) -> float:
        """H, the drilled length and the bottom bulb."""
        return self.length + self.bulb_length


def tan(angle: float) -> float:
    return math.tan(math.radians(angle))


def passive(angle: float) -> float:
    """Rankine's Kp = tan²(45° + φ/2), for 0° ≤ φ < 90°. Uplift bulletin, Eq. 4."""
    return tan(45 + angle / 2) ** 2


def bulging_stress(effective_stress: float, undrained_strength: float, aggregate_angle: float) -> float:
    """qult = (2·σ'v + su·[1 + ln(E / (2·su·(1 + μ)))])·tan²(45° + φg/2), with stresses in Pa.

    Bearing bulletin, Eqs. 1 to 3, and uplift bulletin, Eqs. 11 and 12, after Hughes and Withers. For
    saturated clay, with E/su = 200 and μ = 0.5, which make the bracket 5.2.
    """
    cavity = 1 + math.log(200 / (2 * (1 + 0.5)))
    return (2 * effective_stress + cavity * undrained_strength) * passive(aggregate_angle)
