"""What each end shows while the link comes and goes."""

from playwright.sync_api import expect

from api.office.batch import Batch, Introduction
from api.office.duties import Duties
from api.office.uplink import Office, Uplink
from api.server import address_of, listen, serving
from daq.folder import Folder
from daq.request import NewTest
from daq.station import Station
from db.fingerprint import extent_of
from db.store import Store
from tests.office.link import Proxy, eventually
from tests.service import client_of, rehearsal_in, served


def test_both_ends_show_how_far_behind_the_office_is(tmp_path, open_page, look):
    with (
        rehearsal_in(tmp_path / "laptop") as laptop,
        Store(tmp_path / "office.db") as store,
        Station(Folder(tmp_path), store, None, laptop.clock) as office,
        served(office) as office_address,
        Proxy(office_address, faults=("drop",)) as link,
        Uplink(laptop.station, Office(link.address, pause=0.05, longest_pause=0.1)) as uplink,
        listen("127.0.0.1", 0) as listener,
        serving(laptop.station, listener, duties=Duties(uplink)),
    ):
        office.create(NewTest.model_validate(laptop.site.test() | {"name": "Other", "project": "Depot"}))
        laptop.begin()
        for _ in range(450):
            laptop.step()
        eventually(lambda: not uplink.waiting())
        console, listing, review = open_page(address_of(listener)), *map(open_page, [office_address] * 2)
        console.goto(f"/tests/{laptop.test_id}/run")
        expect(console.locator("#uplink")).to_have_text("Office up to date")
        review.goto(f"/tests/{laptop.test_id}/run")
        expect(review.locator("#readings")).to_contain_text("Last read")

        link.share = 1.0
        eventually(lambda: laptop.step() and uplink.fault)
        for _ in range(120):
            laptop.step()
        expect(console.locator("#uplink")).to_contain_text("min behind")
        look(console, "office-console")
        listing.goto("/")
        expect(listing.locator("#running")).to_contain_text("min ago")
        expect(listing.get_by_role("link", name="Open the console")).to_have_count(0)
        look(listing, "office-list")
        listing.get_by_label("Project", exact=True).select_option(label="Depot (1)")
        expect(listing.locator("#tests tbody tr")).to_have_count(1)
        expect(review.locator("#trouble")).to_contain_text("NOT LIVE")
        review.get_by_role("button", name="Add a note").click()
        review.get_by_label("Note", exact=True).fill("Seen at the office")
        review.get_by_role("button", name="Save the note").click()
        expect(review.locator("#log")).to_contain_text("Seen at the office")
        look(review, "office-review")

        link.share = 0.0
        expect(console.locator("#uplink")).to_have_text("Office up to date")
        expect(review.locator("#trouble")).to_be_hidden()
        for page in (console, listing, review):
            page.close()


def test_a_whole_fleet_is_shown_above_the_list_with_the_quiet_rigs_first(tmp_path, open_page, look):
    with (
        rehearsal_in(tmp_path / "laptop") as laptop,
        Store(tmp_path / "office.db") as store,
        Station(Folder(tmp_path), store, None, laptop.clock) as office,
        served(office) as address,
        client_of(address) as client,
    ):
        laptop.begin()
        theirs, test = laptop.station.store, laptop.snapshot.test
        log = {"samples": theirs.samples(test), "events": theirs.events(test)}
        for rig in range(205):
            setup = extent_of(theirs, test).setup | {"name": f"TP-{rig}", "project": f"Site {rig % 7}"}
            introduction = Introduction(created=test.created, setup=setup)
            batch = Batch(introduction=introduction, age=600 * (rig == 3), **log)
            headers = {"Content-Type": "application/octet-stream"}
            client.post(f"/uploads/rig-{rig}", content=batch.packed(), headers=headers).raise_for_status()
        page = open_page(address)
        page.goto("/")
        expect(page.locator("#fleet h2")).to_have_text(
            "205 running on site, 1 with no reading for over a minute"
        )
        expect(page.locator("#search")).to_be_in_viewport()
        look(page, "office-fleet")
        page.locator("#rigs li").first.click()
        expect(page.locator("#name")).to_have_text("TP-3")
        page.close()
