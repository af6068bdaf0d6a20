"""Before a test starts: the schedules on offer, changing a draft, its plan and the pre-flight check."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from api import views
from api.capacity import capacity_check
from api.context import ChosenUnits, NamedTest, TheStation
from daq.conduct import Conduct
from daq.preflight import Check, as_it_would_start, preflight, span_of
from daq.request import Footing, NewTest
from fieldbook.documents import read_toml
from fieldbook.errors import InputError, Refused
from fieldbook.setup import Kind
from schedules.schedule import parse_schedule, schedule_files

router = APIRouter(tags=["set-up"])


class ScheduleView(BaseModel):
    name: str
    problem: str | None = Field(
        None, description="Why the file cannot be used; the other keys are then null."
    )
    kind: Kind | None = None
    source: str | None = None
    stages: int | None = Field(None, description="Without seating.")
    peak_percent: float | None = None
    shortest: float | None = None
    longest: float | None = None


class Schedules(BaseModel):
    schedules: list[ScheduleView]


class DesignStress(BaseModel):
    stress: float
    unit: str


class SetupView(views.Summary):
    typed: dict[str, Any] = Field(description="The request that set the test up, as it was typed.")
    technician: str
    by_hand: bool
    schedule: str | None
    units: views.Units
    design_load: float
    design_stress: float | None
    band: float
    creep_limit: float | None
    creep_window: float | None
    plan: list[views.PlannedView] = Field(description="For a draft, with the jack that the rig has now.")
    shortest: float = Field(description="The sum of the holds; pumping and seating come on top.")
    longest: float


class Preflight(BaseModel):
    ready: bool = Field(description="No check has failed. Some may not have been made.")
    simulated: bool
    checks: list[Check]


@router.get("/schedules")
def list_schedules(station: TheStation) -> Schedules:
    listed = []
    for name, path in schedule_files(station.folder.schedules).items():
        try:
            schedule = parse_schedule(read_toml(path), str(path))
        except InputError as error:
            listed.append(ScheduleView(name=name, problem=str(error)))
            continue
        span = span_of(schedule)
        listed.append(
            ScheduleView(
                name=name,
                kind=schedule.kind,
                source=schedule.source,
                stages=sum(not step.seating for step in schedule.stage),
                peak_percent=schedule.peak_percent,
                shortest=views.minutes(span.shortest),
                longest=views.minutes(span.longest),
            )
        )
    return Schedules(schedules=listed)


@router.post("/design-stress")
def work_out_design_stress(footing: Footing, units: ChosenUnits) -> DesignStress:
    """The top-of-pier stress under a footing. Nothing is stored."""
    return DesignStress(stress=units.stress.of(footing.pier_stress), unit=units.stress.name)


@router.put("/tests/{id}")
def change_test(test: NamedTest, request: NewTest, station: TheStation, units: ChosenUnits) -> views.State:
    """Replaces a draft's whole set-up. 409 once the test has started."""
    station.revise(test.id, request)
    return views.state_view(station.snapshot(test.id), units)


@router.get("/tests/{id}/setup")
def read_setup(test: NamedTest, station: TheStation, units: ChosenUnits) -> SetupView:
    setup = as_it_would_start(test.setup, station.rig) if test.status == "draft" else test.setup
    sequencer = Conduct(setup).sequencer
    plan, creep, span = sequencer.initial().plan, sequencer.schedule.creep, span_of(sequencer.schedule)
    summary = views.summary_view(test)
    return SetupView(
        **summary.model_dump(exclude={"simulated"}),
        simulated=setup.simulated,
        typed=setup.typed,
        technician=setup.technician,
        by_hand=setup.by_hand,
        schedule=setup.schedule_name,
        units=views.Units.of(units),
        design_load=units.load.of(sequencer.design_load),
        design_stress=units.stress.of_optional(setup.design_stress),
        band=units.load.of(sequencer.terms(plan[0]).band),
        creep_limit=units.deflection.of(creep.limit) if creep else None,
        creep_window=views.minutes(creep.window) if creep else None,
        plan=[views.planned_view(stage, sequencer, setup, units) for stage in plan],
        shortest=views.minutes(span.shortest),
        longest=views.minutes(span.longest),
    )


@router.get("/tests/{id}/preflight")
def check_before_start(test: NamedTest, station: TheStation, units: ChosenUnits) -> Preflight:
    """Advises and does not forbid: `start` is accepted whatever it says. 409 once the test has started."""
    if test.status != "draft":
        raise Refused(f"the test is already {test.status}; the pre-flight check is for one not yet started")
    checks = [*preflight(test.setup, station, units), *capacity_check(test.setup, units)]
    return Preflight(
        ready=all(check.outcome != "fail" for check in checks),
        simulated=as_it_would_start(test.setup, station.rig).simulated,
        checks=checks,
    )
