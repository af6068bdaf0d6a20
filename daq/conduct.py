"""One pure step of a test: readings or a command in; the new progress and what happened out."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from daq import alarms, remedies
from daq.alarms import Alarms, Condition
from daq.beam_watch import Beam, watch_beam
from daq.check_readings import FirstChecks, compare
from daq.gauge_watch import GaugeWatch
from daq.load_watch import LoadWatch, Vigil
from daq.reduction import Gauges, Reduced, Reduction
from daq.rig import parse_rig
from fieldbook.errors import Refused
from fieldbook.log import Reading
from fieldbook.narration import span
from fieldbook.setup import Setup
from schedules.schedule import Step, parse_schedule
from schedules.sequencer import Happening, Sequencer, State, Stepped, require_running

_SHORTEST_GAP = 5.0
_GAP_WORTH_AN_ALARM = 30.0
_FOR_ONE_STAGE = ("advance", "override", "unload")


class Progress(NamedTuple):
    sequence: State
    gauges: Gauges
    alarms: Alarms
    checks: FirstChecks
    vigil: Vigil
    beam: Beam = Beam()


class Conduct:
    def __init__(self, setup: Setup, follows_load: bool = True) -> None:
        """Without `follows_load`, pumping on ends no stage: for going over a log whose stages are known."""
        design_load = setup.reference_load
        assert setup.schedule is not None and design_load is not None
        period = 1 / parse_rig(setup.rig, "the test's rig").rate if setup.rig else 0.0
        stale_after = max(_SHORTEST_GAP, 3.5 * period)
        self.setup = setup
        self.sequencer = Sequencer(
            parse_schedule(setup.schedule), design_load, setup.by_hand, stale_after, follows_load
        )
        self.reduction = Reduction(setup, design_load, stale_after)
        self._gauge_watch, self._load_watch = GaugeWatch(setup), LoadWatch(setup, self.reduction)

    def initial(self) -> Progress:
        return Progress(self.sequencer.initial(), Gauges({}, {}, {}), {}, {}, Vigil())

    def read(
        self, progress: Progress, time: float, readings: Mapping[str, Reading]
    ) -> tuple[Progress, Reduced, list[Happening]]:
        state = progress.sequence
        terms = self.sequencer.terms(state.stage)
        gauges, reduced = self.reduction.reduce(progress.gauges, time, readings)
        vigil, conditions, top_ups = self._load_watch.look(progress.vigil, gauges, reduced, state, terms)
        conditions += self._gauge_watch.conditions(gauges, reduced, readings, terms)
        beam, drift = watch_beam(progress.beam, gauges, state, terms)
        conditions += drift
        look = reduced.look._replace(top=None) if gauges.torn else reduced.look
        if doubt := next((condition.doubt for condition in conditions if condition.doubt), None):
            look = look._replace(doubt=doubt)
        state, happenings = self.sequencer.observe(state, look)
        conditions += _cut_short_by_pumping(happenings)
        standing, changes = alarms.update(progress.alarms, conditions, time, self.setup.by_hand)
        return (
            Progress(state, gauges, standing, progress.checks, vigil, beam),
            reduced,
            top_ups + happenings + changes,
        )

    def obey(
        self, progress: Progress, time: float, kind: str, data: Mapping[str, Any]
    ) -> tuple[Progress, list[Happening]]:
        """Applies a command or a mishap of the laptop's, as it is logged. Other events change nothing."""
        if stepped := self._lead(progress.sequence, kind, data):
            return progress._replace(sequence=stepped[0]), stepped[1]
        match kind:
            case "acknowledge":
                return progress._replace(alarms=alarms.acknowledge(progress.alarms, data["alarm"])), []
            case "reset_gauge" | "drop_gauge" | "resolve_step":
                require_running(progress.sequence)
                return self._remedy(progress, time, kind, data), []
            case "check_reading":
                require_running(progress.sequence)
                checks, compared, conditions = compare(progress.checks, progress.gauges, self.setup, data)
                progress, happenings = progress._replace(checks=checks), [compared]
            case _:
                conditions, happenings = _mishap(kind, data), []
        standing, raised = alarms.sound(progress.alarms, conditions, time)
        return progress._replace(alarms=standing), happenings + raised

    def _lead(self, state: State, kind: str, data: Mapping[str, Any]) -> Stepped | None:
        sequencer = self.sequencer
        if kind in _FOR_ONE_STAGE and data.get("stage") not in (None, state.stage.number):
            raise Refused(
                f"stage {data['stage']} has already ended; the test is at stage {state.stage.number}"
            )
        match kind:
            case "start":
                return sequencer.start(state)
            case "advance":
                return sequencer.advance(state)
            case "override":
                return sequencer.override(state)
            case "unload":
                return sequencer.unload(state)
            case "abort":
                return sequencer.abort(state)
            case "reshim":
                return sequencer.reshim(state, data["cancel"])
            case "add_stage":
                return sequencer.add_stage(
                    state, Step.model_construct(**{key: data[key] for key in Step.model_fields})
                )
        return None

    def _remedy(self, progress: Progress, time: float, kind: str, data: Mapping[str, Any]) -> Progress:
        dial = progress.gauges.dials.get(data.get("gauge", ""))
        spoiled_from: float | None = dial.jump.time if dial and dial.jump else time
        if kind == "drop_gauge":
            gauges = remedies.drop(progress.gauges, self.setup, data["gauge"])
        elif kind == "reset_gauge":
            gauges = remedies.reset(progress.gauges, self.setup, data["gauge"], data["done"])
        else:
            gauges, spoiled_from = remedies.resolve_step(progress.gauges, data["real"])
        if data.get("real") or self.setup.by_hand or not self._bears_on_creep(data.get("gauge")):
            spoiled_from = None
        state = (
            progress.sequence
            if spoiled_from is None
            else self.sequencer.forget(progress.sequence, spoiled_from)
        )
        return progress._replace(sequence=state, gauges=gauges, vigil=Vigil())

    def _bears_on_creep(self, name: str | None) -> bool:
        return name is None or name in (*self.reduction.named("top"), *self.reduction.named("telltale"))


def _cut_short_by_pumping(happenings: list[Happening]) -> list[Condition]:
    return [
        alarms.once(
            "pumped_early",
            str(data["stage"]),
            f"The load moved on before the hold of stage {data['stage']} was met. It was cut short.",
        )
        for kind, data in happenings
        if kind == "stage_ended"
        and (data["ending"], data["outcome"], data["seating"]) == ("pumped_on", "cut_short", False)
    ]


def _mishap(kind: str, data: Mapping[str, Any]) -> list[Condition]:
    match kind:
        case "gap" if data["seconds"] >= _GAP_WORTH_AN_ALARM:
            message = (
                f"Nothing was recorded for {span(data['seconds'])}. Keep the laptop on, open and plugged in."
            )
        case "clock_stepped":
            message = (
                f"The laptop's clock was changed by {span(abs(data['seconds']))}. Holds are not affected."
            )
        case "storage_recovered":
            message = (
                f"The database could not be written for {span(data['seconds'])}. It is being saved again."
            )
        case _:
            return []
    return [alarms.once(kind, "", message)]
