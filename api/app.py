"""The application: routes, refusals and the guard, around one station."""

from importlib.metadata import version
from typing import Literal

from fastapi import APIRouter, FastAPI
from pydantic import BaseModel

from api.guard import Guard
from api.live import Live
from api.problems import RESPONSES, answer_problems
from api.routes import tests
from daq.station import Station


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    version: str


def create_app(station: Station) -> FastAPI:
    app = FastAPI(title="piertest", version=version("piertest"), docs_url=None, redoc_url=None)
    app.state.station = station
    app.state.live = Live(station)
    routes = APIRouter(prefix="/api/v1", responses=RESPONSES)

    @routes.get("/health")
    async def health() -> Health:
        return Health(version=app.version)

    routes.include_router(tests.router)
    app.include_router(routes)
    app.add_middleware(Guard)
    answer_problems(app)
    return app
