"""The list of tests with their verdicts, and the list of projects."""

import logging
from functools import lru_cache
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from api import views
from api.context import ChosenUnits, TheStation
from api.routes.tests import MAX_PAGE, Count, PageSize
from daq.copies import NONSENSE, reading_age
from daq.record import stored_record
from daq.request import Label
from daq.station import Station
from db.ends import last_samples
from db.listing import event_counts, find_tests, projects
from db.store import Store, StoredTest
from fieldbook.log import Sample, Status
from fieldbook.units import UnitSystem
from interpretation import Result, interpret
from interpretation.result import Verdict

_log = logging.getLogger(__name__)

router = APIRouter(tags=["review"])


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


@router.get("/tests")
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
    last = last_samples(station.store, [test for test in tests if test.status == "running"])
    return Tests(tests=[_listed(station, t, counts.get(t.key, 0), last.get(t.key), units) for t in tests])


@router.get("/projects")
def list_projects(station: TheStation) -> Projects:
    """The one with the newest test first."""
    return Projects(projects=[Project(name=name, tests=count) for name, count in projects(station.store)])


def _listed(
    station: Station, test: StoredTest, events: int, last: Sample | None, units: UnitSystem
) -> Listed:
    verdict, headline = (
        (None, None) if test.status == "draft" else _findings(station.store, test.id, events, units)
    )
    age = last and views.minutes(reading_age(test, last, station.clock.utc()))
    return Listed(**dict(views.summary_view(test)), verdict=verdict, headline=headline, reading_age=age)


@lru_cache(maxsize=2 * MAX_PAGE)
def _findings(
    store: Store, test_id: str, _events: int, units: UnitSystem
) -> tuple[Verdict | None, Headline | None]:
    """A result follows from the events alone, so it stands until there is another."""
    try:
        result = interpret(stored_record(store, store.test(test_id)), units.name)
    except NONSENSE:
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
