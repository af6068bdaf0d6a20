import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from api.access import Access
from api.app import create_app
from db.tokens import Tokens
from tests.service import rehearsal_in, served

GUARDED = Access(require_token=True)


@pytest.fixture
def rehearsal(tmp_path):
    with rehearsal_in(tmp_path) as rehearsal:
        rehearsal.begin()
        rehearsal.poll()
        yield rehearsal


@pytest.fixture
def tokens(rehearsal):
    return Tokens(rehearsal.station.store)


def sign_in(page, token):
    page.get_by_label("Access token").fill(token)
    page.get_by_role("button", name="Sign in").click()


@contextmanager
def another_site(folder, host):
    with ThreadingHTTPServer((host, 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{host}:{server.server_port}"
        finally:
            server.shutdown()


def test_a_browser_signs_in_once_and_returns_to_its_page(rehearsal, tokens, open_page, look):
    token, path = tokens.create("technician", "operate"), f"/tests/{rehearsal.test_id}/run"
    with served(rehearsal.station, GUARDED) as address:
        page = open_page(address)
        page.goto(path)
        sign_in(page, "pier_wrong")
        expect(page.locator(".problem")).to_contain_text("unknown, expired or revoked")
        page.get_by_text("I have no token").click()
        look(page, "sign-in")
        sign_in(page, token)
        expect(page.get_by_role("button", name="Abort")).to_be_visible()
        assert (page.url, page.evaluate("document.cookie")) == (address + path, "")
        page.goto("/sign-in?next=//127.0.0.1:1/")
        page.wait_for_url(f"{address}/")
        page.get_by_role("button", name="Sign out").click()
        page.get_by_role("dialog").get_by_role("button", name="Sign out").click()
        expect(page.get_by_label("Access token")).to_be_visible()
        page.goto("/")
        expect(page.get_by_label("Access token")).to_be_visible()


def test_a_phone_watches_by_the_code_until_it_is_revoked(rehearsal, tokens, open_page, look):
    while rehearsal.sequence.stage.percent < 30:
        rehearsal.step()
    with served(rehearsal.station, Access(public_url="https://office.test")) as address:
        laptop, phone, asked = open_page(address), open_page(address), []
        laptop.goto(f"/sign-in#token={tokens.create('technician', 'operate')}&test={rehearsal.test_id}")
        expect(laptop.get_by_role("button", name="Exclude a reading")).to_be_visible()
        with laptop.expect_response("**/phone-links*") as answer:
            laptop.get_by_role("button", name="Phone").click()
        expect(laptop.get_by_role("img", name="QR code")).to_be_visible()
        made = answer.value.json()
        look(laptop, "phone-link")
        laptop.close()

        fragment = urlsplit(made["links"][0]["link"]).fragment
        phone.on("request", lambda request: asked.append(request.url + request.headers.get("referer", "")))
        phone.goto(f"/sign-in#{fragment}")
        expect(phone.locator("#readings")).to_contain_text("33% of design")
        assert phone.url == f"{address}/tests/{rehearsal.test_id}"
        assert not any("pier_" in url for url in asked)
        expect(phone.locator("#adjustments-card button:visible")).to_have_count(0)
        expect(phone.locator(".masthead nav > :visible")).to_have_text(
            ["Tests", "Read a sheet", "Design", "Sign out"]
        )
        phone.get_by_role("link", name="Open the console").click()
        expect(phone.locator("#actions > :visible")).to_have_count(2)
        expect(phone.locator("#go")).to_be_hidden()
        look(phone, "viewer")
        tokens.revoke(made["name"])
        expect(phone.get_by_label("Access token")).to_be_visible()
        phone.goto(f"/sign-in#{fragment}")
        expect(phone.locator("#stale-link")).to_be_visible()


def test_on_loopback_the_phone_dialog_says_what_to_do(rehearsal, open_page, look):
    with served(rehearsal.station) as address:
        page = open_page(address)
        page.goto("/")
        expect(page.get_by_role("button", name="Sign out")).to_be_hidden()
        page.get_by_role("button", name="Phone").click()
        expect(page.get_by_role("dialog")).to_contain_text("--host 0.0.0.0")
        look(page, "phone-loopback")


def test_the_routes_can_be_tried_under_the_policy(rehearsal, open_page):
    with served(rehearsal.station) as address:
        page = open_page(address)
        page.goto("/docs")
        page.get_by_text("/api/v1/health").first.click()
        page.get_by_role("button", name="Try it out").click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text('"ok"')


ATTEMPTS = """async (test) => {
  const abort = { method: "POST", body: new Blob(['{"command": "abort"}']), credentials: "include" };
  const tag = (name, src) => new Promise((done) =>
    document.body.append(Object.assign(document.createElement(name), { src, onload: done, onerror: done })));
  await Promise.allSettled([
    fetch(`${test}?cors`, { credentials: "include" }),
    fetch(`${test}?opaque`, { mode: "no-cors", credentials: "include" }),
    fetch(`${test}/commands?opaque`, { ...abort, mode: "no-cors" }),
    fetch(`${test}/commands?json`, { ...abort, headers: { "Content-Type": "application/json" } }),
    new Promise((done) => (new EventSource(`${test}/stream`).onerror = ({ target }) => done(target.close()))),
    ...["img", "script", "iframe"].map((name) => tag(name, `${test}?${name}`)),
  ]);
}"""


# Another port is the same site to a browser, which then sends even a strict cookie.
@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2"])
@pytest.mark.parametrize("access", [Access(), GUARDED], ids=["open", "signed-in"])
def test_another_sites_page_can_neither_read_nor_command(
    rehearsal, tokens, browser, tmp_path, monkeypatch, access, host
):
    answered = []

    def recording(*arguments):
        app = create_app(*arguments)

        async def recorded(scope, receive, send):
            async def noting(message):
                answered.append((scope["path"], message.get("status")))
                await send(message)

            await app(scope, receive, noting)

        recorded.state = app.state
        return recorded

    monkeypatch.setattr("api.server.create_app", recording)
    (site := tmp_path / "site").mkdir()
    with (
        served(rehearsal.station, access) as address,
        another_site(site, host) as other,
        browser.new_context() as context,
    ):
        page, path = context.new_page(), f"/tests/{rehearsal.test_id}"
        (site / "index.html").write_text(f'<a href="{address}{path}">The test</a>')
        page.goto(f"{address}/sign-in#token={tokens.create('technician', 'operate')}")
        page.wait_for_url(f"{address}/")
        page.goto(other)
        page.evaluate(ATTEMPTS, f"{address}/api/v1{path}")
        assert [status for asked, status in answered if path in asked and status] == [403] * 8
        assert rehearsal.sequence.status == "running"
        page.get_by_role("link").click()
        expect(page.locator("#readings")).to_be_visible()
