"""The person on the pump: brings the load to a target, keeps it there, and gives up on a failed pier."""

from fieldbook.units import INCH
from hardware_sim.jack import Jack
from hardware_sim.response import STEP, Response

_SECONDS_TO_TARGET = 30.0
_GIVES_UP_AFTER = 1 * INCH
# Shares of the design load.
_SLOWEST_PACE = 0.003  # per second
_TOLERANCE = 0.002


class Technician:
    def __init__(self, jack: Jack, pier: Response, design_load: float) -> None:
        self.target = 0.0
        self.stalled = False
        self.attentive = True
        """False while nobody watches the load, and so nobody tops it up."""
        self._jack, self._pier, self._design_load = jack, pier, design_load
        self._working = False
        self._pace = 0.0

    def aim_for(self, target: float) -> None:
        self.target = target
        self.stalled = self.stalled and target > self._jack.load
        self._working = True
        distance = abs(target - self._jack.load)
        self._pace = max(distance / _SECONDS_TO_TARGET, _SLOWEST_PACE * self._design_load)

    def step(self) -> None:
        jack = self._jack
        tolerance = min(_TOLERANCE * self._design_load, self.target)
        self._working = self._working or (self.attentive and jack.load < self.target - tolerance)
        if self.stalled or not self._working:
            return
        # Stopping a little high leaves the bleeding load on target on average.
        aim, reach = self.target + tolerance, self._pace * STEP
        if jack.load > aim:
            jack.release(max(aim, jack.load - reach))
        else:
            jack.pump(min(aim, jack.load + reach), self._pier)
            self.stalled = self._pier.runaway >= _GIVES_UP_AFTER and jack.load < self.target
        self._working = jack.load != aim
