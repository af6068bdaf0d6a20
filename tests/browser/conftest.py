"""A real Chromium that can reach loopback alone. Any console error or outside request fails the test."""

import os
import re
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

SIZES = {"laptop": {"width": 1366, "height": 768}, "phone": {"width": 390, "height": 844}}
OUTSIDE = re.compile(r"^https?://(?!127\.0\.0\.1[:/])")
# Chromium itself logs each refusal that a page goes on to explain, and each connection that a test cuts.
EXPECTED = re.compile(r"status of (401|409|413|422)|net::ERR_(CONNECTION|INCOMPLETE|EMPTY|INTERNET|NETWORK)")

expect.set_options(timeout=15_000)


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def open_page(browser):
    """open_page(address) gives a page in a browser profile of its own, whose `goto` takes paths."""
    contexts, errors = [], []

    def refuse(route):
        errors.append(f"outside request: {route.request.url}")
        route.abort()

    def heard(message):
        if message.type == "error" and not EXPECTED.search(message.text):
            errors.append(f"{message.text} {message.location['url']}")

    def open_page(address):
        contexts.append(context := browser.new_context(base_url=address, viewport=SIZES["laptop"]))
        context.route(OUTSIDE, refuse)
        page = context.new_page()
        page.on("console", heard)
        page.on("pageerror", lambda error: errors.append(str(error)))
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []


@pytest.fixture
def look():
    """look(page, name) checks a page in both sizes and themes. Set SCREENSHOTS=DIR to keep pictures."""

    def look(page, name):
        for theme in ("dark", "light"):
            if page.evaluate("document.documentElement.dataset.theme") != theme:
                page.locator("#theme").dispatch_event("click")
            for size in ("phone", "laptop"):
                page.set_viewport_size(SIZES[size])
                page.wait_for_timeout(100)
                if folder := os.environ.get("SCREENSHOTS"):
                    page.screenshot(path=Path(folder) / f"{name}-{size}-{theme}.png", full_page=True)
                assert page.evaluate("document.documentElement.scrollWidth") <= SIZES[size]["width"], name
                violations = Axe().run(page).response["violations"]
                assert [
                    (name, size, theme, violation["id"], violation["nodes"][0]["html"])
                    for violation in violations
                    if violation["impact"] in ("serious", "critical")
                ] == []

    return look
