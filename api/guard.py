"""Turns away what no user of this machine sent: pages of other sites, and oversized bodies."""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.problems import problem

MAX_BODY_BYTES = 1_000_000
_TOO_LARGE = "the request is over the limit of 1 MB; send less"


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (refusal := _refusal(Headers(scope=scope))):
            await refusal(scope, receive, send)
            return
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > MAX_BODY_BYTES:
                raise HTTPException(413, _TOO_LARGE)
            return message

        await self._app(scope, counted, send)


def _refusal(headers: Headers) -> Response | None:
    host = headers.get("host", "")
    # Another site can point its own name at 127.0.0.1, so the name is checked as well as the origin.
    if not is_loopback(_host_name(host)):
        return problem(403, "this service answers only to localhost or 127.0.0.1; use that address")
    if headers.get("origin", f"http://{host}") != f"http://{host}":
        return problem(403, "a page from another site may not use this service")
    length = headers.get("content-length", "")
    return problem(413, _TOO_LARGE) if length.isdecimal() and int(length) > MAX_BODY_BYTES else None


def _host_name(host: str) -> str | None:
    try:
        return urlsplit(f"//{host}").hostname
    except ValueError:
        return None
