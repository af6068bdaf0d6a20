"""A simulated pier, jack and technician, with instruments that speak real bytes."""

from hardware_sim.piers import ModulusPier, UpliftPier
from hardware_sim.site import Site
from hardware_sim.world import TrueState

__all__ = ["ModulusPier", "Site", "TrueState", "UpliftPier"]
