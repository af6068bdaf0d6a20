"""The web pages: fixed HTML whose scripts fetch all data from the routes, so users' text is never markup."""

import mimetypes
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from string import Template

from fastapi import FastAPI, Request
from fastapi.responses import HTMLResponse
from starlette.responses import Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

_WEB = Path(__file__).parent / "web"

# Each page is web/pages/NAME.html, with web/static/pages/NAME.js and NAME.css.
# In it, $PART stands for web/parts/PART.html.
_PAGES = {
    "/": ("tests", "Tests"),
    "/sign-in": ("sign-in", "Sign in"),
    "/new": ("new", "New test"),
    "/rig": ("rig", "Rig"),
    "/letterhead": ("letterhead", "Letterhead"),
    "/sheet": ("sheet", "Read a sheet"),
    "/design": ("design", "Design"),
    "/compare": ("compare", "Compare tests"),
    "/tests/{id}": ("review", "Review"),
    "/tests/{id}/edit": ("new", "Change the set-up"),
    "/tests/{id}/prepare": ("prepare", "Before you start"),
    "/tests/{id}/run": ("run", "Running"),
}


class _Revalidated(StaticFiles):
    """Without this a browser would keep the scripts of the release before."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Cache-Control"] = "no-cache"
        return response


def add_pages(app: FastAPI) -> None:
    # Windows takes these from its registry, where other programs overwrite them.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    for path, (name, title) in _PAGES.items():
        app.add_api_route(path, _page(name, title), include_in_schema=False)
    app.add_api_route("/docs", _docs, include_in_schema=False)
    app.mount("/static", _Revalidated(directory=_WEB / "static"))
    # Found and not imported: only the package's files are wanted.
    uplot = find_spec("uplot")
    assert uplot is not None and uplot.origin is not None
    app.mount("/vendor/uplot", _Revalidated(directory=Path(uplot.origin).parent / "static"))


def _docs() -> HTMLResponse:
    return HTMLResponse((_WEB / "docs.html").read_text(encoding="utf-8"))


def _page(name: str, title: str) -> Callable[[Request], HTMLResponse]:
    def page(request: Request) -> HTMLResponse:
        shell = Template((_WEB / "shell.html").read_text(encoding="utf-8"))
        parts = {part.stem: part.read_text(encoding="utf-8") for part in (_WEB / "parts").glob("*.html")}
        body = Template((_WEB / "pages" / f"{name}.html").read_text(encoding="utf-8")).substitute(parts)
        role = request.state.caller.role if request.state.caller else ""
        html = shell.substitute(name=name, title=title, body=body, role=role)
        return HTMLResponse(html)

    return page
