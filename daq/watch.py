"""What can be wrong with the rig, judged from one sample."""

from collections.abc import Mapping

from daq.alarms import Condition
from daq.reduction import Reduced
from fieldbook.log import Reading
from fieldbook.setup import Setup
from schedules.sequencer import Happening


class Watch:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._by_pressure = all(gauge.role != "load" for gauge in setup.gauges)

    def conditions(
        self, reduced: Reduced, readings: Mapping[str, Reading], happenings: list[Happening]
    ) -> list[Condition]:
        found = []
        if len(reduced.values) < len(self._setup.gauges) and not self._setup.by_hand:
            for gauge in self._setup.gauges:
                if gauge.name not in reduced.values:
                    quality = readings[gauge.name].quality if gauge.name in readings else "no answer"
                    message = f"{gauge.name} gives no valid reading ({quality}). Check its cable and power."
                    found.append(Condition("gauge_lost", gauge.name, message, raise_after=5.0))
        for name in reduced.stuck:
            message = f"{name} did not move when the load rose. Check that its stem is free and touching."
            found.append(Condition("gauge_stuck", name, message))
        for name in reduced.backward:
            message = f"{name} moves backward as the load rises. Check its direction and its mounting."
            found.append(Condition("gauge_backward", name, message))
        jack, load = self._setup.jack, reduced.look.load
        if self._by_pressure and jack is not None and load is not None and not jack.covers(load):
            message = "The jack pressure is outside its calibration table, so the load is extrapolated."
            found.append(Condition("load_extrapolated", "", message))
        for kind, data in happenings:
            early = kind == "stage_ended" and data["ending"] == "pumped_on" and data["outcome"] == "cut_short"
            if early and not data["seating"]:
                message = (
                    f"The load moved on before the hold of stage {data['stage']} was met. It was cut short."
                )
                found.append(Condition("pumped_early", str(data["stage"]), message, 0.0, None))
        return found
