"""Turns away what no user of this machine sent: pages of other sites, and oversized bodies."""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.problems import problem
from fieldbook.sheets import MAX_BYTES

_MEGABYTE = 1_000_000
# By the last part of the path. All other requests are small JSON.
_UPLOAD_LIMITS = {"photos": 25 * _MEGABYTE, "sheets": MAX_BYTES, "logo": 25 * _MEGABYTE}


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        limit = _UPLOAD_LIMITS.get(scope.get("path", "").rpartition("/")[2], _MEGABYTE)
        if scope["type"] == "http" and (refusal := _refusal(Headers(scope=scope), limit)):
            await refusal(scope, receive, send)
            return
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, _too_large(limit))
            return message

        await self._app(scope, counted, send)


def _refusal(headers: Headers, limit: int) -> Response | None:
    host = headers.get("host", "")
    # Another site can point its own name at 127.0.0.1, so the name is checked as well as the origin.
    if not is_loopback(_host_name(host)):
        return problem(403, "this service answers only to localhost or 127.0.0.1; use that address")
    if headers.get("origin", f"http://{host}") != f"http://{host}":
        return problem(403, "a page from another site may not use this service")
    length = headers.get("content-length", "")
    return problem(413, _too_large(limit)) if length.isdecimal() and int(length) > limit else None


def _too_large(limit: int) -> str:
    return f"the request is over the limit of {limit // _MEGABYTE} MB; send something smaller"


def _host_name(host: str) -> str | None:
    try:
        return urlsplit(f"//{host}").hostname
    except ValueError:
        return None
