"""From the empty form to the verdict, with nothing but the browser."""

import pytest
from playwright.sync_api import expect

from fieldbook.units import INCH, KIP, PCI
from tests.browser.steps import enter, set_up
from tests.service import client_of, rehearsal_in, served


@pytest.fixture
def site(tmp_path, open_page):
    with (
        rehearsal_in(tmp_path) as rehearsal,
        served(rehearsal.station) as address,
        client_of(address) as client,
    ):
        page = open_page(address)
        yield rehearsal, page, client
        page.close()


def start(page, rehearsal):
    for _ in range(2):
        rehearsal.attend()
    page.get_by_role("button", name="Start the test").click()
    page.wait_for_url("**/run")
    rehearsal.test_id = page.url.split("/")[-2]


def lead_on_the_rig(page, rehearsal):
    while (state := rehearsal.sequence).status == "running":
        if rehearsal.site.stalled:
            expect(page.locator("#instruction")).to_have_text("Stop pumping")
            page.locator("#go").click()
            page.get_by_label("Your name").fill("technician")
            page.get_by_label("Reason").fill("The pier is pulling out")
            page.get_by_role("button", name="Go to unloading").click()
        elif state.may_advance and state.run.hold.held >= 45:
            expect(page.locator("#stages [aria-current]")).to_contain_text(f"Stage {state.stage.number}:")
            page.locator("#go").click()
        else:
            rehearsal.pump()
            rehearsal.poll()
            continue
        expect(page.get_by_text(f"Stage {state.stage.number} ended")).to_be_attached()
        if rehearsal.sequence.status == "running":
            rehearsal.pump()


def see_the_result(page, rehearsal, client):
    page.get_by_role("link", name="See the result").click()
    result = client.get(f"/tests/{rehearsal.test_id}/result").json()
    expect(page.locator("main")).to_contain_text(result["verdict"], ignore_case=True)
    return result


def test_a_modulus_test_on_the_simulator(site):
    rehearsal, page, client = site
    set_up(page, "modulus")
    start(page, rehearsal)
    lead_on_the_rig(page, rehearsal)
    result = see_the_result(page, rehearsal, client)
    assert result["verdict"] == "pass"
    assert result["modulus"]["at_design"] == pytest.approx(rehearsal.site.true_modulus / PCI, rel=0.01)


def test_an_uplift_test_on_the_simulator(site):
    rehearsal, page, client = site
    set_up(page, "uplift")
    start(page, rehearsal)
    lead_on_the_rig(page, rehearsal)
    result = see_the_result(page, rehearsal, client)
    assert result["uplift"]["ultimate"] == pytest.approx(rehearsal.site.true_ultimate / KIP, rel=0.02)


def test_a_test_by_hand_readings(site, look):
    rehearsal, page, client = site
    set_up(page, "modulus", by_hand=True)
    start(page, rehearsal)
    path = f"/tests/{rehearsal.test_id}"
    gauges = client.get(path).json()["gauges"]

    def read_the_dials(slip=0.0):
        truth = rehearsal.site.true_state()
        shown = {
            "load": truth.load / KIP,
            "top": 0.2 + truth.top / INCH + slip,
            "telltale": 0.1 + truth.telltale / INCH,
        }
        for gauge in gauges:
            page.locator(f"[name='readings.{gauge['name']}']").fill(f"{shown[gauge['role']]:.3f}")
        page.keyboard.press("Enter")

    def record():
        read_the_dials()
        expect(page.locator("#hand input").first).to_have_value("")

    expect(page.locator("#instruction")).to_have_text("Read every gauge, with no load")
    record()
    slipped = False
    while (state := client.get(path).json())["instruction"]["action"] != "finish":
        stage = state["stage"]
        if stage["reading_due"] is None:
            rehearsal.site.pump_to(stage["next_target" if stage["may_advance"] else "target"] * KIP)
        rehearsal.clock.advance(60 * (stage["reading_due"] or 1))
        if stage["index"] == 3 and not slipped:
            expect(page.locator("#instruction")).to_have_text("Top up, and read every gauge")
            look(page, "run-hand")
            read_the_dials(slip=0.1)
            expect(page.locator("dialog")).to_contain_text("Top-1 has moved 0.10")
            page.get_by_role("button", name="Read it again").click()
            slipped = True
        record()
    page.get_by_role("button", name="Finish test").click()
    result = see_the_result(page, rehearsal, client)
    assert [stage["hold"]["outcome"] for stage in result["stages"]] == ["creep_met"] * 9 + ["timed"] * 4
    assert result["modulus"]["at_design"] == pytest.approx(rehearsal.site.true_modulus / PCI, rel=0.01)


def test_a_mistyped_reading_is_corrected(site, look):
    rehearsal, page, _ = site
    set_up(page, "modulus", by_hand=True)
    start(page, rehearsal)
    enter(page, {"readings.load": "0", "readings.top-1": "0,250", "readings.top-2": "0.3"})
    page.get_by_role("button", name="Record").click()
    expect(page.locator("#instruction")).to_contain_text("then read")
    page.get_by_role("button", name="Fix…").click()
    page.get_by_role("button", name="Correct a reading").click()
    page.get_by_label("Gauge", exact=True).select_option("top-1")
    expect(page.locator("dialog")).to_contain_text("Recorded as 0.25")
    enter(page, {"value": "0.205", "reason": "digits swapped"})
    look(page, "run-correct")
    page.get_by_role("button", name="Correct it").click()
    expect(page.locator("#dials")).to_contain_text("Last 0.205")
    expect(page.locator("#log")).to_contain_text("corrected from 0.25 to 0.205")


def test_the_api_docs_work_offline(site):
    _, page, _ = site
    page.goto("/docs")
    expect(page.get_by_text("/api/v1/tests/{id}/commands")).to_be_visible()
