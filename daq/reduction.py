"""From raw readings to load and movement: units, zeros, the jack's calibration and the means of gauges.

The readings of a sample are taken one after another, so a sudden change of load may fall between them.
A gauge is blamed only on readings that were taken on the same side of such a change.
"""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from daq.dials import Dial, Rest, follow, implied, is_at_rest, share_bump
from fieldbook.log import Reading
from fieldbook.setup import Role, Setup
from fieldbook.units import INCH
from schedules.observation import Observation

# A top gauge at rest is stuck once the load has risen by this share of design, or its fellows have moved on.
_STUCK_OVER_SHARE = 0.10
_STUCK_BEHIND = 0.006 * INCH
# A load transmitter's filter can hide a change for about a second.
_LOAD_LAG = 1.5
_SLIP = 0.008 * INCH
_LURCH = 0.0025 * INCH
BACKWARD_BY = 0.005 * INCH
_BASE_RISE = 0.0025 * INCH
_MOST_TRAVELS = 2.0
_TOP_UP = 0.002  # of the load
# The load is steady once it has stayed within this share of design for this long.
_STEADY_LOAD_SHARE, _STEADY_AFTER = 0.015, 10.0

Aside = Literal["lifted", "replaced", "dropped"]
"""Being reset; back in place, and to be spliced at its next reading; or out of the test."""


class Slip(NamedTuple):
    """Gauges that jumped between two times."""

    names: list[str]
    after: float
    by: float


class Gauges(NamedTuple):
    """What is remembered of the gauges between samples, by name and in SI."""

    latest: dict[str, tuple[float, float]]
    """The value and time of each reading that still stands."""
    dials: dict[str, Dial]
    aside: dict[str, Aside]
    load: float | None = None
    level: tuple[float, float] | None = None
    """The load that has been kept, and since when."""
    leapt: float | None = None
    """When the load was last found far from its reading before."""
    slips: tuple[Slip, ...] = ()
    """Those that wait for a later reading of the load."""
    torn: bool = False
    """The load and the top may stand on either side of a change, so they make no point of the curve."""


class Reduced(NamedTuple):
    look: Observation
    values: dict[str, float]
    """Every gauge in use that has a valid reading; movement for those that measure length."""
    stuck: list[str]
    backward: list[str]
    slipped: list[str]


