"""A hand-pumped hydraulic jack that bleeds, and whose ram has friction."""

import math

from fieldbook.setup import interpolate
from fieldbook.units import INCH, KIP, MINUTE, PSI
from hardware_sim.response import STEP, Response

_RATED_PSI = 10_000
_CAPACITY = 3.0  # in design loads, before friction
_RAM_SPEED = 0.5 * INCH / MINUTE


class Jack:
    def __init__(self, design_load: float) -> None:
        self.load = 0.0
        self.leak = 0.001 / MINUTE
        """The share of its load that it loses each second."""
        self.binding = 0.0
        """Friction that the calibration does not know of, as a share of the load."""
        self.reach = math.inf
        """How far the pier can move before the ram is out of stroke."""
        area = math.ceil(_CAPACITY * design_load / (_RATED_PSI * PSI) / INCH**2)
        # Friction takes 14% of the thrust at low pressure, and 9% at the rated pressure.
        self.calibration = [
            (psi, round(area * psi / 1000 * (0.86 + 0.05 * psi / _RATED_PSI), 2))
            for psi in range(0, _RATED_PSI + 1, 1000)
        ]
        """Rows of (psi, kip), as on a certificate."""
        self._pressures = [(kip * KIP, psi * PSI) for psi, kip in self.calibration]
        self.capacity = self._pressures[-1][0]

    def pressure_at(self, load: float) -> float:
        return interpolate(self._pressures, load * (1 + self.binding))

    def bleed(self) -> None:
        self.load *= 1 - self.leak * STEP

    def release(self, load: float) -> None:
        self.load = load

    def pump(self, load: float, pier: Response) -> None:
        """One stroke toward `load`. A stroke moves only so much oil, so a failing pier stalls the load."""
        stroke = min(_RAM_SPEED * STEP, self.reach - pier.top)
        if pier.movement_to(load) <= stroke:
            self.load = load
            return
        for _ in range(30):
            middle = (self.load + load) / 2
            if pier.movement_to(middle) <= stroke:
                self.load = middle
            else:
                load = middle
