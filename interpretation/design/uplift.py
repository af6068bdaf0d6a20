"""Pull-out resistance, by the uplift bulletin. Its Eqs. 7 and 8 are `fieldbook.setup.Rods.rating`."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Literal, NamedTuple

from fieldbook.setup import circle_area
from fieldbook.units import PCF, PSF
from interpretation.design.soil import WATER, Overburden, Pier, bulging_stress, passive, tan

UpliftMode = Literal["shaft_drained", "shaft_undrained", "bulging"]

LATERAL_CAPS = (2500 * PSF, 3000 * PSF)
AGGREGATE_WEIGHT = 130 * PCF


class PullOut(NamedTuple):
    """Forces in N, and the mean lateral pressure in Pa. A mode that does not apply is left out."""

    weight: float
    lateral_pressure: float | None
    capped: bool
    modes: dict[UpliftMode, float]


def _integral(function: Callable[[float], float], top: float, bottom: float, *kinks: float) -> float:
    """Simpson's rule between the kinks, which is exact up to a cubic."""
    depths = sorted({top, bottom, *(kink for kink in kinks if top < kink < bottom)})
    return sum(
        (b - a) * (function(a) + 4 * function((a + b) / 2) + function(b)) / 6 for a, b in pairwise(depths)
    )


def lateral_pressure(pier: Pier, ground: Overburden, angle: float, cap: float) -> float:
    """The mean over the shaft of σ'h = min(Kp·σ'v, cap), in Pa. Eqs. 3 and 4; the cap is 2500 to 3000 psf."""
    kp = passive(angle)
    kinks = (ground.water_depth, ground.depth_of(cap / kp))
    thrust = _integral(lambda z: min(kp * ground.stress(z), cap), pier.top, pier.top + pier.length, *kinks)
    return thrust / pier.length


def pull_out(
    pier: Pier,
    ground: Overburden,
    *,
    angle: float | None,
    cohesion: float,
    undrained_strength: float | None,
    cap: float = LATERAL_CAPS[0],
    aggregate_weight: float = AGGREGATE_WEIGHT,
) -> PullOut:
    """Qult = W + fs·π·ds·Hs (Eq. 1), where W is the pier's buoyant weight and Hs its drilled length.

    Drained, fs = c + σ'h·tan φ (Eqs. 2 and 5); undrained, fs = su (Eq. 6). In clay the pier may also bulge at
    the plate, at Qult = (2·σ'v + 5.2·su)·tan²(45° + φg/2)·π·ds²/4 (Eqs. 11 and 12). The least governs.
    Stresses are in Pa, the unit weight in N/m³ and φ in degrees.
    """
    area, side = circle_area(pier.shaft_diameter), math.pi * pier.shaft_diameter * pier.length
    weight = (
        area
        * pier.length
        * Overburden(aggregate_weight, ground.water_depth).effective_weight(pier.top, pier.length)
    )
    at_plate = ground.stress(pier.top + pier.length)
    modes: dict[UpliftMode, float] = {}
    pressure = None
    if angle is not None:
        pressure = lateral_pressure(pier, ground, angle, cap)
        modes["shaft_drained"] = weight + (cohesion + pressure * tan(angle)) * side
    if undrained_strength is not None:
        modes["shaft_undrained"] = weight + undrained_strength * side
        modes["bulging"] = area * bulging_stress(at_plate, undrained_strength, pier.aggregate_angle)
    return PullOut(weight, pressure, angle is not None and passive(angle) * at_plate > cap, modes)


def sand_block(pier: Pier, ground: Overburden, width: float, length: float, flare: float) -> float:
    """Qblock = Wblock in N, the buoyant weight of the cohesionless soil that a group lifts. Eq. 9.

    The block is B by L m at the plates, and widens up to the footing's base at β from the vertical, which is
    15° to 20°.
    """
    plates = pier.top + pier.length

    def plan(depth: float) -> float:
        widening = 2 * (plates - depth) * tan(flare)
        return (width + widening) * (length + widening)

    submerged = _integral(plan, min(max(ground.water_depth, pier.top), plates), plates)
    return ground.unit_weight * _integral(plan, pier.top, plates) - WATER * submerged


def clay_block(pier: Pier, ground: Overburden, width: float, length: float, strength: float) -> float:
    """Qblock = Wblock + su·(2B' + 2L')·Hs in N, with the block's total weight, B' and L' in m and su in Pa.

    Eq. 10, for cohesive soil.
    """
    return (ground.unit_weight * width * length + strength * 2 * (width + length)) * pier.length
