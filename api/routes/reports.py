"""A stored test's report and exports, and the letterhead that reports carry."""

import asyncio
import unicodedata
from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import APIRouter, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from api.context import NamedTest, TheStation
from api.dossiers import report_stem
from api.report_process import make_report
from api.routes.journal import Upload
from fieldbook.errors import NotFound
from fieldbook.units import SystemName
from reports.letterhead import Letterhead, remove_logo, save_letterhead, save_logo, saved_style
from reports.render import MEDIA_TYPES, file_stem
from reports.style import Paper

REPORTS_AT_ONCE = 2

router = APIRouter(tags=["reports"])


class SavedLetterhead(Letterhead):
    logo: bool


def as_download(content: bytes, stem: str, suffix: str) -> Response:
    """`stem` may be any text."""
    stem = file_stem(stem, longest=100)
    plain = file_stem(unicodedata.normalize("NFKD", stem).encode("ascii", "ignore").decode(), longest=100)
    disposition = f"attachment; filename=\"{plain}{suffix}\"; filename*=UTF-8''{quote(stem)}{suffix}"
    headers = {
        "Content-Disposition": disposition,
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
    }
    return Response(content, media_type=MEDIA_TYPES[suffix], headers=headers)


@router.get(
    "/tests/{id}/report.{format}",
    response_class=Response,
    responses={200: {"content": {media_type: {} for media_type in MEDIA_TYPES.values()}}},
)
async def read_report(
    test: NamedTest,
    station: TheStation,
    request: Request,
    format: Literal["pdf", "xlsx", "csv", "ags"],
    units: Annotated[SystemName | None, Query(description="By default, as the test was set up.")] = None,
    paper: Annotated[Paper | None, Query(description="By default, as the letterhead has it.")] = None,
) -> Response:
    """The report or an export, of the test so far."""
    # Those who wait hold no thread, so a queue of reports cannot delay the technician's commands.
    turns: asyncio.Semaphore = request.app.state.report_turns
    async with turns:
        content = await run_in_threadpool(make_report, station, test.id, f".{format}", units, paper)
    return as_download(content, report_stem(test), f".{format}")


@router.get("/letterhead")
def read_letterhead(station: TheStation) -> SavedLetterhead:
    style = saved_style(station.folder.path)
    return SavedLetterhead(company=style.company, paper=style.paper, logo=style.logo is not None)


@router.put("/letterhead")
def write_letterhead(letterhead: Letterhead, station: TheStation) -> SavedLetterhead:
    save_letterhead(station.folder.path, letterhead)
    return read_letterhead(station)


@router.get("/letterhead/logo", response_class=Response, responses={200: {"content": {"image/png": {}}}})
def read_logo(station: TheStation) -> Response:
    logo = saved_style(station.folder.path).logo
    if logo is None:
        raise NotFound("there is no logo; add one on the Letterhead page")
    return Response(logo, media_type="image/png", headers={"Cache-Control": "no-store"})


@router.put("/letterhead/logo")
def write_logo(logo: Upload, station: TheStation) -> SavedLetterhead:
    """The body is a JPEG, PNG or WebP picture of up to 25 MB."""
    save_logo(station.folder.path, logo)
    return read_letterhead(station)


@router.delete("/letterhead/logo")
def delete_logo(station: TheStation) -> SavedLetterhead:
    remove_logo(station.folder.path)
    return read_letterhead(station)
