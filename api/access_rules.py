"""Who may use each route. Where tokens are required, a route that is not listed here is closed to all."""

from functools import cache
from typing import Any, Literal

from fastapi import FastAPI
from starlette.routing import compile_path

from db.tokens import Role
from interpretation.design.calculations import CALCULATIONS

Need = Role | Literal["nothing"]

API = "/api/v1"

_ROUTES: dict[Need, tuple[str, ...]] = {
    "nothing": ("GET /health", "POST /session", "DELETE /session"),
    "view": (
        "GET /session",
        "GET /tests",
        "GET /tests/{id}",
        "GET /tests/{id}/attachments/{attachment}",
        "GET /tests/{id}/creep",
        "GET /tests/{id}/events",
        "GET /tests/{id}/hash",
        "GET /tests/{id}/news",
        "GET /tests/{id}/preflight",
        "GET /tests/{id}/report.{format}",
        "GET /tests/{id}/result",
        "GET /tests/{id}/samples",
        "GET /tests/{id}/series",
        "GET /tests/{id}/setup",
        "GET /tests/{id}/stream",
        "GET /design",
        "GET /letterhead",
        "GET /letterhead/logo",
        "GET /projects",
        "GET /rig",
        "GET /rig/ports",
        "GET /rig/profiles",
        "GET /rig/readings",
        "GET /schedules",
        "GET /uplink",
        # These work something out and keep nothing.
        *(f"POST /design/{name}" for name in CALCULATIONS),
        "POST /design-stress",
        "POST /sheets",
    ),
    "operate": (
        "POST /tests",
        "PUT /tests/{id}",
        "POST /tests/{id}/commands",
        "POST /tests/{id}/photos",
        "POST /tests/{id}/readings",
        "PUT /letterhead",
        "PUT /letterhead/logo",
        "DELETE /letterhead/logo",
        "POST /phone-links",
        "PUT /rig",
    ),
    "upload": ("POST /uploads/{id}", "PUT /uploads/{id}/attachments"),
}
_PAGES: dict[Need, tuple[str, ...]] = {
    # The sign-in page needs the scripts and styles, which hold no data.
    "nothing": ("/sign-in", "/static/{file:path}"),
    "view": (
        "/",
        "/compare",
        "/design",
        "/docs",
        "/openapi.json",
        "/sheet",
        "/tests/{id}",
        "/tests/{id}/run",
        "/vendor/{file:path}",
    ),
    "operate": ("/letterhead", "/new", "/rig", "/tests/{id}/edit", "/tests/{id}/prepare"),
}


@cache
def declared() -> dict[str, dict[str, Need]]:
    """By path template, then by method."""
    rules: dict[str, dict[str, Need]] = {}
    for need, routes in _ROUTES.items():
        for method, path in map(str.split, routes):
            rules.setdefault(API + path, {})[method] = need
    return rules | {path: {"GET": need} for need, paths in _PAGES.items() for path in paths}


_PATTERNS = [(compile_path(path)[0], needs) for path, needs in declared().items()]


def needs_at(path: str) -> dict[str, Need]:
    """By method. Empty where nothing is declared."""
    return next((needs for pattern, needs in _PATTERNS if pattern.fullmatch(path)), {})


def permits(role: Role, need: Need) -> bool:
    return need in ("nothing", role) or (role, need) == ("operate", "view")


def describe_access(app: FastAPI) -> None:
    """Puts the bearer scheme, and the role that each route needs, in the OpenAPI document."""
    plain = app.openapi

    @cache
    def openapi() -> dict[str, Any]:
        document = plain()
        about = "From `piertest token create`. Not needed on loopback, unless --require-token is given."
        scheme = {"type": "http", "scheme": "bearer", "description": about}
        document["components"]["securitySchemes"] = {"token": scheme}
        optional: list[dict[str, list[str]]] = [] if app.state.access.require_token else [{}]
        for path, operations in document["paths"].items():
            for method, operation in operations.items():
                need = declared().get(path, {}).get(method.upper())
                if need and need != "nothing":
                    operation["security"] = [{"token": [need]}, *optional]
        return document

    app.openapi = openapi  # type: ignore[method-assign]
