"""Settlement in two zones, by the modulus bulletin. Its Eq. 7 is `fieldbook.setup.top_of_pier_stress`."""

import math
from typing import NamedTuple

from fieldbook.units import FOOT
from interpretation.design.soil import Overburden

SPRINGS_UP_TO = 15 * FOOT
_SLICES = 200


class Footprint(NamedTuple):
    """B ≤ L, and the depth of the footing's base, in m."""

    width: float
    length: float
    depth: float


class LowerZone(NamedTuple):
    thickness: float
    influence: float | None
    settlement: float


def by_springs(pier_stress: float, pier_modulus: float) -> float:
    """Suz = qg/kg in m, from Pa and Pa/m. Eq. 5, for a rigid footing, with B and Hs up to about 15 ft."""
    return pier_stress / pier_modulus


def pier_elastic_modulus(pier_modulus: float, transfer_depth: float) -> float:
    """Eg = kg·H's/2 in Pa, from Pa/m and the depth of load transfer in m. Eq. 10; usually 3000-4000 ksf."""
    return pier_modulus * transfer_depth / 2


def composite_modulus(pier: float, soil: float, area_ratio: float) -> float:
    """Ecomp = Eg·Ra + Em·(1 − Ra), in the unit of Eg and Em, for 0 < Ra < 1. Eq. 9."""
    return pier * area_ratio + soil * (1 - area_ratio)


def elastic(added_stress: float, thickness: float, modulus: float) -> float:
    """S = q·I·H/E in m, with q·I and E in Pa. Eqs. 2 and 8, for granular or heavily overconsolidated soil."""
    return added_stress * thickness / modulus


def consolidating(added_stress: float, thickness: float, ratio: float, initial_stress: float) -> float:
    """S = H·cε·log10((p0 + Δq)/p0) in m, with p0 > 0 at mid-layer in Pa and cε = Cc/(1 + e0).

    Eq. 3, and Eq. 5 of the embankment bulletin. For one slope of the curve: virgin or recompression.
    """
    return thickness * ratio * math.log10(1 + added_stress / initial_stress)


def influence(footing: Footprint, top: float, bottom: float) -> float:
    """I, from 0 to 1: Boussinesq's stress under the centre over q, averaged between two depths.

    The depths are in m below the base. It stands in for the charts of Section 1.1.
    """
    b, length = footing.width / 2, footing.length / 2

    def at(z: float) -> float:
        radius = math.sqrt(b**2 + length**2 + z**2)
        spread = b * length * z / radius * (1 / (b**2 + z**2) + 1 / (length**2 + z**2))
        return 2 / math.pi * (math.atan2(b * length, z * radius) + spread)

    return sum(at(top + (bottom - top) * (i + 0.5) / _SLICES) for i in range(_SLICES)) / _SLICES


def depth_of_influence(footing: Footprint) -> float:
    """In m below the base: 2B for a square (Section 1.1), and 2·√(B·L) up to 4B for a rectangle."""
    return min(2 * math.sqrt(footing.width * footing.length), 4 * footing.width)


def lower_zone(
    pressure: float,
    footing: Footprint,
    top: float,
    *,
    modulus: float | None = None,
    compression: tuple[float, Overburden] | None = None,
    thickness: float | None = None,
) -> LowerZone | None:
    """The soil from `top` m below the base, by Eq. 2 with E in Pa or by Eq. 3 with cε and the overburden.

    It runs to the depth of influence unless its thickness is given. None where it has soil but neither.
    """
    if thickness is None:
        thickness = max(depth_of_influence(footing) - top, 0.0)
    if thickness < 1e-9:
        return LowerZone(0.0, None, 0.0)
    share = influence(footing, top, top + thickness)
    if modulus is not None:
        return LowerZone(thickness, share, elastic(pressure * share, thickness, modulus))
    if compression is None:
        return None
    ratio, ground = compression
    initial = ground.stress(footing.depth + top + thickness / 2)
    return LowerZone(thickness, share, consolidating(pressure * share, thickness, ratio, initial))
