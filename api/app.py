"""The application: routes, refusals and the guard, around one station."""

import asyncio
from importlib.metadata import version
from typing import Literal

from fastapi import APIRouter, FastAPI
from fastapi.responses import JSONResponse
from fastapi_offline import FastAPIOffline
from pydantic import BaseModel

from api.access import LOOPBACK, Access
from api.access_callers import Callers
from api.access_gate import Gate
from api.access_rules import API, describe_access
from api.guard import Guard
from api.live import Live
from api.office.duties import NO_DUTIES, Duties
from api.office.reception import Reception
from api.pages import add_pages
from api.problems import RESPONSES, answer_problems
from api.routes import access as sessions
from api.routes import design, journal, listing, reports, review, rig, setup, sheets, tests, uploads
from daq.station import Station
from db.tokens import Tokens


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    version: str


def create_app(station: Station, access: Access = LOOPBACK, duties: Duties = NO_DUTIES) -> FastAPI:
    app = FastAPIOffline(
        title="piertest",
        version=version("piertest"),
        redoc_url=None,
        docs_url=None,
        static_url="/vendor/swagger",
    )
    app.state.station = station
    app.state.access = access
    app.state.duties = duties
    app.state.callers = Callers(Tokens(station.store))
    app.state.live = Live(station)
    app.state.reception = Reception(station, duties.announces)
    app.state.report_turns = asyncio.Semaphore(reports.REPORTS_AT_ONCE)
    routes = APIRouter(prefix=API, responses=RESPONSES)

    @routes.get("/health")
    async def health() -> Health:
        return Health(version=app.version)

    # Routes are tried in order, and every rig uploads every second.
    for subject in (uploads, review, listing, sessions, tests, journal, reports, setup, rig, sheets, design):
        routes.include_router(subject.router)
    app.include_router(routes)
    _describe_on_a_thread(app)
    add_pages(app)
    describe_access(app)
    app.add_middleware(Gate, callers=app.state.callers if access.require_token else None)
    app.add_middleware(Guard, access=access)
    answer_problems(app)
    return app


def _describe_on_a_thread(app: FastAPI) -> None:
    """FastAPI's own route builds the document on the event loop, and every live stream stops meanwhile."""
    path = "/openapi.json"
    app.router.routes[:] = [route for route in app.router.routes if getattr(route, "path", None) != path]
    app.add_route(path, lambda request: JSONResponse(app.openapi()), include_in_schema=False)
