"""Ultimate bearing capacity in the four modes of the bearing capacity bulletin."""

import math
from typing import NamedTuple

from fieldbook.errors import InputError
from fieldbook.setup import interpolate
from interpretation.design.soil import Overburden, Pier, bulging_stress, passive, tan

CHARTED_ANGLES = (20.0, 35.0)
COMPOSITE_CAP = 40.0
AREA_REDUCTION = 0.4
# Meyerhof's Nq as the bulletin quotes it. The first row is theory: without friction, Nq is 1.
_LOG_NQ = [(angle, math.log(nq)) for angle, nq in ((0, 1), (20, 10), (25, 20), (27, 30), (30, 40), (35, 90))]
_TIP_NC = 9.0


class Strength(NamedTuple):
    """Of a soil: c in Pa and φ in degrees. Where φ is 0, c is the undrained shear strength."""

    cohesion: float
    angle: float


class Composite(NamedTuple):
    strength: Strength
    uncapped_angle: float


def bulging_zone(pier: Pier) -> float:
    """d·tan(45° + φg/2), in m: how far below its top a pier bulges. Section 2."""
    return pier.diameter * tan(45 + pier.aggregate_angle / 2)


def bulging(pier: Pier, ground: Overburden, undrained_strength: float) -> float:
    """The top-of-pier stress in Pa that bulges a pier in saturated clay of strength su (Pa).

    Eqs. 1 and 2, with σ'v at the middle of the bulging zone. For a pier longer than that zone.
    """
    middle = pier.top + bulging_zone(pier) / 2
    return bulging_stress(ground.stress(middle), undrained_strength, pier.aggregate_angle)


def tip_factor(angle: float) -> float:
    """Meyerhof's Nq, linear in its logarithm between the angles of Section 3, which span 20° to 35°."""
    return math.exp(interpolate(_LOG_NQ, angle))


def tip(pier: Pier, ground: Overburden, soil: Strength) -> float:
    """qult = 4·fs·ds·H/d² + qtip, the top-of-pier stress in Pa that shears the soil below the tip. Eq. 8.

    Undrained, fs = c and qtip = 9c (Eq. 11). Drained, fs gains σ'v·Kp·tan φ at mid-shaft (Eq. 12) and qtip
    gains σ'v·Nq at the tip (Eq. 9), for φ from 20° to 35°. The bulletin takes drained c as 0.
    """
    length = pier.effective_length
    friction, end = soil.cohesion, _TIP_NC * soil.cohesion
    if soil.angle > 0:
        friction += ground.stress(pier.top + length / 2) * passive(soil.angle) * tan(soil.angle)
        end += ground.stress(pier.top + length) * tip_factor(soil.angle)
    return 4 * friction * pier.shaft_diameter * length / pier.diameter**2 + end


def shallow_factors(angle: float) -> tuple[float, float]:
    """Prandtl's Nc = (Nq − 1)·cot φ and Reissner's Nq = Kp·exp(π·tan φ), for 0° ≤ φ ≤ 50°."""
    if angle < 1e-4:
        return 2 + math.pi, 1.0
    nq = passive(angle) * math.exp(math.pi * tan(angle))
    return (nq - 1) / tan(angle), nq


def composite(soil: Strength, aggregate_angle: float, area_ratio: float, stress_ratio: float) -> Composite:
    """tan φcomp = a·tan φg + (1 − a)·tan φ and ccomp = (1 − a)·c, where a = 0.4·Ra·n is under 1.

    Eqs. 13 and 14, after Priebe. n is the stress ratio on the shear plane. φcomp is capped at 40°.
    """
    share = AREA_REDUCTION * area_ratio * stress_ratio
    if share >= 1:
        raise InputError("is too high: 0.4 × Ra × n must be under 1; lower it or Ra", "shear_stress_ratio")
    angle = math.degrees(math.atan(share * tan(aggregate_angle) + (1 - share) * tan(soil.angle)))
    return Composite(Strength((1 - share) * soil.cohesion, min(angle, COMPOSITE_CAP)), angle)


def matrix(reinforced: Strength, ground: Overburden, depth: float, width: float) -> float:
    """q = c·Nc + ½·γ'·B·Nγ + σ'v·Nq, the footing pressure in Pa that shears the reinforced soil.

    Eq. 9 on the composite strength, with Vesic's Nγ = 2(Nq + 1)·tan φ and no shape factors. The footing is
    B m wide at `depth` m; γ' is the mean over B below it.
    """
    nc, nq = shallow_factors(reinforced.angle)
    wedge = ground.effective_weight(depth, width) * width * (nq + 1) * tan(reinforced.angle)
    return reinforced.cohesion * nc + wedge + ground.stress(depth) * nq


def group(pier: Pier, ground: Overburden, soil: Strength, width: float, length: float) -> float:
    """q = qbottom·(B + H)(L + H)/(B·L), the footing pressure in Pa that shears the soil below the group.

    Eq. 15, for a footing B by L in m. Undrained, qbottom = 5.14c. Drained, it is Eq. 9 with Hansen's
    Nγ = 1.5(Nq − 1)·tan φ on the footing's width, and σ'v at the footing's base.
    """
    thickness = pier.effective_length
    nc, nq = shallow_factors(soil.angle)
    bottom = soil.cohesion * nc
    if soil.angle > 0:
        weight = ground.effective_weight(pier.top + thickness, width)
        bottom += 0.75 * weight * width * (nq - 1) * tan(soil.angle) + ground.stress(pier.top) * nq
    return bottom * (width + thickness) * (length + thickness) / (width * length)
