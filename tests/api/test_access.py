import asyncio
import pickle
import re
from types import SimpleNamespace

import pytest
from fastapi.routing import iter_route_contexts
from starlette.requests import HTTPConnection

from api import access_links
from api.access import Access
from api.access_callers import FAILURES_A_MINUTE, Callers
from api.access_links import addresses_for_others, console_link
from api.access_rules import declared
from api.app import create_app
from api.server import address_of, listen, serving
from db.store import StorageError
from db.tokens import Tokens
from fieldbook.errors import InputError
from tests.service import client_of, served, server_sent

ROLES = ("view", "operate", "upload")
GUARDED = Access(require_token=True)
OPEN = {
    "GET /api/v1/health",
    "POST /api/v1/session",
    "DELETE /api/v1/session",
    "GET /sign-in",
    "GET /static/x",
}
EDITING_PAGES = {"/new", "/rig", "/letterhead", "/tests/{id}/edit", "/tests/{id}/prepare"}


@pytest.fixture
def tokens(rehearsal):
    return Tokens(rehearsal.station.store)


@pytest.fixture
def secrets(tokens):
    return {role: tokens.create(role, role) for role in ROLES}


@pytest.fixture
def address(rehearsal):
    with served(rehearsal.station, GUARDED) as address:
        yield address


@pytest.fixture
def client(address):
    with client_of(address) as client:
        yield client


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"} if secret else {}


def every_route(app):
    for route in iter_route_contexts(app.routes):
        if methods := getattr(route, "methods", None):
            yield from ((method, route.path) for method in methods - {"HEAD"})
        else:
            yield "GET", f"{route.path}/x"


def admitted(method, path):
    """Worked out from what a route does, and not from the table under test."""
    if f"{method} {path}" in OPEN:
        return {None, *ROLES}
    if path.startswith("/api/v1/uploads/"):
        return {"upload"}
    keeps_nothing = method == "GET" or path.startswith(("/api/v1/design", "/api/v1/sheets"))
    return {"view", "operate"} if keeps_nothing and path not in EDITING_PAGES else {"operate"}


def test_every_route_with_every_role_and_with_none(rehearsal, address, client, secrets):
    routes = list(every_route(create_app(rehearsal.station)))
    assert len(routes) > 50
    for method, path in routes:
        url = address + re.sub(r"{\w+}", "x", path)
        for role in (None, *ROLES):
            # No route takes this body, so an admitted caller changes no test and no rig.
            answer = client.request(method, url, headers=bearer(secrets.get(role)), json=[])
            case = (method, path, role, answer.text[:200])
            assert "no such route" not in answer.text, f"declare {method} {path} in api/access_rules.py"
            if role in admitted(method, path):
                assert answer.status_code in (200, 204, 400, 404, 409, 422), case
            else:
                assert answer.status_code == (403 if role else 401), case
            assert "default-src 'self'" in answer.headers["content-security-policy"], case
            assert answer.headers["x-content-type-options"] == "nosniff", case


def test_nothing_is_declared_that_does_not_exist(rehearsal):
    listed = {(method, path) for path, needs in declared().items() for method in needs if ":path" not in path}
    assert listed - set(every_route(create_app(rehearsal.station))) == set()


def test_an_undeclared_route_is_closed_to_all(rehearsal, secrets, monkeypatch):
    def with_another(*arguments):
        app = create_app(*arguments)
        app.add_api_route("/api/v1/another", lambda: "open")
        app.add_api_route("/api/v1/tests", lambda: "open", methods=["DELETE"])
        return app

    monkeypatch.setattr("api.server.create_app", with_another)
    with served(rehearsal.station, GUARDED) as address, client_of(address, secrets["operate"]) as client:
        assert (client.get("/another").status_code, client.delete("/tests").status_code) == (404, 405)


def test_the_schema_declares_the_bearer_scheme(client, secrets):
    schema = client.get(client.base_url.join("/openapi.json"), headers=bearer(secrets["view"])).json()
    assert schema["components"]["securitySchemes"]["token"]["scheme"] == "bearer"
    assert schema["paths"]["/api/v1/tests"]["post"]["security"] == [{"token": ["operate"]}]
    assert "security" not in schema["paths"]["/api/v1/health"]["get"]


