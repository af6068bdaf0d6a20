"""One pure step of a test: readings or a command in; the new progress and what happened out."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from daq import alarms
from daq.alarms import Alarms
from daq.check_readings import FirstChecks, compare
from daq.reduction import Gauges, Reduced, Reduction
from daq.rig import parse_rig
from daq.watch import Watch
from fieldbook.errors import Refused
from fieldbook.log import Reading
from fieldbook.setup import Setup
from schedules.schedule import Step, parse_schedule
from schedules.sequencer import Happening, Sequencer, State, require_running

_SHORTEST_GAP = 5.0


class Progress(NamedTuple):
    sequence: State
    gauges: Gauges
    alarms: Alarms
    checks: FirstChecks


class Conduct:
    def __init__(self, setup: Setup) -> None:
        design_load = setup.reference_load
        assert setup.schedule is not None and design_load is not None
        period = 1 / parse_rig(setup.rig, "the test's rig").rate if setup.rig else 0.0
        self.setup = setup
        self.sequencer = Sequencer(
            parse_schedule(setup.schedule), design_load, setup.by_hand, max(_SHORTEST_GAP, 3.5 * period)
        )
        self.reduction = Reduction(setup, design_load)
        self._watch = Watch(setup)

    def initial(self) -> Progress:
        return Progress(self.sequencer.initial(), Gauges({}, {}, {}), {}, {})

    def read(
        self, progress: Progress, time: float, readings: Mapping[str, Reading]
    ) -> tuple[Progress, Reduced, list[Happening]]:
        gauges, reduced = self.reduction.reduce(progress.gauges, time, readings)
        sequence, happenings = self.sequencer.observe(progress.sequence, reduced.look)
        conditions = self._watch.conditions(reduced, readings, happenings)
        standing, changes = alarms.update(progress.alarms, conditions, time, self.setup.by_hand)
        return Progress(sequence, gauges, standing, progress.checks), reduced, happenings + changes

    def obey(
        self, progress: Progress, time: float, kind: str, data: Mapping[str, Any]
    ) -> tuple[Progress, list[Happening]]:
        """Applies a command, as it is logged. An event of any other kind changes nothing."""
        sequence, sequencer = progress.sequence, self.sequencer
        if kind in ("advance", "override", "unload") and data.get("stage") not in (
            None,
            sequence.stage.number,
        ):
            raise Refused(
                f"stage {data['stage']} has already ended; the test is at stage {sequence.stage.number}"
            )
        match kind:
            case "start":
                sequence, happenings = sequencer.start(sequence)
            case "advance":
                sequence, happenings = sequencer.advance(sequence)
            case "override":
                sequence, happenings = sequencer.override(sequence)
            case "unload":
                sequence, happenings = sequencer.unload(sequence)
            case "abort":
                sequence, happenings = sequencer.abort(sequence)
            case "add_stage":
                step = Step.model_construct(**{key: data[key] for key in Step.model_fields})
                sequence, happenings = sequencer.add_stage(sequence, step)
            case "acknowledge":
                return progress._replace(alarms=alarms.acknowledge(progress.alarms, data["alarm"])), []
            case "check_reading":
                require_running(sequence)
                checks, compared, conditions = compare(progress.checks, progress.gauges, self.setup, data)
                standing, raised = alarms.sound(progress.alarms, conditions, time)
                return progress._replace(checks=checks, alarms=standing), [compared, *raised]
            case _:
                return progress, []
        return progress._replace(sequence=sequence), happenings
