"""How a pier answers a history of load: first loading, rebound, reloading and creep."""

import math

from hardware_sim.piers import Pier

STEP = 1.0
"""The world's time step in seconds: about one stroke of a hand pump."""

# Every change of movement creeps by ln(1 + t / 1 min), and the creeps add. Lags spaced evenly in log time
# sum to that logarithm within 1% for a week, and cost the same however long the history has grown.
_CREEP_TIME = 60.0
_SPACING = 1.25
_LAGS = [_CREEP_TIME * math.exp(_SPACING * n) for n in range(-1, 12)]
_WEIGHTS = [_SPACING * math.exp(-_CREEP_TIME / lag) for lag in _LAGS]
_DECAYS = [math.exp(-STEP / lag) for lag in _LAGS]


class _Creep:
    """The creep of one point, in e-folds of time times its immediate movement."""

    def __init__(self) -> None:
        self._lagged = [0.0] * len(_LAGS)

    def step(self, movement: float) -> None:
        self._lagged = [
            movement + (lagged - movement) * decay
            for lagged, decay in zip(self._lagged, _DECAYS, strict=True)
        ]

    @property
    def total(self) -> float:
        return sum(weight * lagged for weight, lagged in zip(_WEIGHTS, self._lagged, strict=True))


class Response:
    """Below its greatest load so far a pier is elastic and stiff, so a top-up adds next to no creep."""

    def __init__(self, pier: Pier) -> None:
        self._pier = pier
        self._rebound_slope = pier.rebound_slope
        self._peak = 0.0
        self._at_peak = self._immediate = (0.0, 0.0)
        self._top_creep, self._base_creep = _Creep(), _Creep()

    def step(self, load: float) -> None:
        self._immediate = top, base = self._under(load)
        if load > self._peak:
            self._peak, self._at_peak = load, self._immediate
        self._top_creep.step(top)
        self._base_creep.step(base)

    def movement_to(self, load: float) -> float:
        """How far the top would move at once if the load became `load`."""
        return self._under(load)[0] - self._immediate[0]

    @property
    def crept(self) -> float:
        return self._pier.creep * self._top_creep.total

    @property
    def top(self) -> float:
        return self._immediate[0] + self.crept

    @property
    def base(self) -> float:
        return self._immediate[1] + self._pier.creep * self._base_creep.total

    @property
    def runaway(self) -> float:
        return self._pier.runaway(self._peak)

    def _under(self, load: float) -> tuple[float, float]:
        if load > self._peak:
            return self._pier.first_loading(load)
        rebound = self._rebound_slope * (self._peak - load)
        return self._at_peak[0] - rebound, self._at_peak[1] - self._pier.telltale_share * rebound
