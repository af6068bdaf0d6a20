import io

import pytest
from matplotlib.figure import Figure
from playwright.sync_api import expect

from api.server import address_of, listen, serving
from daq.commands import Start
from daq.request import NewTest
from fieldbook.units import KSF
from hardware_sim import ModulusPier
from tests.service import client_of, rehearsal_in, served

NAME = "<b>7</b> Ø"
EVERYTHING_SHOWN = """() => [
    document.querySelector("main").textContent,
    ...[...document.querySelectorAll(".chart-area canvas")].map((canvas) => canvas.toDataURL()),
]"""


def begin(rehearsal, name):
    request = NewTest.model_validate(rehearsal.site.test() | {"name": name, "project": "Parking garage"})
    rehearsal.test_id = rehearsal.station.create(request).id
    rehearsal.station.command(rehearsal.test_id, Start(by="technician"))


def run_to(rehearsal, position, minutes=0):
    while rehearsal.sequence.position < position or rehearsal.sequence.run.hold.held < minutes * 60:
        assert rehearsal.step()


def finish(rehearsal):
    while rehearsal.step():
        pass


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """The address of a service that has three finished tests, and their ids."""
    folder, ids = tmp_path_factory.mktemp("office"), {}
    for name, kind, pier in [
        (NAME, "modulus", None),
        ("Yielding", "modulus", ModulusPier(yield_stress=19 * KSF)),
        ("Anchor", "uplift", None),
    ]:
        with rehearsal_in(folder, kind, pier=pier) as rehearsal:
            begin(rehearsal, name)
            finish(rehearsal)
            ids[name] = rehearsal.test_id
    with rehearsal_in(folder) as rehearsal, served(rehearsal.station) as address:
        yield address, ids


def result_of(address, test_id, units="us"):
    with client_of(address) as client:
        return client.get(f"/tests/{test_id}/result", params={"units": units}).json()


def test_a_finished_modulus_test_shows_its_result_in_either_units(office, open_page, look):
    address, ids = office
    page = open_page(address)
    page.goto("/")
    page.get_by_role("link", name=NAME).click()
    expect(page.locator("h1")).to_have_text(NAME)
    expect(page.locator("#verdict")).to_have_text("Pass")
    result = result_of(address, ids[NAME])
    expect(page.locator("#figures dd").first).to_have_text(f"{result['modulus']['at_design']:.0f} pci")
    expect(page.locator("#stages tbody tr")).to_have_count(13)
    expect(page.locator("#checks li")).to_have_count(len(result["checks"]))
    for trace in ("Top of pier", "Tell-tale", "Rebound", "Design point", "Design modulus, 250 pci"):
        expect(page.locator("#curve")).to_contain_text(trace)
    look(page, "review-modulus")

    # The last point of first loading lies in the far corner, as deflection is drawn downward.
    plot = page.locator("#curve .u-over")
    box, peak = plot.bounding_box(), result["curve"][-1]
    plot.hover(position={"x": box["width"] / 1.05, "y": box["height"] / 1.05})
    readout = f"Top of pier: {peak['stress']:.1f} ksf, {peak['deflection']:.3f} in"
    expect(page.locator("#curve .chart-readout")).to_have_text(readout)

    page.get_by_role("button", name="SI", exact=True).click()
    modulus = result_of(address, ids[NAME], "si")["modulus"]["at_design"]
    expect(page.locator("#figures dd").first).to_have_text(f"{modulus:.1f} MPa/m")
    expect(
        page.locator("#curve").get_by_role("img", name="(mm) against Top-of-pier stress (kPa)")
    ).to_be_visible()
    expect(page.locator("#log")).not_to_contain_text("kip")


@pytest.mark.parametrize(
    ("name", "traces"),
    [
        ("Yielding", ["Yield, "]),
        ("Anchor", ["Seating line", "Skin-friction line", "Failure line", "Ultimate, "]),
    ],
)
def test_the_fit_is_drawn(office, open_page, look, name, traces):
    address, ids = office
    page = open_page(address)
    page.goto(f"/tests/{ids[name]}")
    expect(page.locator("#verdict")).to_have_text(result_of(address, ids[name])["verdict"].capitalize())
    for trace in traces:
        expect(page.locator("#curve")).to_contain_text(trace)
    look(page, f"review-{name.lower()}")


def test_ticked_tests_overlay(office, open_page, look):
    page = open_page(office[0])
    page.goto("/")
    page.get_by_label(f"Compare {NAME}").check()
    page.get_by_label("Search").fill("yield")
    expect(page.locator("#tests tbody tr")).to_have_count(1)
    page.get_by_label("Compare Yielding").check()
    page.get_by_label("Search").fill("")
    expect(page.locator("#tests tbody tr")).to_have_count(3)
    look(page, "tests")
    page.get_by_role("button", name="Compare").click()
    expect(page.locator("#curve li")).to_have_text([f"{NAME}, simulated", "Yielding, simulated"])
    expect(page.locator("#tables tbody tr")).to_contain_text(["Pass", "Review"])
    look(page, "compare")

    page.goto(f"/compare?tests={','.join(office[1].values())}")
    expect(page.locator("#curve-title")).to_have_text("Load against deflection")
    expect(page.locator("#tables h2")).to_have_text(["Modulus tests", "Uplift tests"])


