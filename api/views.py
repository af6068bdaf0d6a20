"""What the routes answer with: tests, samples and events in the caller's units. Times are minutes."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, Literal

from pydantic import BaseModel, Field

from api.instruction import Instruction, instruct
from daq.conduct import Conduct
from daq.hand import reading_due
from daq.reduction import Aside
from daq.station import Snapshot
from db.store import StoredTest
from fieldbook.log import OK, Event, Sample, Status
from fieldbook.narration import narrate
from fieldbook.record import Outcome
from fieldbook.setup import Gauge, Kind, Role, Setup
from fieldbook.units import MINUTE, Unit, UnitSystem
from schedules.forecast import forecast
from schedules.sequencer import OBSTACLES, Planned, Sequencer


class Units(BaseModel):
    load: str
    deflection: str
    stress: str
    modulus: str
    pressure: str

    @staticmethod
    def of(units: UnitSystem) -> "Units":
        return Units(**{name: getattr(units, name).name for name in Units.model_fields})


class ReadingView(BaseModel):
    value: float | None = Field(
        description="As read, in the channel's own unit; null unless the quality is ok."
    )
    unit: str
    quality: str
    time: float


class SampleView(BaseModel):
    seq: int
    time: float
    utc: datetime
    stage: int
    load: float | None
    deflection: float | None = Field(description="The top gauges' mean since the start, seating included.")
    telltale: float | None
    readings: dict[str, ReadingView]
    simulated: bool


class EventView(BaseModel):
    number: int
    after: int = Field(description="The seq of the last sample before it.")
    time: float
    utc: datetime
    kind: str
    message: str
    data: dict[str, Any] = Field(description="As logged, in SI base units.")


class PlannedView(BaseModel):
    index: int = Field(description="From 0 in the schedule file; added stages are numbered on from its last.")
    percent: float
    seating: bool
    target: float
    target_stress: float | None
    target_pressure: float | None = Field(description="Null where the jack's calibration does not cover it.")
    min_hold: float
    max_hold: float | None


class StageView(PlannedView):
    may_advance: bool
    waiting_for: str | None
    obstacle: str | None = Field(description="Why the pier is not called settled, once creep is known.")
    outcome: Outcome | None
    band: float
    in_band: bool
    shimming: Literal["unloading", "reloading"] | None
    held: float
    creep: float | None
    creep_limit: float | None
    creep_window: float | None
    next_target: float | None
    forecast: float | None = Field(description="Minutes of hold still to go, from the creep curve so far.")
    reading_due: float | None = Field(
        description="By hand: minutes until the next reading, negative if late."
    )


class GaugeView(BaseModel):
    name: str
    role: Role
    unit: str
    movement: float | None = Field(description="Since the start, for a gauge of length that has a reading.")
    value: float | None = Field(description="Its standing reading, in its own unit.")
    quality: str
    aside: Aside | None = Field(description="Why it is left out: it is being reset, or was dropped.")


class Zero(BaseModel):
    """What to take from a sample to measure it as the result does."""

    deflection: float
    telltale: float | None


class AlarmView(BaseModel):
    key: str
    code: str
    subject: str
    message: str
    since: float
    acknowledged: bool


class Summary(BaseModel):
    id: str
    name: str
    project: str
    kind: Kind
    status: Status
    simulated: bool
    created: datetime
    elsewhere: bool = Field(
        description="True where another machine records it, so that it takes no commands."
    )


class State(Summary):
    technician: str
    by_hand: bool
    schedule: str | None
    units: Units
    time: float
    last_event: int = Field(description="The number of the newest event.")
    stage: StageView
    plan: list[PlannedView]
    sample: SampleView | None
    load: float | None = Field(description="That of the last sample, with any correction.")
    zero: Zero | None
    gauges: list[GaugeView]
    stale: bool = Field(description="True where a running rig gives no fresh load or deflection.")
    instruction: Instruction
    alarms: list[AlarmView]


def summary_view(test: StoredTest) -> Summary:
    return Summary(**_summary(test, test.status))


def sample_view(sample: Sample, setup: Setup, units: UnitSystem) -> SampleView:
    unit_of = {gauge.name: gauge.unit for gauge in setup.gauges}
    return SampleView(
        seq=sample.seq,
        time=minutes(sample.elapsed),
        utc=datetime.fromtimestamp(sample.utc, UTC),
        stage=sample.stage,
        load=units.load.of_optional(sample.load),
        deflection=units.deflection.of_optional(sample.top),
        telltale=units.deflection.of_optional(sample.telltale),
        readings={
            name: ReadingView(value=value, unit=unit_of[name], quality=quality, time=minutes(time))
            for name, (value, quality, time) in sample.readings.items()
        },
        simulated=setup.simulated,
    )


def event_view(event: Event, units: UnitSystem) -> EventView:
    return EventView(
        number=event.number,
        after=event.after,
        time=minutes(event.elapsed),
        utc=datetime.fromtimestamp(event.utc, UTC),
        kind=event.kind,
        message=narrate(event, units),
        data=dict(event.data),
    )


def planned_view(stage: Planned, sequencer: Sequencer, setup: Setup, units: UnitSystem) -> PlannedView:
    target, jack = sequencer.target(stage), setup.jack
    pressure = max(jack.pressure_for(target), 0.0) if jack and jack.covers(target) else None
    return PlannedView(
        index=stage.number,
        percent=stage.percent,
        seating=stage.seating,
        target=units.load.of(target),
        target_stress=units.stress.of(target / setup.area) if setup.area and setup.kind != "uplift" else None,
        target_pressure=units.pressure.of_optional(pressure),
        min_hold=minutes(stage.min_hold),
        max_hold=None if stage.max_hold is None else minutes(stage.max_hold),
    )


def state_view(snapshot: Snapshot, units: UnitSystem) -> State:
    setup, sequence = snapshot.test.setup, snapshot.standing.progress.sequence
    plan = _plan_views(sequence.plan, snapshot.conduct, units)
    return State(
        **_summary(snapshot.test, sequence.status),
        technician=setup.technician,
        by_hand=setup.by_hand,
        schedule=setup.schedule_name,
        units=Units.of(units),
        time=minutes(snapshot.elapsed),
        last_event=snapshot.standing.number,
        stage=_stage_view(snapshot, plan[sequence.position], units),
        plan=plan,
        sample=snapshot.latest and sample_view(snapshot.latest, setup, units),
        load=units.load.of_optional(snapshot.standing.progress.gauges.load),
        zero=sequence.zero
        and Zero(
            deflection=units.deflection.of(sequence.zero.top),
            telltale=units.deflection.of_optional(sequence.zero.telltale),
        ),
        gauges=[_gauge_view(gauge, snapshot, units) for gauge in setup.gauges],
        stale=snapshot.stale,
        instruction=instruct(snapshot, units),
        alarms=_alarm_views(snapshot),
    )


def minutes(seconds: float) -> float:
    return round(seconds / MINUTE, 6)


@lru_cache(maxsize=256)
def _plan_views(plan: tuple[Planned, ...], conduct: Conduct, units: UnitSystem) -> list[PlannedView]:
    return [planned_view(stage, conduct.sequencer, conduct.setup, units) for stage in plan]


def _summary(test: StoredTest, status: Status) -> dict[str, Any]:
    named = {name: getattr(test.setup, name) for name in ("name", "project", "kind", "simulated")}
    return {
        **named,
        "id": test.id,
        "status": status,
        "elsewhere": test.running_elsewhere or test.uploader is not None,
        "created": datetime.fromtimestamp(test.created, UTC),
    }


def _stage_view(snapshot: Snapshot, planned: PlannedView, units: UnitSystem) -> StageView:
    sequence, sequencer = snapshot.standing.progress.sequence, snapshot.conduct.sequencer
    hold, terms, following = sequence.run.hold, sequencer.terms(sequence.stage), sequence.next_stage
    to_go, due = forecast(sequence.run, terms), reading_due(sequence, terms)
    has_creep_rule = terms.max_hold is not None
    return StageView(
        **dict(planned),
        may_advance=sequence.may_advance,
        waiting_for=sequencer.waiting_for(sequence) if sequence.status == "running" else None,
        obstacle=OBSTACLES[hold.obstacle] if hold.obstacle and hold.creep is not None else None,
        outcome=hold.outcome,
        band=units.load.of(terms.band),
        in_band=hold.in_band and not sequence.shimming,
        shimming=sequence.shimming and ("reloading" if sequence.shimming.unloaded else "unloading"),
        held=minutes(hold.held),
        creep=units.deflection.of_optional(hold.creep),
        creep_limit=units.deflection.of(terms.creep_limit) if has_creep_rule else None,
        creep_window=minutes(terms.window) if has_creep_rule else None,
        next_target=following and units.load.of(sequencer.target(following)),
        forecast=None if to_go is None else minutes(to_go),
        reading_due=None if due is None else minutes(due - snapshot.elapsed),
    )


def _gauge_view(gauge: Gauge, snapshot: Snapshot, units: UnitSystem) -> GaugeView:
    gauges = snapshot.standing.progress.gauges
    standing, dial = gauges.latest.get(gauge.name), gauges.dials.get(gauge.name)
    aside = gauges.aside.get(gauge.name)
    last = snapshot.latest and snapshot.latest.readings.get(gauge.name)
    return GaugeView(
        name=gauge.name,
        role=gauge.role,
        unit=gauge.unit,
        movement=units.deflection.of(dial.moved) if standing and dial and not aside else None,
        aside=aside,
        value=standing and Unit(gauge.unit, gauge.size, 0).of(standing[0]),
        quality=OK if standing else last.quality if last else "unread",
    )


def _alarm_views(snapshot: Snapshot) -> list[AlarmView]:
    alarms = [
        AlarmView(
            key=key,
            code=alarm.condition.code,
            subject=alarm.condition.subject,
            message=alarm.condition.message,
            since=minutes(alarm.since),
            acknowledged=alarm.acknowledged,
        )
        for key, alarm in snapshot.standing.progress.alarms.items()
        if alarm.raised
    ]
    if snapshot.storage_fault is None:
        return alarms
    message = (
        f"READINGS ARE NOT BEING SAVED ({snapshot.storage_fault}). They are kept in memory: do not close "
        "piertest. Free some disk space, or close whatever has the database open."
    )
    since = minutes(snapshot.elapsed)
    unsaved = AlarmView(
        key="storage", code="storage", subject="", message=message, since=since, acknowledged=False
    )
    return [unsaved, *alarms]
