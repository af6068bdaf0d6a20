"""Turns away pages of other sites and oversized bodies, and tells browsers what an answer may do."""

from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.access import Access, is_loopback
from api.access_rules import API
from api.problems import problem
from fieldbook.sheets import MAX_BYTES

_MEGABYTE = 1_000_000
# By the last part of the path. All other requests but a laptop's batches are small JSON.
_UPLOAD_LIMITS = {
    "photos": 25 * _MEGABYTE,
    "sheets": MAX_BYTES,
    "logo": 25 * _MEGABYTE,
    "attachments": 25 * _MEGABYTE,
}
_BATCH_LIMIT = 16 * _MEGABYTE

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data: blob:; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        limit, received = _limit(scope["path"]), 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, _too_large(limit))
            return message

        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._refusal(scope, limit) or self._app)(scope, counted, marked)

    def _refusal(self, scope: Scope, limit: int) -> Response | None:
        headers = Headers(scope=scope)
        if not self._access.require_token:
            # Another site can point its own name at 127.0.0.1. Its pages would have no token or cookie.
            if not is_loopback(_host_name(headers.get("host", ""))):
                return problem(403, "this service answers only to localhost or 127.0.0.1; use that address")
            if "x-forwarded-for" in headers or "forwarded" in headers:
                return problem(403, "behind a proxy, the service must be started with --require-token")
        if _from_another_site(scope, headers):
            return problem(403, "a page from another site may not use this service")
        length = headers.get("content-length", "")
        return problem(413, _too_large(limit)) if length.isdecimal() and int(length) > limit else None


def _from_another_site(scope: Scope, headers: Headers) -> bool:
    host = headers.get("host", "")
    # A proxy that ends TLS may not say that it did.
    if headers.get("origin") not in (None, f"{scope['scheme']}://{host}", f"https://{host}"):
        return True
    # A picture or a script is asked for with no Origin.
    if headers.get("sec-fetch-site", "none") in ("none", "same-origin"):
        return False
    # A link in an email may open a page, which holds no data until its own script asks.
    opens_a_page = scope.get("method") == "GET" and headers.get("sec-fetch-dest") == "document"
    return not opens_a_page or scope["path"].startswith(API)


def _limit(path: str) -> int:
    parent, _, last = path.rpartition("/")
    return _BATCH_LIMIT if parent == f"{API}/uploads" else _UPLOAD_LIMITS.get(last, _MEGABYTE)


def _too_large(limit: int) -> str:
    return f"the request is over the limit of {limit // _MEGABYTE} MB; send something smaller"


def _host_name(host: str) -> str | None:
    try:
        return urlsplit(f"//{host}").hostname
    except ValueError:
        return None