def test_the_list_welcomes_a_new_user_and_keeps_itself_fresh(tmp_path, open_page, look):
    with rehearsal_in(tmp_path) as rehearsal, served(rehearsal.station) as address:
        page = open_page(address)
        page.goto("/")
        expect(page.get_by_role("link", name="Set up the rig")).to_be_visible()
        look(page, "tests-empty")

        begin(rehearsal, NAME)
        request = NewTest.model_validate(rehearsal.site.test() | {"name": "Draft"})
        drafts = [rehearsal.station.create(request).id for _ in range(26)]
        console = page.get_by_role("link", name="Open the console")
        expect(console).to_have_attribute("href", f"/tests/{rehearsal.test_id}/run")
        expect(page.locator("#tests tbody tr")).to_have_count(25)
        page.get_by_role("button", name="Older").click()
        expect(page.locator("#tests tbody a")).to_have_text(["Draft", NAME])
        expect(page.get_by_role("link", name="Draft")).to_have_attribute(
            "href", f"/tests/{drafts[0]}/prepare"
        )
        look(page, "tests-running")

        page.goto(f"/tests/{drafts[0]}")
        expect(page.locator("#verdict-note")).to_have_text("The test has not started.")
        look(page, "review-draft")


def test_a_viewer_that_loses_its_connection_ends_with_the_same_data(tmp_path, open_page, look):
    with rehearsal_in(tmp_path) as rehearsal:
        begin(rehearsal, NAME)
        path = f"/tests/{rehearsal.test_id}"
        with listen("127.0.0.1", 0) as listener, serving(rehearsal.station, listener):
            address, port = address_of(listener), listener.getsockname()[1]
            viewer = open_page(address)
            viewer.goto(path)
            expect(viewer.locator("#readings")).to_contain_text("Seating")
            run_to(rehearsal, 4, minutes=3)
            expect(viewer.locator("#stages tbody tr")).to_have_count(3)

            rehearsal.clock.advance(300)
            expect(viewer.locator("#trouble")).to_contain_text("STALE READING")
            expect(viewer.locator("#curve")).not_to_contain_text("Now")
            run_to(rehearsal, 7, minutes=20)
            photo = io.BytesIO()
            Figure(figsize=(2, 1), facecolor="tan").savefig(photo, format="png")
            with client_of(address) as client:
                client.post(f"{path}/commands", json={"command": "note", "text": NAME}).raise_for_status()
                client.post(
                    f"{path}/photos", content=photo.getvalue(), params={"text": "Jack"}
                ).raise_for_status()
            expect(viewer.locator("#log")).to_contain_text(f"Note: {NAME}")
            viewer.get_by_alt_text("Photo: Jack").scroll_into_view_if_needed()
            expect(viewer.get_by_alt_text("Photo: Jack")).to_have_js_property("naturalWidth", 200)
            expect(viewer.locator("#creep")).to_contain_text("117%, holding now")
            expect(viewer.locator("#deflection")).to_contain_text("No readings")
            expect(viewer.locator("#curve")).to_contain_text("Now")
            expect(viewer.locator("#verdict-note")).to_contain_text("Not final")
            expect(viewer.locator("#trouble")).to_be_hidden()
            viewer.evaluate("scrollTo(0, 0)")
            look(viewer, "review-running")

        expect(viewer.locator("#trouble")).to_contain_text("CONNECTION LOST")
        look(viewer, "review-lost")
        run_to(rehearsal, 11)
        with listen("127.0.0.1", port) as listener, serving(rehearsal.station, listener):
            expect(viewer.locator("#trouble")).to_be_hidden()
            expect(viewer.locator("#verdict")).to_have_text("Passing so far")
            finish(rehearsal)
            fresh = open_page(address)
            fresh.goto(path)
            for page in (viewer, fresh):
                expect(page.locator("#verdict")).to_have_text("Pass")
            shown = fresh.evaluate(EVERYTHING_SHOWN)
            assert len(shown) == 5
            assert viewer.evaluate(EVERYTHING_SHOWN) == shown


def test_hand_readings_are_drawn_and_never_called_stale(tmp_path, open_page, look):
    with (
        rehearsal_in(tmp_path) as rehearsal,
        served(rehearsal.station) as address,
        client_of(address) as client,
    ):
        test = client.post("/tests", json=rehearsal.site.test() | {"by_hand": {}}).json()
        path = f"/tests/{test['id']}"
        client.post(f"{path}/commands", json={"command": "start"}).raise_for_status()
        rounds = [(0, 0, 0.1), (1, 1.8, 0.11), (1, 6, 0.13), (1, 6, 0.132), (4, 6, 0.133), (10, 6, 0.133)]
        for wait, load, top in [*rounds, (1, 11.6, 0.17)]:
            rehearsal.clock.advance(wait * 60)
            readings = {"load": load, "top-1": top, "top-2": top}
            client.post(f"{path}/readings", json={"readings": readings, "confirmed": True}).raise_for_status()
        rehearsal.clock.advance(300)
        page = open_page(address)
        page.goto(path)
        expect(page.locator("#readings")).to_contain_text("0.060 in")
        expect(page.locator("#readings")).to_contain_text("5:00 ago")
        expect(page.locator("#creep li")).to_have_text(["17%"])
        expect(page.locator("#trouble")).to_be_hidden()
        look(page, "review-by-hand")
