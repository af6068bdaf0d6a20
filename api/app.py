"""The application: routes, refusals and the guard, around one station."""

import asyncio
from importlib.metadata import version
from typing import Literal

from fastapi import APIRouter, FastAPI
from fastapi_offline import FastAPIOffline
from pydantic import BaseModel

from api.guard import Guard
from api.live import Live
from api.pages import add_pages
from api.problems import RESPONSES, answer_problems
from api.routes import journal, reports, review, rig, setup, sheets, tests
from daq.station import Station


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    version: str


def create_app(station: Station) -> FastAPI:
    app = FastAPIOffline(
        title="piertest",
        version=version("piertest"),
        redoc_url=None,
        # Swagger would otherwise ask a validator on the internet.
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.station = station
    app.state.live = Live(station)
    app.state.report_turns = asyncio.Semaphore(reports.REPORTS_AT_ONCE)
    routes = APIRouter(prefix="/api/v1", responses=RESPONSES)

    @routes.get("/health")
    async def health() -> Health:
        return Health(version=app.version)

    for subject in (tests, journal, review, reports, setup, rig, sheets):
        routes.include_router(subject.router)
    app.include_router(routes)
    add_pages(app)
    app.add_middleware(Guard)
    answer_problems(app)
    return app
