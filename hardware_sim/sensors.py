"""What each instrument feels: the world, with an offset, noise, a resolution and end stops."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field

from fieldbook.setup import ROLE_DIMENSIONS, Role
from fieldbook.units import INCH, KIP, unit_size
from hardware_sim.world import TrueState, World

_GAUGE_STEP = 0.001
_GAUGE_NOISE = 0.00015
# Two gauges on one plate never quite agree; their mean is true.
_TILT = 0.01
_REACTION_AT_DESIGN = 0.01 * INCH


Disturbance = Callable[[TrueState], float]
"""Movement that a gauge feels on top of what it is there to measure, in SI."""


@dataclass
class Mounting:
    """What can happen to a gauge during a test."""

    disturbances: list[Disturbance] = field(default_factory=list)
    shift: float = 0.0
    stuck_at: float | None = None
    """Like `shift`, in the gauge's unit."""


@dataclass(frozen=True)
class Sensor:
    """`step`, `noise`, `start` and `travel` are in `unit`; `feels` gives SI."""

    name: str
    role: Role
    unit: str
    world: World
    seed: int
    feels: Callable[[TrueState], float]
    step: float
    noise: float
    start: float = 0.0
    travel: float | None = None
    mounting: Mounting = field(default_factory=Mounting)

    def position(self) -> float:
        """What it would read with no noise and no end stops."""
        state = self.world.state()
        felt = self.feels(state) + sum(disturbance(state) for disturbance in self.mounting.disturbances)
        return self.start + self.mounting.shift + felt / unit_size(self.unit, ROLE_DIMENSIONS[self.role])

    def remount(self, position: float) -> None:
        self.mounting.shift += position - self.position()
        self.mounting.stuck_at = None

    def read(self) -> float:
        if self.mounting.stuck_at is not None:
            return self.mounting.stuck_at
        # Noise follows from the time, so that neither a retry nor the order of threads changes a run.
        dice = random.Random(f"{self.seed} {self.name} {self.world.elapsed:.3f}")
        value = self.position() + dice.gauss(0.0, self.noise)
        if self.travel is not None:
            value = min(max(value, 0.0), self.travel)
        return round(value / self.step) * self.step


def gauge_pair(world: World, seed: int, role: Role) -> list[Sensor]:
    """Two dial gauges on the top plate, the tell-tales or the reaction frame."""
    pier = world.pier
    movements: dict[Role, Callable[[TrueState], float]] = {
        "top": lambda state: state.top,
        "telltale": lambda state: state.telltale,
        "reaction": lambda state: _REACTION_AT_DESIGN * state.load / pier.design_load,
    }
    peak = (2.0 if pier.kind == "uplift" else 1.5) * pier.design_load
    runaway = pier.runaway(peak)
    expected = (pier.first_loading(peak)[0] - runaway + min(runaway, INCH)) / INCH
    travel = max(2, math.ceil(1.4 * expected + 0.5))

    def gauge(number: int, gain: float) -> Sensor:
        name = f"{role}-{number}"
        return Sensor(
            name,
            role,
            "in",
            world,
            seed,
            lambda state: gain * movements[role](state),
            step=_GAUGE_STEP,
            noise=_GAUGE_NOISE,
            start=random.Random(f"{seed} {name}").uniform(0.25, 0.45),
            travel=travel,
        )

    return [gauge(1, 1 + _TILT), gauge(2, 1 - _TILT)]


def pressure_transducer(world: World, seed: int) -> Sensor:
    def pressure(state: TrueState) -> float:
        return world.jack.pressure_at(state.load)

    return Sensor("jack", "pressure", "psi", world, seed, pressure, step=1.0, noise=1.5)


def load_cell(world: World, seed: int) -> Sensor:
    noise = 0.0002 * world.pier.design_load / KIP
    return Sensor("load-cell", "load", "kip", world, seed, lambda state: state.load, step=0.001, noise=noise)
