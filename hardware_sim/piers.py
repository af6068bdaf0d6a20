"""The piers that can be simulated: how each moves on first loading, before any creep. All in SI."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

from fieldbook.units import INCH, KIP, KSF, PCI

# How much of the movement past yield reaches the base of the pier.
_YIELD_AT_BASE = {"bulging": 0.03, "tip": 0.85}
# By the end of a standard hold at design stress, the load has crept for about this many e-folds of time.
_CREEP_SPAN = 3.6
_SEATING = 0.05


@dataclass(frozen=True, kw_only=True)
class ModulusPier:
    """A pier pushed down. Its movement is linear plus cubic in load, and steeper past any yield."""

    kind: ClassVar[Literal["modulus"]] = "modulus"

    diameter: float = 20 * INCH
    design_stress: float = 16.1 * KSF
    design_modulus: float = 250 * PCI
    modulus: float = 386 * PCI
    """Roughly what the standard schedule finds, if the pier has not yielded by design stress."""
    softening: float = 0.36
    """The cubic term's share of the movement at design stress: 0 is a straight line."""
    yield_stress: float | None = None
    yield_mode: Literal["bulging", "tip"] = "bulging"
    yield_slope: float = 7.0
    """The slope that yield adds, as a multiple of the secant slope at design stress."""
    telltale_share: float = 0.035
    """How much of the top's movement reaches the base before yield."""
    creep: float = 0.015
    """Creep per e-fold of time, as a share of the immediate movement."""
    rebound: float = 0.6
    """The unloading slope as a share of the first loading slope."""

    def __post_init__(self) -> None:
        _require_positive(self, "diameter", "design_stress", "design_modulus", "modulus", "yield_stress")
        _require_share(self, "softening", "telltale_share", "creep", "rebound")

    @property
    def design_load(self) -> float:
        return self.design_stress * math.pi * self.diameter**2 / 4

    @property
    def _movement_at_design(self) -> float:
        after_seating = 1 - _SEATING * (1 - self.softening)
        return self.design_stress / self.modulus / after_seating / (1 + _CREEP_SPAN * self.creep)

    @property
    def rebound_slope(self) -> float:
        return self.rebound * (1 - self.softening) * self._movement_at_design / self.design_load

    def first_loading(self, load: float) -> tuple[float, float]:
        """The immediate movement of the top and of the base."""
        level, scale = load / self.design_load, self._movement_at_design
        sound = scale * ((1 - self.softening) * level + self.softening * level**3)
        past_yield = 0.0 if self.yield_stress is None else level - self.yield_stress / self.design_stress
        yielded = scale * self.yield_slope * max(past_yield, 0.0)
        return sound + yielded, self.telltale_share * sound + _YIELD_AT_BASE[self.yield_mode] * yielded

    def runaway(self, load: float) -> float:
        """A yielded pier in compression still takes more load, so it never runs away."""
        return 0.0


@dataclass(frozen=True, kw_only=True)
class UpliftPier:
    """A pier pulled up: seating, skin friction, then failure. Slopes are movement per load."""

    kind: ClassVar[Literal["uplift"]] = "uplift"
    telltale_share: ClassVar[float] = 0.0

    diameter: float = 30 * INCH
    design_load: float = 60 * KIP
    seating_load: float = 41 * KIP
    """0 for a bilinear pier."""
    seating_slope: float = 0.005 * INCH / KIP
    friction_slope: float = 0.012 * INCH / KIP
    ultimate: float | None = 106 * KIP
    """None for a pier that never fails."""
    failure_slope: float = 2 * INCH / KIP
    creep: float = 0.008
    rebound: float = 0.6

    def __post_init__(self) -> None:
        _require_positive(self, "diameter", "design_load", "ultimate")
        _require_positive(self, "seating_slope", "friction_slope", "failure_slope")
        _require_share(self, "creep", "rebound")
        if not 0 <= self.seating_load < (self.ultimate or math.inf):
            raise ValueError("seating_load must lie between zero and the ultimate")

    @property
    def rebound_slope(self) -> float:
        return self.rebound * min(self.seating_slope, self.friction_slope)

    def first_loading(self, load: float) -> tuple[float, float]:
        """The immediate movement of the top, and nothing for the base, which has no tell-tale."""
        seating = min(load, self.seating_load)
        friction = min(load, self.ultimate or math.inf) - seating
        return self.seating_slope * seating + self.friction_slope * friction + self.runaway(load), 0.0

    def runaway(self, load: float) -> float:
        """The movement along the failure segment."""
        return 0.0 if self.ultimate is None else self.failure_slope * max(load - self.ultimate, 0.0)


Pier = ModulusPier | UpliftPier


def _require_positive(pier: Pier, *names: str) -> None:
    for name in names:
        value = getattr(pier, name)
        if value is not None and not 0 < value < math.inf:
            raise ValueError(f"{name} must be greater than zero, not {value}")


def _require_share(pier: Pier, *names: str) -> None:
    for name in names:
        if not 0 <= getattr(pier, name) < 1:
            raise ValueError(f"{name} must be at least 0 and under 1, not {getattr(pier, name)}")