class Reduction:
    def __init__(self, setup: Setup, design_load: float, stale_after: float) -> None:
        self._jack, self._by_hand = setup.jack, setup.by_hand
        self._design_load, self._stale_after = design_load, stale_after
        # A gauge on a slow bus misses some polls. Its last reading stands a while, but is stored only once.
        self._stands_for = 0.0 if setup.by_hand else stale_after
        self._sizes = {gauge.name: gauge.size for gauge in setup.gauges}
        self._travels = {gauge.name: gauge.travel for gauge in setup.gauges if gauge.travel}
        self._names: dict[Role, list[str]] = {}
        for gauge in setup.gauges:
            self._names.setdefault(gauge.role, []).append(gauge.name)
        self._cell, self._pressure = (next(iter(self.named(role)), None) for role in ("load", "pressure"))

    def named(self, role: Role) -> list[str]:
        return self._names.get(role, [])

    def reads_load_cell(self, gauges: Gauges) -> bool:
        """A load cell governs until it is dropped. Pressure never stands in unasked, since the two differ."""
        return self._cell is not None and self._cell not in gauges.aside

    def jack_load(self, values: Mapping[str, float]) -> float | None:
        pressure = None if self._pressure is None else values.get(self._pressure)
        return None if pressure is None or self._jack is None else self._jack.load_at(pressure)

    def reduce(self, gauges: Gauges, time: float, readings: Mapping[str, Reading]) -> tuple[Gauges, Reduced]:
        latest = {
            name: standing
            for name, standing in gauges.latest.items()
            if name not in readings and time - standing[1] < self._stands_for
        }
        for name, reading in readings.items():
            if reading.value is not None and self._is_within_reach(gauges, name, reading.value):
                latest[name] = (reading.value * self._sizes[name], reading.time)
        values = {name: standing[0] for name, standing in latest.items() if name not in gauges.aside}
        load = values.get(self.named("load")[0]) if self.reads_load_cell(gauges) else self.jack_load(values)
        level = self._level(gauges, time, load)
        steady = level is not None and time - level[1] >= _STEADY_AFTER and not self._by_hand
        rise = (load - gauges.load) / load if steady and load and gauges.load else 0.0
        before = gauges
        gauges = gauges._replace(latest=latest, dials=dict(gauges.dials), load=load, level=level)
        for role in ("top", "telltale", "reaction"):
            self._follow(role, gauges.dials, values, time, steady and role != "reaction", rise)
        read_tops = [name for name in self.named("top") if name in values]
        bases = [name for name in self.named("telltale") if name in values]
        # Where the tip is giving way, a top-up moves the tell-tales as suddenly as a bump does.
        if rise < _TOP_UP:
            share_bump(gauges.dials, read_tops, bases, time)
        if "replaced" in gauges.aside.values():
            gauges = self._splice(gauges, values, readings)
        top, telltale = self._mean("top", gauges, values, load), self._mean("telltale", gauges, values, load)
        tops = {name: values[name] for name in self.named("top") if name in values}
        stuck, backward = self._check_tops(gauges, tops, load)
        slipped = [] if steady else self._slipped(before, gauges, [n for n in tops if n in readings])
        slipped += [] if steady else self._rose(before, gauges, bases)
        gauges, slipped = self._confirm_slips(before, gauges, slipped)
        if (torn := self._is_torn(before, gauges, [n for n in tops if n in before.latest])) != gauges.torn:
            gauges = gauges._replace(torn=torn)
        return gauges, Reduced(Observation(time, load, top, telltale, tops), values, stuck, backward, slipped)

    def _load_read(self, gauges: Gauges) -> float:
        return gauges.latest[self._names["load" if self.reads_load_cell(gauges) else "pressure"][0]][1]

    def _times(self, gauges: Gauges, names: Iterable[str] = ()) -> list[float]:
        """When the load was read, and then each of these gauges."""
        return [self._load_read(gauges), *[gauges.latest[name][1] for name in names]]

    def _is_within_reach(self, gauges: Gauges, name: str, value: float) -> bool:
        """No stem moves further than its travel. Bytes in the wrong order can say that it did."""
        dial, travel = gauges.dials.get(name), self._travels.get(name)
        if dial is None or travel is None or name in gauges.aside:
            return True
        return abs(value * self._sizes[name] - dial.zero - dial.moved) <= _MOST_TRAVELS * travel

    def _level(self, gauges: Gauges, time: float, load: float | None) -> tuple[float, float] | None:
        level = gauges.level
        if load is None or level is None or abs(load - level[0]) > _STEADY_LOAD_SHARE * self._design_load:
            return None if load is None else (load, time)
        return level

    def _follow(
        self,
        role: Role,
        dials: dict[str, Dial],
        values: dict[str, float],
        time: float,
        steady: bool,
        rise: float,
    ) -> None:
        """Turns this role's `values` into movements."""
        for name in self.named(role):
            if name in values:
                dial = dials.get(name) or Dial(values[name], values[name], time=time)
                values[name] -= dial.zero
                dials[name] = follow(dial, values[name], time, steady, self._stale_after, rise)

    def _splice(self, gauges: Gauges, values: dict[str, float], readings: Mapping[str, Reading]) -> Gauges:
        """Gives a reset gauge the zero that carries its movement on. Raw readings are left as they are."""
        aside = dict(gauges.aside)
        for name, state in gauges.aside.items():
            if state == "replaced" and name in readings and name in gauges.latest:
                dial = gauges.dials.get(name, Dial(0.0))
                values[name] = dial.moved if self._by_hand else implied(dial, values)
                position, time = gauges.latest[name]
                gauges.dials[name] = Dial(position - values[name], position, values[name], time)
                del aside[name]
        return gauges._replace(aside=aside)

    def _mean(self, role: Role, gauges: Gauges, values: dict[str, float], load: float | None) -> float | None:
        """None unless every gauge in use was read: the mean of the rest would jump."""
        names, dials = self.named(role), gauges.dials
        used = [name for name in names if name not in gauges.aside]
        movements = [values[name] for name in used if name in values]
        if not used or len(movements) < len(used):
            return None
        if load is not None and not self._are_settled(gauges, used) and not any(dials[n].jump for n in used):
            times = self._times(gauges, used)
            for name, read in zip(used, times[1:], strict=True):
                fellows = {other: values[other] for other in used if other != name}
                rest = self._rest(dials[name], Rest(values[name], load, fellows, read), times)
                dials[name] = dials[name]._replace(rest=rest)
        if len(used) < len(names):
            movements += [
                implied(dials[name], values) for name in names if name not in used and name in dials
            ]
        return sum(movements) / len(movements)

    def _are_settled(self, gauges: Gauges, names: list[str]) -> bool:
        """Whether their rests stand as they are, as through nearly all of a hold."""
        load_read = self._load_read(gauges)
        for name in names:
            dial = gauges.dials[name]
            rest = dial.rest
            if rest is None or rest.awaits is not None or load_read < rest.lags_until or not is_at_rest(dial):
                return False
        return True

    def _rest(self, dial: Dial, now: Rest, times: list[float]) -> Rest:
        """How things stood when the gauge last moved, once the load and its fellows have caught up."""
        rest = dial.rest
        if rest is None or not is_at_rest(dial):
            rest = now if rest is None or self._by_hand else now._replace(lags_until=max(times) + _LOAD_LAG)
        elif rest.awaits is not None:
            rest = rest._replace(load=now.load, fellows=now.fellows)
        elif times[0] < rest.lags_until:
            rest = rest._replace(load=now.load)
        return rest._replace(awaits=None) if rest.awaits is not None and min(times) >= rest.awaits else rest

    def _slipped(self, before: Gauges, now: Gauges, read: list[str]) -> list[str]:
        """While the load changes, a jump shows only as one top gauge parting from the others."""
        if (
            self._by_hand
            or len(read) < 2
            or any(name in before.aside or name not in before.latest for name in read)
        ):
            return []
        ages = [now.latest[name][1] - before.latest[name][1] for name in read]
        changes = {name: now.latest[name][0] - before.latest[name][0] for name in read}
        if max(ages) > 1.5 * min(ages) or any(now.dials[name].jump for name in read):
            return []
        # A gauge that did not move at all is stuck, and the others have not slipped.
        least = min(changes.values(), key=abs)
        parted = [name for name, change in changes.items() if abs(change - least) > max(_SLIP, abs(least))]
        return parted if abs(least) > _SLIP / 8 or any(changes[name] < 0 for name in parted) else []

    def _rose(self, before: Gauges, now: Gauges, telltales: list[str]) -> list[str]:
        """The base cannot rise while the load does, so such a tell-tale, or the beam, was knocked."""
        if self._by_hand or now.load is None or before.load is None or now.load <= before.load:
            return []
        read = [name for name in telltales if name in before.latest and name not in before.aside]
        return [name for name in read if now.latest[name][0] - before.latest[name][0] < -_BASE_RISE]

    def _is_torn(self, before: Gauges, now: Gauges, tops: list[str]) -> bool:
        """Never twice running, so that a plunging pier is still followed."""
        if before.torn or now.load is None or before.load is None:
            return False
        load_read, *reads = self._times(now, tops)
        load_moved = abs(now.load - before.load) > _STEADY_LOAD_SHARE * self._design_load
        return any(
            (read < load_read and load_moved)
            or (read > load_read and abs(now.latest[name][0] - before.latest[name][0]) > _LURCH)
            for name, read in zip(tops, reads, strict=True)
        )

    def _confirm_slips(self, before: Gauges, now: Gauges, slipped: list[str]) -> tuple[Gauges, list[str]]:
        """Gauges part for one sample when the load leaps between their readings, and that is no slip."""
        if now.load is None or before.load is None:
            return now, slipped
        if abs(now.load - before.load) > _STUCK_OVER_SHARE * self._design_load:
            now = now._replace(leapt=self._load_read(now))
        if not (slipped or now.slips):
            return now, slipped
        times = self._times(now, slipped)
        if slipped and min(times) < max(times):
            slip = Slip(slipped, min(before.latest[name][1] for name in slipped), max(times))
            now, slipped = now._replace(slips=(*now.slips, slip)), []
        if not now.slips:
            return now, slipped
        slips = [slip for slip in now.slips if now.leapt is None or now.leapt < slip.after]
        slipped = slipped + [name for slip in slips if slip.by <= times[0] for name in slip.names]
        return now._replace(slips=tuple(slip for slip in slips if slip.by > times[0])), slipped

    def _check_tops(
        self, gauges: Gauges, tops: dict[str, float], load: float | None
    ) -> tuple[list[str], list[str]]:
        if load is None:
            return [], []
        stuck, backward, dials = [], [], gauges.dials
        far = _STUCK_OVER_SHARE * self._design_load
        for name, moved in tops.items():
            dial, since = dials[name], None
            if dial.jump is None and moved < -BACKWARD_BY and load > far:
                backward.append(name)
            if dial.rest is not None and is_at_rest(dial):
                calm = {other: value for other, value in tops.items() if dials[other].jump is None}
                # By hand, a fellow that runs ahead has more likely been mistyped.
                behind = not self._by_hand and abs(implied(dial, calm) - moved) > _STUCK_BEHIND
                if load - dial.rest.load > far or behind:
                    since = max(self._times(gauges, tops)) if dial.left_behind is None else dial.left_behind
                    stuck += [name] if gauges.latest[name][1] >= since else []
            if since != dial.left_behind:
                dials[name] = dial._replace(left_behind=since)
        return stuck, backward
