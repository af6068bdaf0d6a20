"""What can be wrong with the gauges."""

from collections.abc import Iterator, Mapping

from daq.alarms import Condition, once
from daq.reduction import Gauges, Reduced
from fieldbook.log import OK, Reading
from fieldbook.setup import Setup
from fieldbook.units import INCH, SYSTEMS
from schedules.hold import Terms

_TRAVEL_WARNING_SHARE, _TRAVEL_END_SHARE = 0.10, 0.005
_TILT_LEAST, _TILT_SHARE = 0.05 * INCH, 0.30
_LONGEST_RESET = 300.0


class GaugeWatch:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._length = SYSTEMS[setup.units].deflection.text
        self._roles = {gauge.name: gauge.role for gauge in setup.gauges}
        self._tops = [gauge.name for gauge in setup.gauges if gauge.role == "top"]
        self._travels = [gauge for gauge in setup.gauges if gauge.travel]

    def conditions(
        self, gauges: Gauges, reduced: Reduced, readings: Mapping[str, Reading], terms: Terms
    ) -> Iterator[Condition]:
        if len(reduced.values) < len(self._roles):
            yield from self._absent(gauges, reduced, readings, terms)
        for name in reduced.stuck:
            message = f"{name} is not moving with the pier. Check that its stem is free and touching."
            yield Condition("gauge_stuck", name, message, review=True, doubt=f"{name} was stuck")
        for name in reduced.backward:
            message = f"{name} moves backward as the load rises. Check its direction and its mounting."
            yield Condition("gauge_backward", name, message, review=True, doubt=f"{name} moved backward")
        if reduced.slipped:
            message = (
                "The gauges jumped while the load was changing. A clamp may have slipped, or the beam moved."
            )
            yield once("gauge_slipped", "", message, review=True)
        yield from self._jumps(gauges, reduced.look.time, terms)
        yield from self._travel(gauges)
        yield from self._tilt(gauges, reduced)

    def _absent(
        self, gauges: Gauges, reduced: Reduced, readings: Mapping[str, Reading], terms: Terms
    ) -> Iterator[Condition]:
        for name in self._roles:
            if gauges.aside.get(name) == "lifted":
                message = f"{name} is still marked as being reset. Say when it is back in place."
                yield Condition("gauge_lifted", name, message, raise_after=_LONGEST_RESET, clear_after=0.0)
            elif name not in reduced.values and gauges.aside.get(name) != "dropped" and not terms.by_hand:
                quality = readings[name].quality.replace("_", " ") if name in readings else "no answer"
                quality = "beyond its travel" if quality == OK else quality
                message = f"{name} gives no valid reading ({quality}). Check its cable and power."
                yield Condition("gauge_lost", name, message, raise_after=terms.stale_after)
        if gauges.load is not None and all(name in gauges.aside for name in self._tops):
            rests = [dial.rest for name in self._tops if (dial := gauges.dials.get(name)) and dial.rest]
            if all(abs(gauges.load - rest.load) > terms.band for rest in rests):
                message = "The load changed with no top gauge in place, so that movement was not measured."
                yield Condition("unmeasured", "", message, review=True)

    def _jumps(self, gauges: Gauges, time: float, terms: Terms) -> Iterator[Condition]:
        jumps = {
            name: dial.jump for name, dial in gauges.dials.items() if dial.jump and name not in gauges.aside
        }
        if not jumps:
            return
        sizes = ", ".join(f"{name} by {self._length(jump.size)}" for name, jump in jumps.items())
        # Once it has left the creep window a jump can hide no creep, though it still bears on the modulus.
        recent = any(
            time - jump.time <= 1.1 * terms.window for name, jump in jumps.items() if name in self._tops
        )
        yield Condition(
            "step",
            "",
            f"A sudden step at constant load: {sizes}. Was a gauge or the beam moved, or did the pier move?",
            raise_after=0.0 if any(jump.confirmed for jump in jumps.values()) else terms.window,
            clear_after=0.0,
            doubt="a top gauge jumped at constant load" if recent else None,
        )

    def _travel(self, gauges: Gauges) -> Iterator[Condition]:
        for gauge in self._travels:
            name, travel = gauge.name, gauge.travel or 0.0
            if name in gauges.aside or name not in gauges.latest or name not in gauges.dials:
                continue
            spare = gauge.travel_left(gauges.dials[name].mounted, gauges.latest[name][0])
            if spare is None or spare > _TRAVEL_WARNING_SHARE * travel:
                continue
            yield Condition(
                "gauge_travel", name, f"{name} has {self._length(spare)} of travel left. Reset it."
            )
            if spare <= _TRAVEL_END_SHARE * travel:
                message, on_top = f"{name} is at the end of its travel. Reset it now.", name in self._tops
                doubt = f"{name} was at the end of its travel" if on_top else None
                yield Condition("gauge_at_end", name, message, review=on_top, doubt=doubt)

    def _tilt(self, gauges: Gauges, reduced: Reduced) -> Iterator[Condition]:
        tops = reduced.look.gauges
        if len(tops) < 2 or reduced.look.top is None or reduced.stuck or reduced.backward:
            return
        apart = max(tops.values()) - min(tops.values())
        if apart > max(_TILT_LEAST, _TILT_SHARE * reduced.look.top) and not any(
            gauges.dials[n].jump for n in tops
        ):
            message = f"The top gauges differ by {self._length(apart)}. Check whether the cap is tilting."
            yield Condition("tilt", "", message, raise_after=30.0, clear_after=300.0, review=True)
