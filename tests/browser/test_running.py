"""The technician's screen, driven as a technician would."""

from io import BytesIO

import pytest
from PIL import Image
from playwright.sync_api import expect

from api.server import address_of, listen, serving
from daq.commands import Start
from daq.request import NewTest
from fieldbook.units import INCH
from tests.service import rehearsal_in, served

COUNT_NOTES = """
window.notes = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) { window.notes.push(this.type); start.call(this, when); };
"""


@pytest.fixture
def rehearsal(tmp_path):
    with rehearsal_in(tmp_path) as rehearsal:
        request = rehearsal.site.test() | {"name": "<b>7</b> Ø"}
        rehearsal.test_id = rehearsal.station.create(NewTest.model_validate(request)).id
        rehearsal.station.command(rehearsal.test_id, Start())
        yield rehearsal


@pytest.fixture
def page(rehearsal, open_page):
    with served(rehearsal.station) as address:
        page = open_page(address)
        page.add_init_script(COUNT_NOTES)
        page.goto(f"/tests/{rehearsal.test_id}/run")
        yield page
        page.close()


def run_until(rehearsal, reached):
    while not reached(rehearsal.sequence):
        assert rehearsal.step()


def test_the_screen_says_what_to_do_and_sounds_a_met_hold(rehearsal, page, look):
    expect(page.locator("h1")).to_have_text("<b>7</b> Ø")
    expect(page.locator("#instruction")).to_have_text("Pump to 1.8 kip")
    run_until(rehearsal, lambda state: state.stage.number == 8 and state.run.hold.held > 1000)
    expect(page.locator("#instruction")).to_have_text("Hold at 46.7 kip")
    expect(page.locator("#hold .detail")).to_contain_text("min to go")
    assert page.locator("#actions").bounding_box()["y"] + 56 <= 768
    look(page, "run-hold")
    page.locator("h1").click()
    expect(page.get_by_role("button", name="Sound is on")).to_be_visible()
    page.evaluate("window.notes = []")
    while not rehearsal.sequence.may_advance:
        rehearsal.attend()
    expect(page.locator("#instruction")).to_have_text("Next stage: pump to 52.7 kip")
    assert page.evaluate("window.notes") == ["triangle"] * 4
    look(page, "run-met")


def test_pumping_on_early_sounds_an_alarm_until_it_is_acknowledged(rehearsal, page, look):
    run_until(rehearsal, lambda state: state.stage.number == 1 and state.run.hold.held > 60)
    page.locator("h1").click()
    expect(page.get_by_role("button", name="Sound is on")).to_be_visible()
    rehearsal.site.pump_to(0.33 * rehearsal.site.pier.design_load)
    for _ in range(10):
        rehearsal.poll()
    expect(page.locator(".alarm")).to_contain_text("cut short")
    assert "square" in page.evaluate("window.notes")
    look(page, "run-alarm")
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator(".alarm")).to_have_count(0)


def test_override_and_abort_ask_for_a_name_and_a_reason(rehearsal, page, look):
    for action, submit in (("Override", "End the stage"), ("Abort", "Abort the test")):
        page.get_by_role("button", name=action).click()
        page.get_by_label("Your name").fill("engineer")
        page.get_by_role("button", name=submit).click()
        expect(page.get_by_label("Reason")).to_have_attribute("aria-invalid", "true")
        expect(page.get_by_label("Your name")).to_have_value("engineer")
        if action == "Override":
            look(page, "run-override")
        page.get_by_label("Reason").fill("<i>storm</i>")
        page.get_by_role("button", name=submit).click()
        expect(page.locator("dialog")).to_have_count(0)
    expect(page.locator("#instruction")).to_have_text("Test aborted")
    expect(page.locator("#log")).to_contain_text("Test aborted by engineer: <i>storm</i>")


def test_notes_photos_and_check_readings_join_the_log(rehearsal, page):
    page.get_by_role("button", name="Note").click()
    page.get_by_label("Note", exact=True).fill("Rain began")
    page.get_by_role("button", name="Save the note").click()
    expect(page.locator("#last-event")).to_have_text("Note: Rain began")

    Image.new("RGB", (40, 30)).save(picture := BytesIO(), "JPEG")
    page.get_by_role("button", name="Photo").click()
    for content in (b"not a picture", picture.getvalue()):
        file = {"name": "cap.jpg", "mimeType": "image/jpeg", "buffer": content}
        page.get_by_label("Photo", exact=True).set_input_files(file)
        page.get_by_role("button", name="Attach the photo").click()
        expect(page.locator(".problem")).to_have_count(int(content == b"not a picture"))
    expect(page.locator("#last-event")).to_have_text("Photo.")

    for dial, outcome in (
        ("0.500", "check dial's zero"),
        ("0.501", "agrees with"),
        ("0.550", "disagrees with"),
    ):
        page.get_by_role("button", name="Check reading").click()
        page.get_by_label("Reading", exact=True).fill(dial)
        page.get_by_role("button", name="Record the check").click()
        expect(page.locator("#last-event")).to_contain_text(outcome)
    expect(page.locator(".alarm")).to_contain_text("0.050 in against 0.000 in")