def test_a_browser_signs_in_and_out(client, secrets):
    page = client.get(client.base_url.join("/compare?tests=a,b"), headers={"Accept": "text/html"})
    assert page.headers["location"] == "/sign-in?next=%2Fcompare%3Ftests%3Da%2Cb"
    assert client.post("/session", json={"token": secrets["upload"]}).status_code == 403
    cookie = client.post("/session", json={"token": f" {secrets['view']}\n"}).headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=strict" in cookie
    assert "Secure" not in cookie and secrets["view"] not in cookie
    assert client.get("/session").json() == {"name": "view", "role": "view"}
    assert client.post("/tests", json={}).status_code == 403
    client.delete("/session")
    assert client.get("/tests", headers={"Cookie": cookie.partition(";")[0]}).status_code == 401


def test_behind_a_proxy_that_ends_tls_the_cookie_is_secure(client, secrets):
    headers = {"Host": "office.test", "Origin": "https://office.test", "X-Forwarded-For": "127.0.0.9"}
    answer = client.post("/session", json={"token": secrets["view"]}, headers=headers)
    assert "Secure" in answer.headers["set-cookie"]


@pytest.mark.parametrize("access", [Access(), GUARDED])
def test_no_request_from_another_site_passes(rehearsal, secrets, access):
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    with served(rehearsal.station, access) as address, client_of(address) as client:
        client.post("/session", json={"token": secrets["operate"]})
        assert client.get("/tests", headers={"Origin": address}).status_code == 200
        assert client.get(f"{address}/", headers=link).status_code == 200
        others = [{"Origin": origin} for origin in ("null", "http://127.0.0.1:1", f"{address}.other.test")]
        for headers in (*others, {"Sec-Fetch-Site": "same-site"}, link):
            assert client.get("/tests", headers=headers).status_code == 403
            assert client.post("/session", headers=headers, json={"token": ""}).status_code == 403


def test_a_proxy_cannot_open_a_service_that_asks_for_no_token(rehearsal):
    with served(rehearsal.station) as address, client_of(address) as client:
        assert "--require-token" in client.get("/tests", headers={"X-Forwarded-For": "127.0.0.9"}).text


def test_revoking_ends_a_stream_and_a_session(rehearsal, client, tokens, secrets, caplog):
    rehearsal.begin()
    client.post("/session", json={"token": secrets["operate"]})
    for role, headers in (("view", bearer(secrets["view"])), ("operate", {})):
        with client.stream("GET", f"/tests/{rehearsal.test_id}/stream?state=true", headers=headers) as stream:
            events = server_sent(stream)
            next(events)
            tokens.revoke(role)
            # The state comes once a second for as long as the stream is open.
            assert len(list(zip(range(15), events, strict=False))) < 15
        assert client.get("/tests", headers=headers).status_code == 401
    assert caplog.text == ""


def test_failed_sign_ins_are_limited_without_locking_out_a_laptop(client, secrets):
    answers = [client.post("/session", json={"token": f"wrong-{n}"}) for n in range(FAILURES_A_MINUTE + 1)]
    assert [answer.status_code for answer in answers] == [401] * FAILURES_A_MINUTE + [429]
    assert 0 < int(answers[-1].headers["retry-after"]) <= 60
    assert client.get("/tests", headers=bearer("wrong")).status_code == 429
    assert client.get("/tests", headers=bearer("wrong") | {"X-Forwarded-For": "127.0.0.9"}).status_code == 401
    assert client.get("/tests", headers=bearer(secrets["view"])).status_code == 200
    assert client.post("/session", json={"token": secrets["view"]}).status_code == 200


def test_neither_good_tokens_nor_a_flood_of_bad_ones_keep_the_database_busy(tokens, secrets):
    readings, clock = [], SimpleNamespace(now=0.0)
    live, tokens.live = tokens.live, lambda: readings.append(1) or live()
    callers = Callers(tokens, lambda: clock.now)
    request = HTTPConnection({"type": "http", "client": ("127.0.0.1", 1), "headers": []})

    async def call(secret):
        clock.now += 0.001
        return (
            "admitted" if await callers.holder(secret, request) else callers.refuse_token(request).status_code
        )

    async def calls():
        assert {await call(secrets["upload"]) for _ in range(100)} == {"admitted"}
        assert [await call("wrong") for _ in range(100)][-1] == 429
        assert len(readings) == 1 + FAILURES_A_MINUTE
        clock.now += 1
        assert await call(tokens.create("new", "upload")) == "admitted"
        clock.now += 60
        assert await call("wrong") == 401

    asyncio.run(calls())


