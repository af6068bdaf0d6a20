"""What can be wrong with the jack, the reaction and the pier itself."""

from typing import NamedTuple

from daq.alarms import Condition
from daq.reduction import Gauges, Reduced, Reduction
from fieldbook.setup import Setup
from fieldbook.units import INCH, MINUTE, SYSTEMS
from schedules.hold import Terms
from schedules.sequencer import Happening, State

_PLUNGE, _PLUNGE_WITHIN = 0.25 * INCH, 2 * MINUTE
_REACTION_LIMIT = 0.5 * INCH
_LOADS_AGREE_SHARE = 0.05
_STALLED_AFTER = 5 * MINUTE
# A hold starts at the foot of its band, and pumping on from there is no top-up.
_STILL_PUMPING_FOR = MINUTE


class Vigil(NamedTuple):
    """What is remembered between samples."""

    footing: tuple[float, float, float] | None = None
    """The time, movement and load that a plunge is measured from."""
    low: bool = False


class LoadWatch:
    def __init__(self, setup: Setup, reduction: Reduction) -> None:
        self._setup, self._reduction, self._units = setup, reduction, SYSTEMS[setup.units]
        ratings = {"frame's": setup.frame_rating, "rods'": setup.rods.rating if setup.rods else None}
        self._rating = min(((load, name) for name, load in ratings.items() if load), default=None)

    def look(
        self, vigil: Vigil, gauges: Gauges, reduced: Reduced, state: State, terms: Terms
    ) -> tuple[Vigil, list[Condition], list[Happening]]:
        found = self._reaction(reduced)
        load = reduced.look.load
        if load is None:
            return vigil, found, []
        found += self._measurement(gauges, reduced, load, terms)
        if self._rating and load > self._rating[0]:
            rating, whose = self._units.load.text(self._rating[0]), self._rating[1]
            message = f"STOP PUMPING. The load is over the {whose} rating of {rating}."
            found.append(Condition("overload", "", message, raise_after=0.0))
        footing, plunging = _follow_pier(vigil.footing, reduced, load, terms)
        if plunging:
            message = "STOP PUMPING. The pier is moving on with no more load: it has failed."
            found.append(Condition("plunge", "", message, raise_after=0.0, clear_after=_PLUNGE_WITHIN))
        if state.shimming or state.in_rebound or plunging:
            return Vigil(footing), found, []
        started, short = state.run.hold.started, terms.target - load
        holding = started is not None
        if not terms.by_hand and short > terms.band and not state.may_advance:
            found += self._low_load(holding, state, load, terms)
        pumped_up = started is not None and reduced.look.time - started >= _STILL_PUMPING_FOR
        low = pumped_up and short > terms.band * (0.25 if vigil.low else 0.5)
        topped_up = (
            [Happening("topped_up", {"stage": state.stage.number})]
            if vigil.low and pumped_up and not low
            else []
        )
        return Vigil(footing, low), found, topped_up

    def _low_load(self, holding: bool, state: State, load: float, terms: Terms) -> list[Condition]:
        if holding:
            message = "The load has fallen out of its band, and the hold clock has stopped. Top up the jack."
            return [Condition("load_low", "", message, raise_after=20.0, clear_after=0.0)]
        earlier = state.plan[state.position - 1].percent if state.position else 0.0
        if load <= terms.target * earlier / state.stage.percent + terms.band:
            return []
        message = "The load has stopped short of its target. If the jack is out of stroke, re-shim it."
        return [Condition("load_stalled", "", message, raise_after=_STALLED_AFTER, clear_after=0.0)]

    def _measurement(self, gauges: Gauges, reduced: Reduced, load: float, terms: Terms) -> list[Condition]:
        jack = self._setup.jack
        if jack is None:
            return []
        if not self._reduction.reads_load_cell(gauges):
            message = "The jack pressure is outside its calibration table, so the load is extrapolated."
            return [] if jack.covers(load) else [Condition("load_extrapolated", "", message, review=True)]
        by_jack = self._reduction.jack_load(reduced.values)
        if by_jack is None or abs(by_jack - load) <= max(_LOADS_AGREE_SHARE * load, terms.band):
            return []
        message = (
            f"The jack's pressure means {self._units.load.text(by_jack)}, but the load cell reads "
            f"{self._units.load.text(load)}. The cell governs. Check the ram's alignment and its stroke."
        )
        # Ram friction makes the jack read high. Nothing so harmless makes the cell read high.
        return [
            Condition("loads_differ", "", message, raise_after=30.0, clear_after=300.0, review=load > by_jack)
        ]

    def _reaction(self, reduced: Reduced) -> list[Condition]:
        for name in self._reduction.named("reaction"):
            if (moved := abs(reduced.values.get(name, 0.0))) > _REACTION_LIMIT:
                distance = self._units.deflection.text(moved)
                message = f"STOP PUMPING. {name} has moved {distance}: the reaction is giving way."
                return [Condition("reaction", "", message, clear_after=60.0)]
        return []


def _follow_pier(
    footing: tuple[float, float, float] | None, reduced: Reduced, load: float, terms: Terms
) -> tuple[tuple[float, float, float] | None, bool]:
    time, tops = reduced.look.time, reduced.look.gauges
    if reduced.look.top is None or not tops:
        return None, False
    # The slowest gauge, so that one being handled is no plunge.
    top = min(tops.values())
    if footing is None or load > footing[2] + terms.band or top < footing[1] - _PLUNGE / 5:
        return (time, top, load), False
    plunging = top - footing[1] > _PLUNGE
    return (time, top, load) if time - footing[0] > _PLUNGE_WITHIN else footing, plunging