def test_stale_readings_and_a_lost_service_are_unmistakable(rehearsal, open_page, look):
    run_until(rehearsal, lambda state: state.stage.number == 1 and state.run.hold.held >= 120)
    with listen("127.0.0.1", 0) as listener, serving(rehearsal.station, listener):
        port, page = listener.getsockname()[1], open_page(address_of(listener))
        page.goto(f"/tests/{rehearsal.test_id}/run")
        expect(page.locator("#hold .figure")).to_contain_text("2:00")
        rehearsal.clock.advance(55)
        expect(page.locator("#instruction")).to_contain_text("No fresh reading")
    expect(page.locator("#trouble")).to_contain_text("NO CONNECTION")
    look(page, "run-cut-off")
    rehearsal.poll()
    with listen("127.0.0.1", port) as listener, serving(rehearsal.station, listener):
        for _ in range(2):
            expect(page.locator("#hold .figure")).to_contain_text("3:00")
            expect(page.locator("#trouble")).to_be_hidden()
            page.reload()
        page.close()


def test_a_knocked_gauge_is_spliced_and_a_gauge_reset_dropped_and_taken_back(rehearsal, page, look):
    run_until(rehearsal, lambda state: state.stage.number == 2 and state.run.hold.held > 120)
    station, before = rehearsal.station, rehearsal.sequence.run.last.top
    for _ in range(4):
        rehearsal.clock.advance(5)
        knocked = station._poller.poll(2)
        knocked["top-1"] = knocked["top-1"]._replace(value=knocked["top-1"].value + 0.05)
        station._recorders[rehearsal.test_id].record(knocked)
    expect(page.locator(".alarm")).to_contain_text("top-1 by 0.05")
    look(page, "run-step")
    page.get_by_role("button", name="It was knocked").click()
    page.get_by_label("Your name").fill("technician")
    page.get_by_role("button", name="Take the step out").click()
    expect(page.locator("#last-event")).to_contain_text("Step taken out")

    page.get_by_role("button", name="Fix…").click()
    look(page, "run-fix")
    page.get_by_role("button", name="Reset a gauge").click()
    page.get_by_role("button", name="Begin the reset").click()
    expect(page.locator("#instruction")).to_have_text("Reset top-1, then press Done")
    page.get_by_role("button", name="Done").click()
    expect(page.locator("#last-event")).to_contain_text("top-1 put back")
    rehearsal.poll()
    assert rehearsal.sequence.run.last.top == pytest.approx(before, abs=0.002 * INCH)

    page.get_by_role("button", name="Fix…").click()
    page.get_by_role("button", name="Drop a gauge").click()
    page.get_by_label("Reason").fill("cable cut")
    page.get_by_role("button", name="Drop the gauge").click()
    expect(page.locator("#gauges")).to_contain_text("Dropped")
    page.get_by_role("button", name="Fix…").click()
    page.get_by_role("button", name="Take a gauge back").click()
    page.get_by_role("button", name="Take it back").click()
    expect(page.locator("dialog")).to_have_count(0)
    rehearsal.poll()
    expect(page.locator("#gauges")).not_to_contain_text("Dropped")


def test_the_screen_leads_a_reshim(rehearsal, page):
    run_until(rehearsal, lambda state: state.stage.number == 2 and state.run.hold.held > 300)
    page.get_by_role("button", name="Fix…").click()
    page.get_by_role("button", name="Re-shim the jack").click()
    page.get_by_role("button", name="Begin the re-shim").click()
    for load, instruction in ((0, "Release the jack to shim it"), (0.33, "Shim, and pump to 11.6 kip")):
        expect(page.locator("#instruction")).to_have_text(instruction)
        rehearsal.site.pump_to(load * rehearsal.site.pier.design_load)
        for _ in range(10):
            rehearsal.poll()
    expect(page.locator("#instruction")).to_have_text("Hold at 11.6 kip")
    expect(page.locator("#hold .figure b")).to_contain_text("0:")
