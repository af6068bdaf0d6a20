"""From raw readings to load and movement: units, zeros, the jack's calibration and the means of gauges."""

from collections.abc import Mapping
from typing import NamedTuple

from fieldbook.log import Reading
from fieldbook.setup import Role, Setup
from fieldbook.units import INCH
from schedules.observation import Observation

# A gauge on a slow bus misses some polls. Its last reading stands this long, but is stored only once.
_STANDS_FOR = 2.5
# A top gauge that stays within a count and a half while the load rises by a tenth of design is stuck.
_STUCK_WITHIN = 0.0015 * INCH
_STUCK_OVER_SHARE = 0.10
_BACKWARD_BY = 0.005 * INCH


class Gauges(NamedTuple):
    """What is remembered of the gauges between samples, by name and in SI."""

    latest: dict[str, tuple[float, float]]
    """The value and time of each reading that still stands."""
    zeros: dict[str, float]
    rests: dict[str, tuple[float, float]]
    """The movement and load when each top gauge last moved."""


class Reduced(NamedTuple):
    look: Observation
    values: dict[str, float]
    """Every gauge that has a valid reading; movement for those that measure length."""
    stuck: list[str]
    backward: list[str]


class Reduction:
    def __init__(self, setup: Setup, design_load: float) -> None:
        self._jack = setup.jack
        self._stuck_over = design_load * _STUCK_OVER_SHARE
        self._stands_for = 0.0 if setup.by_hand else _STANDS_FOR
        self._sizes = {gauge.name: gauge.size for gauge in setup.gauges}
        self._names: dict[Role, list[str]] = {}
        for gauge in setup.gauges:
            self._names.setdefault(gauge.role, []).append(gauge.name)
        self._dials = [*self.named("top"), *self.named("telltale"), *self.named("reaction")]

    def named(self, role: Role) -> list[str]:
        return self._names.get(role, [])

    def reduce(self, gauges: Gauges, time: float, readings: Mapping[str, Reading]) -> tuple[Gauges, Reduced]:
        latest = {
            name: standing
            for name, standing in gauges.latest.items()
            if name not in readings and time - standing[1] < self._stands_for
        }
        for name, reading in readings.items():
            if reading.value is not None:
                latest[name] = (reading.value * self._sizes[name], reading.time)
        values = {name: standing[0] for name, standing in latest.items()}
        zeros = gauges.zeros
        for name in self._dials:
            if name in values:
                if name not in zeros:
                    zeros = {**zeros, name: values[name]}
                values[name] -= zeros[name]
        load = self._load(values)
        tops = {name: values[name] for name in self.named("top") if name in values}
        rests, stuck, backward = self._check_tops(gauges.rests, tops, load)
        doubt = None
        if backward:
            doubt = f"{backward[0]} moves backward as the load rises"
        elif stuck:
            doubt = f"{stuck[0]} did not move when the load rose"
        look = Observation(time, load, self._mean("top", values), self._mean("telltale", values), tops, doubt)
        return Gauges(latest, zeros, rests), Reduced(look, values, stuck, backward)

    def _load(self, values: dict[str, float]) -> float | None:
        """A load cell governs. Pressure never stands in for one that has failed, since the two differ."""
        if cells := self.named("load"):
            return values.get(cells[0])
        pressure = values.get(self.named("pressure")[0])
        return None if pressure is None or self._jack is None else self._jack.load_at(pressure)

    def _mean(self, role: Role, values: dict[str, float]) -> float | None:
        """None unless every gauge was read: the mean of the rest would jump."""
        names = self.named(role)
        read = [values[name] for name in names if name in values]
        return sum(read) / len(read) if read and len(read) == len(names) else None

    def _check_tops(
        self, rests: dict[str, tuple[float, float]], tops: dict[str, float], load: float | None
    ) -> tuple[dict[str, tuple[float, float]], list[str], list[str]]:
        if load is None:
            return rests, [], []
        stuck, backward = [], []
        for name, moved in tops.items():
            rest = rests.get(name)
            if rest is None or abs(moved - rest[0]) > _STUCK_WITHIN:
                rests = {**rests, name: (moved, load)}
            elif load - rest[1] > self._stuck_over:
                stuck.append(name)
            if moved < -_BACKWARD_BY and load > self._stuck_over:
                backward.append(name)
        return rests, stuck, backward
