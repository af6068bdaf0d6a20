"""Signing a browser in and out, and the view-only link for a phone."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

import segno
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from api.access import Access, is_loopback
from api.access_callers import Callers, cookie_name, unverifiable
from api.access_links import addresses_for_others, link_name, sign_in_link
from api.context import TheStation
from api.problems import problem
from db.store import StorageError
from db.tokens import SESSION_SECONDS, Role, Token
from fieldbook.errors import Refused

PHONE_LINK_LIFE = timedelta(hours=24)

router = APIRouter(tags=["access"])


class SignIn(BaseModel):
    token: str = Field(max_length=200)


class Session(BaseModel):
    name: str | None = Field(description="The token's name. Null where no token is required.")
    role: Role


class PhoneLink(BaseModel):
    address: str
    link: str
    qr_code: str = Field(description="The link as an SVG picture, in a data: URL.")


class PhoneLinks(BaseModel):
    name: str = Field(description="The name by which `piertest token revoke` ends them.")
    expires: datetime
    links: list[PhoneLink] = Field(description="One for each network that the service is on.")


@router.get("/session")
async def read_session(request: Request) -> Session:
    return _session(request.state.caller)


@router.post("/session", response_model=Session)
async def sign_in(entry: SignIn, request: Request, response: Response) -> Session | Response:
    """Exchanges a view or operate token for a browser's cookie."""
    if not request.app.state.access.require_token:
        return _session(None)
    callers: Callers = request.app.state.callers
    typed = entry.token.strip()
    try:
        token = await callers.holder(typed, request)
        if token and token.role == "upload":
            return problem(403, "that is a laptop's upload token; sign in with a view or operate token")
        secret = await run_in_threadpool(callers.tokens.open_session, typed) if token else None
    except StorageError:
        return unverifiable()
    if not secret:
        return callers.refuse_token(request)
    await run_in_threadpool(_close_session, request)
    _set_cookie(request, response, secret, SESSION_SECONDS)
    return _session(token)


@router.delete("/session", status_code=204)
def sign_out(request: Request, response: Response) -> None:
    _close_session(request)
    _set_cookie(request, response, "", 0)


@router.post("/phone-links", status_code=201)
def create_phone_links(
    request: Request,
    station: TheStation,
    test: Annotated[str | None, Query(description="The id of the test to open.")] = None,
) -> PhoneLinks:
    """A view-only link that lasts 24 hours. Answers 409 where no other device can reach the service."""
    access: Access = request.app.state.access
    test_id = station.store.test(test).id if test else None
    url = request.url
    port = url.port or (443 if url.scheme == "https" else 80)
    addresses = addresses_for_others(access, url.scheme, url.hostname or "localhost", port)
    if not addresses and is_loopback(access.host):
        raise Refused(
            "piertest is listening on this computer only, so a phone cannot reach it. Put both on the same "
            "Wi-Fi or hotspot, stop piertest, and start it again with --host 0.0.0.0 added to the command. "
            "A running test resumes, but takes no readings while piertest is stopped."
        )
    if not addresses:
        raise Refused("this computer is on no network; join the phone's Wi-Fi or hotspot, then try again")
    callers: Callers = request.app.state.callers
    name, expires = link_name("phone"), datetime.now(UTC) + PHONE_LINK_LIFE
    secret = callers.tokens.create(name, "view", PHONE_LINK_LIFE.total_seconds(), request.state.caller)
    links = [_phone_link(address, sign_in_link(address, secret, test_id)) for address in addresses]
    return PhoneLinks(name=name, expires=expires, links=links)


def _phone_link(address: str, link: str) -> PhoneLink:
    picture = segno.make_qr(link, error="m").svg_data_uri(scale=8, light="#fff")
    return PhoneLink(address=address, link=link, qr_code=picture)


def _session(caller: Token | None) -> Session:
    return Session(name=caller.name, role=caller.role) if caller else Session(name=None, role="operate")


def _close_session(request: Request) -> None:
    if secret := request.cookies.get(cookie_name(request)):
        request.app.state.callers.tokens.close_session(secret)


def _set_cookie(request: Request, response: Response, secret: str, seconds: int) -> None:
    # The origin tells of TLS that ends at a proxy.
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    response.set_cookie(
        cookie_name(request), secret, seconds, secure=secure, httponly=True, samesite="strict"
    )
