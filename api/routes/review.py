"""What the office looks at: the list of tests with their verdicts, and each test's curves against time."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from api import views
from api.context import ChosenUnits, NamedTest, TheStation
from api.routes.tests import MAX_PAGE, Count, PageSize
from daq.copies import reading_age
from daq.corrections import as_revised
from daq.record import stored_record
from daq.request import Label
from daq.station import Snapshot, Station
from db.listing import event_counts, find_tests, projects
from db.series import Span, buckets
from db.store import Store, StoredTest
from fieldbook.log import Event, Status
from fieldbook.units import Unit, UnitSystem
from interpretation import Result, interpret
from interpretation.result import Verdict
from schedules.stage import summarise

_log = logging.getLogger(__name__)

# Creep is counted from the one-minute reading, as the one before it is still part of pumping up.
# By hand that reading may come a little early.
_CREEP_DATUM = 45.0

router = APIRouter(prefix="/tests", tags=["review"])
projects_router = APIRouter(tags=["review"])


class Headline(BaseModel):
    name: Literal["modulus", "allowable"] = Field(description="The modulus is gross, at design stress.")
    value: float
    unit: str


class Listed(views.Summary):
    verdict: Verdict | None = Field(description="While the test runs, the verdict so far.")
    headline: Headline | None
    reading_age: float | None = Field(description="Minutes since a running test's last reading.")


class Project(BaseModel):
    name: str
    tests: int


class Projects(BaseModel):
    projects: list[Project]


class Tests(BaseModel):
    tests: list[Listed]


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


@router.get("")
def list_tests(
    station: TheStation,
    units: ChosenUnits,
    status: Status | None = None,
    project: Label | None = None,
    search: Annotated[Label, Query(description="Words, all in the name or project.")] = "",
    limit: PageSize = 200,
    offset: Count = 0,
) -> Tests:
    """Newest first."""
    tests = find_tests(station.store, status, project, search, min(limit, MAX_PAGE), offset)
    counts = event_counts(station.store, tests)
    return Tests(tests=[_listed(station, test, counts.get(test.key, 0), units) for test in tests])


@projects_router.get("/projects")
def list_projects(station: TheStation) -> Projects:
    """The one with the newest test first."""
    return Projects(projects=[Project(name=name, tests=count) for name, count in projects(station.store)])


@router.get("/{id}/series")
def read_series(test: NamedTest, station: TheStation, units: ChosenUnits, after: Count = 0) -> Series:
    """The whole test in at most 1,600 buckets, and one more for each gap.

    To keep up, pass the last `last_seq` as `after`. The answer replaces all from its first `seq` on.
    """
    shown = [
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
    return Series(simulated=test.setup.simulated, units=views.Units.of(units), buckets=shown)


@router.get("/{id}/creep")
def read_creep(test: NamedTest, station: TheStation, units: ChosenUnits) -> Creep:
    """Each hold from its one-minute reading on, with the hold in progress. Rebound is left out."""
    snapshot = station.snapshot(test.id)
    events = [event for event in station.store.events(test) if event.number <= snapshot.standing.number]
    holds, before = [], 0.0
    for stage, running in _stages(snapshot, events):
        if stage["percent"] >= before and not stage["seating"] and (points := _creep(stage, units)):
            holds.append(
                HoldCreep(stage=stage["stage"], percent=stage["percent"], running=running, points=points)
            )
        before = stage["percent"]
    return Creep(simulated=test.setup.simulated, units=views.Units.of(units), holds=holds)


def _listed(station: Station, test: StoredTest, events: int, units: UnitSystem) -> Listed:
    verdict, headline = (
        (None, None) if test.status == "draft" else _findings(station.store, test.id, events, units)
    )
    last = station.store.last_sample(test) if test.status == "running" else None
    age = last and views.minutes(reading_age(test, last, station.clock.utc()))
    return Listed(**dict(views.summary_view(test)), verdict=verdict, headline=headline, reading_age=age)


@lru_cache(maxsize=2 * MAX_PAGE)
def _findings(
    store: Store, test_id: str, _events: int, units: UnitSystem
) -> tuple[Verdict | None, Headline | None]:
    """A result follows from the events alone, so it stands until there is another."""
    try:
        result = interpret(stored_record(store, store.test(test_id)), units.name)
    except (LookupError, TypeError):
        # One log that this release cannot read, as from a newer laptop, must not hide every other test.
        _log.exception("Test %s cannot be interpreted", test_id)
        return None, None
    return result.verdict, _headline(result)


def _headline(result: Result) -> Headline | None:
    if result.modulus and result.modulus.at_design is not None:
        return Headline(name="modulus", value=result.modulus.at_design, unit=result.units.modulus)
    if result.uplift and result.uplift.allowable is not None:
        return Headline(name="allowable", value=result.uplift.allowable, unit=result.units.load)
    return None


def _span(span: Span | None, unit: Unit) -> Span | None:
    decimals = unit.decimals + 2
    return span and (round(unit.of(span[0]), decimals), round(unit.of(span[1]), decimals))


def _stages(snapshot: Snapshot, events: Sequence[Event]) -> Iterator[tuple[Mapping[str, Any], bool]]:
    """Each stage as the log keeps it, and whether it is still running."""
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
