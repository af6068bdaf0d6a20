"""How often the 95% intervals hold the truth, on simulated piers read by imperfect instruments."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from statistics import fmean, median

from fieldbook.record import Point, Record, Stage
from fieldbook.setup import Setup
from fieldbook.units import INCH, KIP, KSF, PCI
from hardware_sim.piers import ModulusPier, Pier, UpliftPier
from interpretation import interpret
from interpretation.result import Measure

TESTS = 500

# The instruments. None of these is read from the interpreter's settings.
_CALIBRATION = 0.01
_LOAD_NOISE = 0.002
_GAUGE_GAIN = 0.001
_GAUGE_NOISE = 0.00015 * INCH
_COUNT = 0.001 * INCH
_OFF_TARGET = 0.01
_SEATING = 0.05
_GAUGE_TRAVEL_LEFT = 1.5 * INCH

_BULLETIN = (17, 33, 50, 67, 83, 100, 117, 133, 150)
_TENTHS = tuple(range(10, 201, 10))
_MISSING_DESIGN = (22, 44, 66, 88, 110, 132, 154)


class _Rig:
    """A jack with one calibration error for the whole test, and two dial gauges."""

    def __init__(self, pier: Pier, dice: random.Random) -> None:
        self._pier, self._dice = pier, dice
        self._gain = dice.gauss(1, _CALIBRATION)
        self._dials = [(dice.uniform(0, INCH), dice.gauss(1, _GAUGE_GAIN)) for _ in range(2)]
        self.seating = self.pump_to(_SEATING)
        self._zero = self._top(self.seating)

    def pump_to(self, share: float) -> float:
        """The true load when the jack shows about `share` of the design load."""
        return (share + self._dice.uniform(-_OFF_TARGET, _OFF_TARGET)) * self._pier.design_load / self._gain

    def read(self, load: float) -> Point:
        return Point(load * self._gain * self._dice.gauss(1, _LOAD_NOISE), self._top(load) - self._zero)

    def _top(self, load: float) -> float:
        moved = self._pier.first_loading(load)[0]
        return fmean(
            round((start + gain * moved + self._dice.gauss(0, _GAUGE_NOISE)) / _COUNT) * _COUNT
            for start, gain in self._dials
        )

    def record(self, percents: tuple[int, ...], setup: Setup) -> Record:
        stages = tuple(Stage((self.read(load),)) for load in self._loads(percents))
        return Record(setup, stages, seating=Point(self.read(self.seating).load, 0.0))

    def _loads(self, percents: tuple[int, ...]) -> Iterator[float]:
        """A pier that pulls out is read a few times on its way, until the gauges run out."""
        pier = self._pier
        for load in (self.pump_to(percent / 100) for percent in percents):
            if isinstance(pier, UpliftPier) and pier.ultimate and pier.runaway(load) > _GAUGE_TRAVEL_LEFT:
                count = self._dice.randint(2, 6)
                further = _GAUGE_TRAVEL_LEFT / pier.failure_slope
                yield from (pier.ultimate + further * (n + 1) / count for n in range(count))
                return
            yield load


def _pushed(dice: random.Random, yields: bool) -> tuple[ModulusPier, _Rig, Record]:
    stress = dice.uniform(10, 25) * KSF
    pier = ModulusPier(
        diameter=dice.choice((20, 24, 30)) * INCH,
        design_stress=stress,
        modulus=dice.uniform(150, 900) * PCI,
        softening=dice.uniform(0, 0.4),
        yield_stress=dice.uniform(0.6, 1.3) * stress if yields else None,
        yield_slope=dice.uniform(6, 20),
        creep=0.0,
    )
    setup = Setup(name="push", kind="modulus", simulated=True, diameter=pier.diameter, design_stress=stress)
    rig = _Rig(pier, dice)
    return pier, rig, rig.record(dice.choice((_BULLETIN, _BULLETIN, _TENTHS[:15], _MISSING_DESIGN)), setup)


def _modulus(dice: random.Random) -> tuple[Record, float]:
    pier, rig, record = _pushed(dice, yields=dice.random() < 0.25)
    moved = pier.first_loading(pier.design_load)[0] - pier.first_loading(rig.seating)[0]
    return record, pier.design_stress / moved / PCI


def _yield(dice: random.Random) -> tuple[Record, float]:
    pier, _, record = _pushed(dice, yields=True)
    return record, (pier.yield_stress or 0.0) / KSF


def _ultimate(dice: random.Random) -> tuple[Record, float]:
    design, friction = dice.uniform(40, 80) * KIP, dice.uniform(0.006, 0.025) * INCH / KIP
    ultimate = dice.uniform(1.2, 1.95) * design
    pier = UpliftPier(
        design_load=design,
        ultimate=ultimate,
        seating_load=dice.uniform(0.25, 0.5) * ultimate,
        seating_slope=dice.uniform(0.3, 1.0) * friction,
        friction_slope=friction,
        failure_slope=0.15 * 20 ** dice.random() * INCH / KIP,
    )
    setup = Setup(name="pull", kind="uplift", simulated=True, design_load=design)
    return _Rig(pier, dice).record(dice.choice(((*_BULLETIN, 167, 183, 200), _TENTHS)), setup), ultimate / KIP


SIMULATIONS: dict[Measure, Callable[[random.Random], tuple[Record, float]]] = {
    "modulus": _modulus,
    "yield": _yield,
    "ultimate": _ultimate,
}


@dataclass
class Coverage:
    held: int = 0
    passed_over: int = 0
    """Tests with no such value to put an interval on, as where the yield is not distinct."""
    widths: list[float] = field(default_factory=list)


def coverage(measure: Measure, tests: int, seed: int = 0) -> Coverage:
    found, dice = Coverage(), random.Random(f"{measure} {seed}")
    while len(found.widths) < tests and found.passed_over < tests:
        record, truth = SIMULATIONS[measure](dice)
        interval = interpret(record).intervals.get(measure)
        if interval is None or interval.high is None:
            found.passed_over += 1
            continue
        found.held += interval.low <= truth <= interval.high
        found.widths.append((interval.high - interval.low) / truth)
    return found


if __name__ == "__main__":
    for name in SIMULATIONS:
        outcome = coverage(name, TESTS)
        print(
            f"{name:8} holds the truth in {outcome.held / len(outcome.widths):.1%} of {len(outcome.widths)} "
            f"simulated tests (target 90 to 99%); median width {median(outcome.widths):.1%}; "
            f"{outcome.passed_over} more gave no value"
        )
