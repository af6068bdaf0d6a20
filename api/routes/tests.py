"""Setting up a test, commanding it, and reading its log and result."""

from typing import Annotated

from fastapi import APIRouter, Header, Query
from pydantic import BaseModel, Field
from sse_starlette import EventSourceResponse

from api import views
from api.context import LARGEST_NUMBER, ChosenUnits, NamedTest, TheLive, TheStation
from daq.commands import Command
from daq.record import stored_record
from daq.request import NewTest
from interpretation import Result, interpret

MAX_PAGE = 10_000

router = APIRouter(prefix="/tests", tags=["tests"])

Count = Annotated[int, Query(ge=0, le=LARGEST_NUMBER)]
# A larger page is cut to MAX_PAGE, as a caller who pages by `after` loses nothing by it.
PageSize = Annotated[int, Query(ge=1, le=LARGEST_NUMBER, description=f"At most {MAX_PAGE} are returned.")]


class Samples(BaseModel):
    units: views.Units
    samples: list[views.SampleView]


class Events(BaseModel):
    simulated: bool
    events: list[views.EventView]
    office_events: list[views.EventView] = Field(
        description="All that the office has added, whatever `after`."
    )


@router.post("", status_code=201)
def create_test(request: NewTest, station: TheStation, units: ChosenUnits) -> views.State:
    return views.state_view(station.snapshot(station.create(request).id), units)


@router.get("/{id}")
def read_test(test: NamedTest, station: TheStation, units: ChosenUnits) -> views.State:
    return views.state_view(station.snapshot(test.id), units)


@router.post("/{id}/commands")
def command_test(test: NamedTest, command: Command, station: TheStation, units: ChosenUnits) -> views.State:
    """Answers 409, with the cause, where the hold rule or the test's state forbids the command."""
    station.command(test.id, command)
    return views.state_view(station.snapshot(test.id), units)


@router.get("/{id}/samples")
def read_samples(
    test: NamedTest, station: TheStation, units: ChosenUnits, after: Count = 0, limit: PageSize = MAX_PAGE
) -> Samples:
    samples = station.store.samples(test, after, min(limit, MAX_PAGE))
    shown = [views.sample_view(sample, test.setup, units) for sample in samples]
    return Samples(units=views.Units.of(units), samples=shown)


@router.get("/{id}/events")
def read_events(test: NamedTest, station: TheStation, units: ChosenUnits, after: Count = 0) -> Events:
    shown = [views.event_view(event, units) for event in station.store.events(test, after)]
    added = [views.event_view(event, units) for event in station.store.office_events(test)]
    return Events(simulated=test.setup.simulated, events=shown, office_events=added)


@router.get("/{id}/stream", response_class=EventSourceResponse)
def stream_test(
    test: NamedTest,
    live: TheLive,
    units: ChosenUnits,
    after: Count = 0,
    state: bool = False,
    samples: bool = True,
    last_event_id: Annotated[int | None, Header(ge=0, le=LARGEST_NUMBER)] = None,
) -> EventSourceResponse:
    """Server-sent events: `sample`, `event`, `state` if asked for, and `end` once the test is over.

    A sample's id is its `seq`. After a reconnection an `event` may come twice; its `number` tells.
    """
    return EventSourceResponse(
        live.stream(test.id, after if last_event_id is None else last_event_id, units, state, samples)
    )


@router.get("/{id}/result")
def read_result(test: NamedTest, station: TheStation, units: ChosenUnits) -> Result:
    """The result from the stages that have ended so far."""
    return interpret(stored_record(station.store, test), units.name)
