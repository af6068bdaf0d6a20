"""A test's curves against time, and all that keeps its review page up to date."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Path
from pydantic import BaseModel, Field

from api import views
from api.context import ChosenUnits, NamedTest, TheStation
from api.routes.tests import Count
from daq.corrections import as_revised
from daq.station import Snapshot, Station
from db.series import Span, buckets
from db.store import StoredTest
from fieldbook.log import Event
from fieldbook.units import Unit, UnitSystem
from schedules.stage import summarise

# Creep is counted from the one-minute reading, as the one before it is still part of pumping up.
# By hand that reading may come a little early.
_CREEP_DATUM = 45.0

_Stage = tuple[Mapping[str, Any], bool]
"""A stage as the log keeps it, and whether it is still running."""

router = APIRouter(prefix="/tests", tags=["review"])


class BucketView(BaseModel):
    """Each pair is the lowest and the highest in a run of samples; null where none of them has the value."""

    seq: int
    last_seq: int
    after_gap: bool
    time: Span
    load: Span | None
    deflection: Span | None = Field(description="Seating included, as in a sample.")
    telltale: Span | None


class Series(BaseModel):
    simulated: bool
    units: views.Units
    buckets: list[BucketView]


class HoldCreep(BaseModel):
    stage: int
    percent: float
    running: bool
    points: list[tuple[float, float]] = Field(
        description="Time since the hold began, and the top's movement since the first of these points."
    )


class Creep(BaseModel):
    simulated: bool
    units: views.Units
    holds: list[HoldCreep]


class News(BaseModel):
    state: views.State
    events: list[views.EventView] = Field(description="Those after `after_event`.")
    office_events: list[views.EventView] = Field(description="All that the office has added.")
    buckets: list[BucketView] = Field(description="As in the series.")
    holds: list[HoldCreep] = Field(description="All where there are `events`; otherwise the one in progress.")


@router.get("/{id}/series")
def read_series(test: NamedTest, station: TheStation, units: ChosenUnits, after: Count = 0) -> Series:
    """The whole test in at most 1,600 buckets, and one more for each gap.

    To keep up, pass the last `last_seq` as `after`. The answer replaces all from its first `seq` on.
    """
    shown = _buckets(station, test, after, units)
    return Series(simulated=test.setup.simulated, units=views.Units.of(units), buckets=shown)


@router.get("/{id}/creep")
def read_creep(test: NamedTest, station: TheStation, units: ChosenUnits) -> Creep:
    """Each hold from its one-minute reading on, with the hold in progress. Rebound is left out."""
    snapshot = station.snapshot(test.id)
    events = [event for event in station.store.events(test) if event.number <= snapshot.standing.number]
    holds = _holds(_stages(snapshot, events), 0.0, units)
    return Creep(simulated=test.setup.simulated, units=views.Units.of(units), holds=holds)


@router.get("/{id}/news")
def read_news(
    test_id: Annotated[str, Path(alias="id")],
    station: TheStation,
    units: ChosenUnits,
    after: Count = 0,
    after_event: Count = 0,
) -> News:
    """The state, events, series and creep in one answer, for a viewer that asks again and again."""
    # The state comes first: once it says that the test is over, all that is read after it is final.
    snapshot = station.snapshot(test_id)
    test, number = snapshot.test, snapshot.standing.number
    events = [e for e in station.store.events(test) if e.number <= number] if number > after_event else []
    fresh = [views.event_view(event, units) for event in events if event.number > after_event]
    sequence = snapshot.standing.progress.sequence
    before = sequence.plan[sequence.position - 1].percent if sequence.position and not fresh else 0.0
    holds = _holds(_stages(snapshot, events if fresh else []), before, units)
    return News(
        state=views.state_view(snapshot, units),
        events=fresh,
        office_events=[views.event_view(event, units) for event in station.store.office_events(test)],
        buckets=_buckets(station, test, after, units),
        holds=holds,
    )


def _buckets(station: Station, test: StoredTest, after: int, units: UnitSystem) -> list[BucketView]:
    return [
        BucketView(
            seq=bucket.seq,
            last_seq=bucket.last_seq,
            after_gap=bucket.after_gap,
            time=(views.minutes(bucket.elapsed[0]), views.minutes(bucket.elapsed[1])),
            load=_span(bucket.load, units.load),
            deflection=_span(bucket.top, units.deflection),
            telltale=_span(bucket.telltale, units.deflection),
        )
        for bucket in buckets(station.store, test, after)
    ]


def _holds(stages: Iterable[_Stage], before: float, units: UnitSystem) -> list[HoldCreep]:
    """`before` is the percent of the stage ahead of the first, which tells loading from rebound."""
    holds = []
    for stage, running in stages:
        if stage["percent"] >= before and not stage["seating"] and (points := _creep(stage, units)):
            holds.append(
                HoldCreep(stage=stage["stage"], percent=stage["percent"], running=running, points=points)
            )
        before = stage["percent"]
    return holds


def _span(span: Span | None, unit: Unit) -> Span | None:
    decimals = unit.decimals + 2
    return span and (round(unit.of(span[0]), decimals), round(unit.of(span[1]), decimals))


def _stages(snapshot: Snapshot, events: Sequence[Event]) -> Iterator[_Stage]:
    yield from ((event.data, False) for event in as_revised(events) if event.kind == "stage_ended")
    sequence = snapshot.standing.progress.sequence
    if sequence.status == "running":
        stage = sequence.stage
        so_far = summarise(sequence.run, snapshot.conduct.sequencer.terms(stage))
        yield {"stage": stage.number, "percent": stage.percent, "seating": stage.seating, **so_far}, True


def _creep(stage: Mapping[str, Any], units: UnitSystem) -> list[tuple[float, float]]:
    began = stage["hold_began"]
    if began is None:
        return []
    readings = [reading for reading in stage["readings"] if reading["time"] - began >= _CREEP_DATUM]
    return [
        (views.minutes(reading["time"] - began), units.deflection.of(reading["top"] - readings[0]["top"]))
        for reading in readings
    ]
