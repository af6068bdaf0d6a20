"""Setting up in the browser: the form, the rig editor, the schedule and the pre-flight check."""

import re
import threading
import tomllib
from contextlib import contextmanager
from typing import Literal

import pytest
from playwright.sync_api import expect

from daq.folder import Folder
from daq.profiles import PROFILES
from daq.profiles.modbus import GenericModbus
from daq.station import Station
from db.store import Store
from fieldbook.clock import SteppedClock
from fieldbook.units import INCH, KIP
from hardware_sim import Site
from tests.browser.steps import control, enter, enter_calibration, save, set_up, start
from tests.service import rehearsal_in, served

NAME = "<b>7</b> Ø"


@contextmanager
def polled(station):
    stop = threading.Event()

    def poll():
        while not stop.wait(0.2):
            station.tick()

    thread = threading.Thread(target=poll)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@pytest.fixture
def rehearsal(tmp_path):
    with rehearsal_in(tmp_path) as rehearsal, polled(rehearsal.station):
        yield rehearsal


@pytest.fixture
def page(rehearsal, open_page):
    with served(rehearsal.station) as address:
        yield open_page(address)


@pytest.fixture
def bare(tmp_path, open_page):
    """A station with no rig, and a page on it."""
    folder = Folder(tmp_path)
    with (
        folder.claimed(),
        Store(folder.database) as store,
        Station(folder, store, None, SteppedClock()) as station,
        polled(station),
        served(station) as address,
    ):
        yield station, open_page(address)


def problem_beside(page, name):
    return (
        control(page, name).locator("xpath=ancestor::*[contains(@class, 'field')][1]").locator("> .problem")
    )


def entry(page, name):
    return page.locator(".entry").filter(has=page.get_by_role("heading", name=name, exact=True))


def save_rig(page):
    page.get_by_role("button", name="Save and connect").click()


def test_a_wrong_entry_is_explained_and_a_draft_is_refilled_as_typed(page, rehearsal, look):
    page.goto("/new")
    enter(page, {"name": NAME, "project": "Garage", "technician": "technician", "basis": "footing"})
    footing = {"footing.pressure": "5 ksf", "footing.area_ratio": "0.25", "footing.stiffness_ratio": "12.5"}
    enter(page, {**footing, "diameter": "50,8 cm", "design_modulus": "250 pci"})
    expect(page.locator("#worked")).to_contain_text("16.1 ksf")
    page.get_by_role("button", name="Save and check").click()
    expect(problem_beside(page, "diameter")).to_contain_text("comma")
    expect(control(page, "name")).to_have_value(NAME)
    look(page, "new")

    # Neither a unit typed after the number nor the switch may leave a number beside the wrong unit.
    control(page, "diameter").fill("508mm")
    page.get_by_role("button", name="SI", exact=True).click()
    expect(page.get_by_label("Unit of Diameter", exact=True)).to_have_value("mm")
    expect(page.get_by_label("Unit of Footing pressure")).to_have_value("ksf")
    expect(page.get_by_label("Unit of Frame rating")).to_have_value("kN")
    expect(page.locator("#worked")).to_contain_text("772 kPa")
    test_id = save(page)
    expect(page.locator("h1")).to_have_text(NAME)
    assert rehearsal.station.store.test(test_id).setup.diameter == pytest.approx(20 * INCH)

    page.get_by_role("link", name="Change the set-up").click()
    expect(control(page, "diameter")).to_have_value("508")
    expect(control(page, "footing.stiffness_ratio")).to_have_value("12.5")
    enter(page, {"footing.pressure": "10 ksf"})
    assert save(page) == test_id
    assert rehearsal.station.store.test(test_id).setup.reference_load == pytest.approx(70.4 * KIP, rel=1e-3)

    page.goto("/new")
    expect(control(page, "project")).to_have_value("Garage")
    expect(control(page, "name")).to_have_value("")


@pytest.mark.parametrize("schedule", ["modulus", "uplift", "quick"])
def test_the_schedule_prints_on_one_page(page, schedule, tmp_path):
    set_up(page, "uplift" if schedule == "uplift" else "modulus", name=NAME, schedule=schedule)
    expect(page.locator("#stages")).to_contain_text("Jack (psi)")
    expect(page.locator("#stages")).to_contain_text("120.0" if schedule == "uplift" else "52.7")
    for paper in ("Letter", "A4"):
        pdf = page.pdf(format=paper, path=tmp_path / f"{schedule}-{paper}.pdf")
        assert len(re.findall(rb"/Type\s*/Page\b", pdf)) == 1


def test_a_sound_set_up_starts_at_one_press(page, rehearsal):
    test_id = set_up(page, "modulus", frame_rating="100 kip")
    expect(page.locator("#facts")).to_contain_text("3 h 20 min")
    start(page)
    assert rehearsal.station.store.test(test_id).status == "running"
    page.goto("/rig")
    expect(page.locator("#locked")).to_contain_text("TP-1")
    expect(page.locator("#save")).to_be_disabled()


def test_starting_despite_a_failed_check_takes_a_name_and_a_reason(page, rehearsal, look):
    test_id = set_up(page, "modulus", name=NAME, frame_rating="50 kip")
    expect(page.locator("#checks .fail")).to_contain_text("at most 50.0 kip")
    look(page, "prepare")
    page.locator("#start").click()
    page.get_by_role("button", name="Start anyway").click()
    expect(problem_beside(page, "reason")).to_be_visible()
    store = rehearsal.station.store
    assert store.test(test_id).status == "draft"
    look(page, "prepare-anyway")
    enter(page, {"reason": "The frame was braced."})
    page.get_by_role("button", name="Start anyway").click()
    page.wait_for_url("**/run")
    started = next(event for event in store.events(store.test(test_id)) if event.kind == "start")
    assert started.data["by"] == "technician"
    assert started.data["reason"].startswith("The frame was braced. [Failed: Reaction frame")


