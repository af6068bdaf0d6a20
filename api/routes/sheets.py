"""A field sheet sent as the body of a request, and answered with its result or report. Nothing is kept."""

from dataclasses import replace
from typing import Annotated, Literal

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from api.context import TheStation
from api.problems import Problem
from api.routes.reports import as_download
from fieldbook.record import SheetColumn
from fieldbook.sheets import SheetError
from interpretation import Result
from reports.letterhead import saved_style
from reports.render import MEDIA_TYPES, render
from reports.sheet_request import SheetRequest, read_dossier
from reports.style import Paper

router = APIRouter(tags=["sheets"])

# A large sheet takes much memory, and the same laptop may be recording a test.
_AT_ONCE = CapacityLimiter(2)
_FILE = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


class SheetQuery(SheetRequest):
    name: str = Field("sheet", min_length=1, max_length=255, description="The file's name")
    format: Literal["json", "pdf", "xlsx", "csv", "ags"] = "json"
    paper: Paper | None = None


class SheetProblem(Problem):
    choices: list[str] = Field([], description="Values for the key in `fields` that would cure it")
    columns: list[SheetColumn] = Field([], description="The headings, as far as they were understood")


@router.post(
    "/sheets",
    response_model=Result,
    responses={200: {"content": {kind: {} for kind in MEDIA_TYPES.values()}}, 422: {"model": SheetProblem}},
    openapi_extra={"requestBody": {"required": True, "content": _FILE}},
)
async def read_sheet(
    request: Request, query: Annotated[SheetQuery, Query()], station: TheStation
) -> Response:
    """The body is the file: CSV, TSV, xlsx, xls, AGS4 or TOA5. Keys are `piertest interpret`'s options."""
    content = await request.body()

    def answer() -> Response:
        dossier = read_dossier(content, query.name, query, station.folder.schedules)
        if query.format == "json":
            return Response(dossier.result.model_dump_json(by_alias=True), media_type="application/json")
        suffix, style = f".{query.format}", saved_style(station.folder.path)
        made = render(dossier, suffix, replace(style, paper=query.paper or style.paper))
        # The sheet's own name would invite saving over it.
        return as_download(made, f"{dossier.result.name}-report", suffix)

    try:
        return await to_thread.run_sync(answer, limiter=_AT_ONCE)
    except SheetError as error:
        fields = {error.key: str(error)} if error.key else {}
        refusal = SheetProblem(detail=str(error), fields=fields, choices=error.choices, columns=error.columns)
        return Response(refusal.model_dump_json(), 422, media_type="application/json")
