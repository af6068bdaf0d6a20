"""The pier, jack and technician together, brought up to the clock whenever anyone looks."""

import math
import threading
from typing import NamedTuple

from fieldbook.clock import Clock
from fieldbook.errors import InputError
from fieldbook.setup import interpolate
from fieldbook.units import KIP
from hardware_sim.jack import Jack
from hardware_sim.piers import Pier
from hardware_sim.response import STEP, Response
from hardware_sim.technician import Technician

# Shares of the design load.
_MOST_SEATING = 0.09
_SAME_TARGET = 1e-4


class TrueState(NamedTuple):
    """Free of noise, in SI. Movement is since the start, and positive the way the pier is loaded."""

    load: float
    top: float
    telltale: float


class World:
    """Moves in whole steps, so what happens does not depend on how often it is read."""

    def __init__(self, pier: Pier, clock: Clock) -> None:
        self.pier = pier
        self.jack = Jack(pier.design_load)
        self._response = Response(pier)
        self.technician = Technician(self.jack, self._response, pier.design_load)
        self._clock = clock
        self._origin = clock.now()
        self._steps = 0
        self._state = TrueState(0.0, 0.0, 0.0)
        self._hold_ends = [(0.0, 0.0)]
        self._lock = threading.RLock()

    @property
    def elapsed(self) -> float:
        return self._clock.now() - self._origin

    def state(self) -> TrueState:
        with self._lock:
            due = math.floor(self.elapsed / STEP + 1e-6)
            if due > self._steps:
                for _ in range(due - self._steps):
                    self.jack.bleed()
                    self.technician.step()
                    self._response.step(self.jack.load)
                self._steps = due
                self._state = TrueState(self.jack.load, self._response.top, self._response.base)
            return self._state

    def pump_to(self, load: float) -> None:
        if not 0 <= load <= self.jack.capacity:
            raise InputError(
                f"the simulated jack cannot give {load / KIP:.1f} kip; "
                f"ask for 0 to {self.jack.capacity / KIP:.1f} kip"
            )
        with self._lock:
            if abs(load - self.technician.target) > _SAME_TARGET * self.pier.design_load:
                self._hold_ends = self._first_loading()
                self.technician.aim_for(load)

    @property
    def stalled(self) -> bool:
        with self._lock:
            self.state()
            return self.technician.stalled

    @property
    def crept(self) -> float:
        with self._lock:
            self.state()
            return self._response.crept

    def movement_at_design(self) -> float | None:
        """From the end of seating to the end of the hold at design load; None until the load gets there."""
        design = self.pier.design_load
        with self._lock:
            ends = self._first_loading()
        if ends[-1][0] < (1 - _SAME_TARGET) * design:
            return None
        seating = max(top for load, top in ends if load < _MOST_SEATING * design)
        return interpolate(ends, design) - seating

    def _first_loading(self) -> list[tuple[float, float]]:
        """The load and top movement at the end of each rising hold, taking the present one to end now."""
        now, target = self.state(), self.technician.target
        held = target if abs(now.load - target) < 0.01 * self.pier.design_load else min(now.load, target)
        return [*self._hold_ends, (held, now.top)] if held > self._hold_ends[-1][0] else self._hold_ends