def test_a_database_that_is_down_admits_nobody(client, secrets, monkeypatch):
    def down(_):
        raise StorageError("cannot reach db.internal")

    monkeypatch.setattr(Tokens, "live", down)
    headers = bearer(secrets["view"])
    for answer in (client.get("/tests", headers=headers), client.post("/session", json={"token": "a"})):
        assert (answer.status_code, "db.internal" in answer.text) == (503, False)


@pytest.mark.parametrize(
    ("method", "path", "role", "megabytes"),
    [
        ("POST", "/session", None, 1),
        ("POST", "/uploads/a", "upload", 16),
        ("PUT", "/uploads/a/attachments", "upload", 25),
    ],
)
def test_bodies_are_limited_even_with_no_stated_length(client, secrets, method, path, role, megabytes):
    headers = bearer(secrets.get(role)) | {"Content-Type": "application/octet-stream"}
    body = [bytes(1_000_000)] * megabytes
    assert client.request(method, path, content=iter(body), headers=headers).status_code in (400, 404, 422)
    assert client.request(method, path, content=iter([*body, b"0"]), headers=headers).status_code == 413


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.7", "2001:db8::7"])
def test_beyond_loopback_a_token_is_always_required(host):
    access = Access().on(SimpleNamespace(getsockname=lambda: (host, 8000)))
    assert pickle.loads(pickle.dumps(access)).require_token
    assert "Without TLS" in " ".join(access.advice())


def test_the_service_goes_by_its_listener_even_for_a_local_caller(rehearsal, monkeypatch):
    assert not any(Access(host=host).require_token for host in ("127.0.0.1", "127.0.0.2", "::1"))
    # A loopback socket is taken for one on a network, so that the test opens none.
    monkeypatch.setattr("api.access.is_loopback", lambda host: host != "127.0.0.2")
    with (
        listen("127.0.0.2", 0) as listener,
        serving(rehearsal.station, listener),
        client_of(address_of(listener)) as client,
    ):
        assert (client.get("/health").status_code, client.get("/tests").status_code) == (200, 401)


@pytest.mark.parametrize("url", ["", "office.test", "ftp://a", "https://a/b", "https://u:p@a", "http://a:x"])
def test_a_public_url_is_a_bare_site(url):
    with pytest.raises(InputError, match="--public-url"):
        Access(public_url=url)


def test_the_console_link_signs_in_one_browser_and_is_no_bearer_token(address, client, tokens):
    assert console_link(address, Access(), tokens) == address
    secret = console_link(address, GUARDED, tokens).removeprefix(f"{address}/sign-in#token=")
    assert client.get("/tests", headers=bearer(secret)).status_code == 401
    assert client.post("/session", json={"token": secret}).json()["role"] == "operate"
    assert client.post("/session", json={"token": secret}).status_code == 401
    assert client.get("/tests").status_code == 200


def test_a_phone_link_only_views_and_expires(rehearsal, tokens, secrets):
    rehearsal.begin()
    access = Access(public_url="https://office.test/")
    with served(rehearsal.station, access) as address, client_of(address, secrets["operate"]) as client:
        made = client.post("/phone-links", params={"test": rehearsal.test_id}).json()
        form = rf"https://office\.test/sign-in#token=([\w-]+)&test={rehearsal.test_id}"
        phone = bearer(re.fullmatch(form, made["links"][0]["link"])[1])
        assert client.get("/session", headers=phone).json() == {"name": made["name"], "role": "view"}
    token = list(tokens.live().values())[-1]
    assert token.expires - token.created == pytest.approx(24 * 3600)


def test_a_phone_is_given_the_laptops_own_addresses(monkeypatch):
    def offered(listening, asked="127.0.0.1"):
        return addresses_for_others(Access(True, host=listening), "http", asked, 8000)

    cards = {"odd": "169.254.1.1", "lo": "127.0.0.1", "wifi": "192.0.2.7", "unplugged": "192.0.2.8"}
    family = access_links.socket.AF_INET
    adapters = SimpleNamespace(
        net_if_stats=lambda: {name: SimpleNamespace(isup=name != "unplugged") for name in cards},
        net_if_addrs=lambda: {name: [SimpleNamespace(family=family, address=a)] for name, a in cards.items()},
    )
    monkeypatch.setattr(access_links, "psutil", adapters)
    assert offered("0.0.0.0") == ["http://192.0.2.7:8000", "http://169.254.1.1:8000"]
    assert (offered("127.0.0.1"), offered("127.0.0.1", "office.test")) == ([], ["http://office.test:8000"])
