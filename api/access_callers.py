"""Who is calling: from a bearer token or a browser's cookie, with a count of each address's failures."""

import asyncio
import math
import time
from collections.abc import Callable

from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection
from starlette.responses import Response

from api.convoy import Convoy
from api.problems import problem, unsaved
from db.tokens import REVOKED_WITHIN, Token, Tokens, digest_of

FAILURES_A_MINUTE = 10
_ADDRESSES_KEPT = 10_000


def cookie_name(request: HTTPConnection) -> str:
    # Browsers share cookies between ports, and one machine may run both a laptop's service and an office.
    port = request.headers.get("host", "").rpartition(":")[2]
    return f"piertest-{port}" if port.isascii() and port.isdecimal() else "piertest"


def unauthorized(detail: str) -> Response:
    response = problem(401, detail)
    response.headers["WWW-Authenticate"] = "Bearer"
    return response


def unverifiable() -> Response:
    # The true cause may name the database's host and user, and this caller is not yet known.
    return unsaved("tokens cannot be checked")


class Callers:
    def __init__(self, tokens: Tokens, now: Callable[[], float] = time.monotonic) -> None:
        self.tokens, self._now = tokens, now
        self._live: dict[str, Token] = {}
        self._read_at = -math.inf
        self._reading = asyncio.Lock()
        self._sessions: Convoy[str, Token | None] = Convoy(tokens.of_sessions)
        self._failures: dict[str, tuple[float, int]] = {}

    async def identify(self, request: HTTPConnection) -> Token | None:
        if secret := bearer_of(request):
            token = await self.holder(secret, request)
            return None if token is None or token.single_use else token
        session = request.cookies.get(cookie_name(request))
        return await self._sessions.join(session) if session else None

    async def holder(self, secret: str, request: HTTPConnection) -> Token | None:
        """A good token passes however often its address has failed: a stranger may share the address."""
        digest, asked = digest_of(secret), self._now()
        # An unknown token may be a new one. Past its limit, an address can no longer cause a reading.
        may_be_new = digest not in self._live and self._failed(request)[1] < FAILURES_A_MINUTE
        since = asked if may_be_new else asked - REVOKED_WITHIN
        if self._read_at <= since:
            async with self._reading:
                if self._read_at <= since:
                    began = self._now()
                    self._live = await run_in_threadpool(self.tokens.live)
                    self._read_at = began
        return self._live.get(digest)

    def refuse_token(self, request: HTTPConnection) -> Response:
        """Counts the failure."""
        first, count = self._failed(request)
        self._failures[_address(request)] = first, count + 1
        if len(self._failures) > _ADDRESSES_KEPT:
            del self._failures[next(iter(self._failures))]
        detail = (
            "the token is unknown, expired or revoked; check that all of it was copied, or ask for another"
        )
        if count < FAILURES_A_MINUTE:
            return unauthorized(detail)
        response = problem(429, f"too many failed sign-ins from this address: {detail}")
        response.headers["Retry-After"] = str(math.ceil(first + 60 - self._now()))
        return response

    def _failed(self, request: HTTPConnection) -> tuple[float, int]:
        """When this address's minute began, and its failures since."""
        first, count = self._failures.get(_address(request), (-math.inf, 0))
        return (first, count) if self._now() - first < 60 else (self._now(), 0)


def bearer_of(request: HTTPConnection) -> str:
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else ""


def _address(request: HTTPConnection) -> str:
    return request.client.host if request.client else ""
