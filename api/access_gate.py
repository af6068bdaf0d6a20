"""Lets a request through only where its caller's role allows, before any of its body is read."""

import asyncio
from contextlib import suppress
from urllib.parse import quote, urlencode

from starlette.datastructures import Headers
from starlette.requests import HTTPConnection
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.access_callers import Callers, bearer_of, unauthorized, unverifiable
from api.access_rules import API, needs_at, permits
from api.problems import problem
from db.store import StorageError

_RECHECK_SECONDS = 2.0


class Gate:
    """Sets `request.state.caller`. With no `callers`, no token is required and it is None."""

    def __init__(self, app: ASGIApp, callers: Callers | None) -> None:
        self._app, self._callers = app, callers

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        request.state.caller = None
        if self._callers is None:
            await self._app(scope, receive, send)
            return
        try:
            refusal = await _refusal(request, self._callers)
        except StorageError:
            refusal = unverifiable()
        if refusal:
            await refusal(scope, receive, send)
        else:
            await self._while_admitted(request, self._callers, receive, send)

    async def _while_admitted(
        self, request: HTTPConnection, callers: Callers, receive: Receive, send: Send
    ) -> None:
        """A stream outlasts the check made at its start, so its caller is checked for as long as it runs."""
        watch: asyncio.Task[None] | None = None
        admission, complete = asyncio.timeout(None), False

        async def end_when_revoked() -> None:
            # A stream that ends for want of the database is reopened by its client.
            with suppress(StorageError):
                while await callers.identify(request):
                    await asyncio.sleep(_RECHECK_SECONDS)
            admission.reschedule(0)

        async def watched(message: Message) -> None:
            nonlocal watch, complete
            if message["type"] != "http.response.start":
                complete = not message.get("more_body")
            elif Headers(raw=message["headers"]).get("content-type", "").startswith("text/event-stream"):
                watch = asyncio.create_task(end_when_revoked())
            await send(message)

        try:
            async with admission:
                await self._app(request.scope, receive, watched)
        except TimeoutError:
            if not admission.expired():
                raise
            if not complete:
                await send({"type": "http.response.body"})
        finally:
            if watch:
                watch.cancel()


async def _refusal(request: HTTPConnection, callers: Callers) -> Response | None:
    path, method = request.scope["path"], request.scope.get("method", "")
    needs = needs_at(path)
    need = needs.get("GET" if method == "HEAD" else method)
    if need == "nothing":
        return None
    for_a_person = need and not path.startswith(API) and "text/html" in request.headers.get("accept", "")
    caller = request.state.caller = await callers.identify(request)
    if caller is None:
        if bearer_of(request):
            return callers.refuse_token(request)
        if for_a_person:
            query = request.scope["query_string"].decode("latin-1")
            wanted = quote(path) + f"?{query}" * bool(query)
            return RedirectResponse(f"/sign-in?{urlencode({'next': wanted})}", 303)
        return unauthorized("a token is required; sign in, or send the header Authorization: Bearer TOKEN")
    if not needs:
        return problem(404, "there is no such route; /docs lists them")
    if need is None:
        response = problem(405, f"this route takes {' or '.join(needs)}")
        response.headers["Allow"] = ", ".join(needs)
        return response
    if permits(caller.role, need):
        return None
    if for_a_person and caller.role == "view":
        # The test's own page, or else the list.
        return RedirectResponse(quote(path.rpartition("/")[0]) or "/", 303)
    return problem(403, f"this needs a token with the role {need}, and yours has the role {caller.role}")
