"""The numbers that piertest chooses where the bulletins are silent. Every result prints them."""

from dataclasses import dataclass

from fieldbook.units import INCH, KIP

# Movement within five counts of a 0.001 in gauge tells nothing about the shape of a curve.
GAUGE_DOUBT = 0.005 * INCH


@dataclass(frozen=True)
class Rules:
    """In SI. None of these comes from a standard."""

    load_band: float = 0.02
    """How far a held load may miss its target, as a share of the design load."""
    proof_ratio: float = 1.5
    """The multiple of design stress that a modulus test must reach without yield."""
    yield_ratio: float = 4.0
    """Yield is distinct if the mean slope past it is this many times the secant slope up to it."""
    yield_smoothing: float = 0.3
    """The length of normalised curve over which curvature is averaged (a Gaussian's deviation)."""
    bulging_below: float = 0.25
    tip_above: float = 0.5
    """Past yield, the tell-tale's share of the top's movement names the mode."""
    failure_ratio: float = 4.0
    failure_slope: float = 0.033 * INCH / KIP
    failure_movement: float = 0.05 * INCH
    """An uplift failure segment is this much steeper than the one before, this steep, and this long."""
    fit_from: float | None = None
    """The least load in Chin's and Hansen's fits. None takes the last straight part."""
    load_accuracy: float = 0.02
    """The share of a load within which its measurement is true, 95 times in 100."""
    gauge_resolution: float | None = None
    """One count of a top gauge. None takes 0.001 in, or the coarser step that the readings are written in."""