def test_with_no_rig_an_uplift_test_is_read_by_hand_from_the_jack(bare, look):
    station, page = bare
    (station.folder.schedules / "broken.toml").write_text("stage = [")
    page.goto("/new")
    expect(page.get_by_label("By hand")).to_be_checked()
    expect(page.locator("#loading")).to_contain_text("“broken” cannot be used")
    rods = {
        "rods.count": 4,
        "rods.diameter": "0.875 in",
        "rods.length": "15 ft",
        "rods.yield_strength": "75 ksi",
    }
    enter(
        page, {"name": "UP-1", "kind": "uplift", "design_load": "60 kip", **rods, "load_source": "pressure"}
    )
    enter_calibration(page, [(0, 0), (5000, 100), (4000, 150)])
    page.get_by_role("button", name="Save and check").click()
    expect(problem_beside(page, "by_hand.jack.calibration")).to_contain_text("row 3")
    look(page, "new-by-hand")
    page.get_by_label("Pressure, row 3").fill("7500")
    save(page)
    expect(page.locator("#stages .peak")).to_contain_text("6000")
    expect(page.locator("#checks .fail")).to_contain_text("at most 108.2 kip")

    page.get_by_role("link", name="Change the set-up").click()
    expect(page.get_by_label("Pressure, row 3")).to_have_value("7500")
    expect(control(page, "by_hand.load_unit")).to_have_value("psi")


def test_a_rig_is_built_from_nothing(bare, look):
    station, page = bare
    with Site("modulus", station.clock) as site:
        page.goto("/rig")
        page.get_by_role("button", name="Add a connection").click()
        enter(page, {"bus.0.protocol": "text", "bus.0.port": site.rig()["bus"][0]["port"]})
        page.get_by_role("button", name="Add a gauge").click()
        enter(
            page, {"channel.0.profile": "mitutoyo-digimatic", "channel.0.device": 12, "bus.0.name": "dials"}
        )
        enter(page, {"channel.0.unit": "in", "channel.0.travel": "2 in"})
        enter_calibration(page, [(0, 0), (5000, 98.6)], "2026-11-30")
        save_rig(page)
        expect(problem_beside(page, "channel.0.device")).to_contain_text("9")
        look(page, "rig-new")
        enter(page, {"channel.0.device": 1})
        save_rig(page)
        expect(entry(page, "top-1").locator(".value")).to_have_text(re.compile(r"0\.\d{4} in"))
    expect(entry(page, "top-1").locator(".fault")).not_to_be_empty()
    expect(entry(page, "top-1").locator(".value")).to_be_empty()
    saved = tomllib.loads(station.rig_file.read_text())
    assert saved["channel"][0]["bus"] == "dials"
    assert saved["jack"]["calibration"] == [["0 psi", "0 kip"], ["5000 psi", "98.6 kip"]]


def test_saving_untouched_changes_nothing(page, rehearsal, look):
    before = rehearsal.station.rig.document
    page.goto("/rig")
    expect(page.locator(".badge.good")).to_have_count(6)
    look(page, "rig")
    save_rig(page)
    expect(page.locator("#saved")).to_contain_text("Saved")
    assert rehearsal.station.rig.document == before


def test_a_profile_added_later_gets_its_fields(page, rehearsal, monkeypatch):
    class Later(GenericModbus):
        input_range: Literal["4-20 mA", "0-10 V"] = "4-20 mA"

    monkeypatch.setitem(PROFILES, "later", Later)
    page.goto("/rig")
    entry(page, "telltale-1").get_by_role("button", name="Settings").click()
    enter(page, {"channel.2.profile": "later"})
    page.get_by_label("Input range").select_option("0-10 V")
    save_rig(page)
    expect(page.locator("#saved")).to_contain_text("Saved")
    assert rehearsal.station.rig.channels[2].input_range == "0-10 V"


# A reading that rises as the stem goes in: from above, a sinking pier lets the stem out.
@pytest.mark.parametrize(
    ("kind", "mounting", "direction"),
    [("modulus", "above", -1), ("uplift", "above", 1), ("modulus", "below", 1)],
)
def test_direction_follows_from_a_push_the_mounting_and_the_kind(
    page, rehearsal, look, kind, mounting, direction
):
    page.goto("/rig")
    entry(page, "top-1").get_by_role("button", name="Find direction").click()
    enter(page, {"kind": kind, "mounting": mounting})
    expect(page.locator("#direction-finding")).to_contain_text("push the stem in")
    rehearsal.site.pump_to(25 * KIP)
    rehearsal.clock.advance(120)
    expect(page.locator("#direction-finding")).to_contain_text(
        "counts up" if direction > 0 else "counts down"
    )
    if direction < 0:
        look(page, "rig-direction")
    page.get_by_role("button", name="Use this direction").click()
    expect(page.locator("#saved")).to_contain_text("Saved")
    rig = rehearsal.station.rig
    assert (rig.gauges[0].direction, rig.directions_for) == (direction, kind)

    enter(page, {"directions_for": "uplift" if kind == "modulus" else "modulus"})
    save_rig(page)
    expect(page.locator("#saved")).to_contain_text("Saved")
    reversed_rig = rehearsal.station.rig
    assert [gauge.direction for gauge in reversed_rig.gauges] == [-direction, -1, -1, -1, 1, 1]
