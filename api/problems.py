"""Every refusal as one shape of JSON, with a message that names the place and the cure."""

from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from db.store import StorageError
from fieldbook.documents import describe_problem
from fieldbook.errors import Forbidden, InputError, NotFound, Questioned, Refused


class Problem(BaseModel):
    detail: str
    fields: dict[str, str] = Field(
        {}, description="What is wrong with each key of the request, by dotted path."
    )


RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Problem, "description": "Refused; nothing has changed."},
    422: {"model": Problem, "description": "Malformed; nothing has changed."},
    503: {"model": Problem, "description": "The database cannot be written."},
}


def problem(status: int, detail: str, fields: dict[str, str] | None = None) -> JSONResponse:
    # Messages quote the caller's text, which may hold half a surrogate pair.
    def printable(text: str) -> str:
        return text.encode(errors="replace").decode()

    named = {printable(key): printable(message) for key, message in (fields or {}).items()}
    return JSONResponse({"detail": printable(detail), "fields": named}, status)


def unsaved(cause: str) -> JSONResponse:
    return problem(503, f"the database cannot be used ({cause}); free disk space, or close what has it open")


def answer_problems(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    def _malformed(_: Request, error: InputError) -> JSONResponse:
        return problem(422, str(error), error.fields)

    @app.exception_handler(Refused)
    def _refused(_: Request, error: Refused) -> JSONResponse:
        return problem(409, str(error), {"confirmed": str(error)} if isinstance(error, Questioned) else None)

    @app.exception_handler(Forbidden)
    def _forbidden(_: Request, error: Forbidden) -> JSONResponse:
        return problem(403, str(error))

    @app.exception_handler(NotFound)
    def _absent(_: Request, error: NotFound) -> JSONResponse:
        return problem(404, str(error))

    @app.exception_handler(StorageError)
    def _unsaved(_: Request, error: StorageError) -> JSONResponse:
        return unsaved(str(error))

    @app.exception_handler(RequestValidationError)
    def _invalid(_: Request, error: RequestValidationError) -> JSONResponse:
        fields = dict(_field_problem(item, error.body) for item in error.errors()[:20])
        return problem(422, "; ".join(f"{key}: {message}" for key, message in fields.items()), fields)


def _field_problem(error: dict[str, Any], body: object) -> tuple[str, str]:
    if error["type"] == "json_invalid":
        return "body", f"is not valid JSON at character {error['loc'][-1]}: {error['ctx']['error']}"
    if error["type"].startswith("union_tag"):
        known = error["ctx"].get("expected_tags", "'start', 'advance', 'override', 'abort'")
        return "command", f"should be one of {known}"
    if isinstance(body, bytes):
        return "body", "should be JSON, sent with the header Content-Type: application/json"
    path = [str(part) for part in error["loc"][1:]]
    # Pydantic names the member of the union of commands that it tried, which is no key of the request.
    if isinstance(body, dict) and len(path) > 1 and path[0] == body.get("command"):
        path = path[1:]
    return ".".join(path) or error["loc"][0], describe_problem(error)
