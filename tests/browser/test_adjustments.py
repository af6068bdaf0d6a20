from playwright.sync_api import expect

from daq.commands import Start
from daq.request import NewTest
from tests.service import rehearsal_in, served


def run(rehearsal, stages=99, **more):
    rehearsal.test_id = rehearsal.station.create(NewTest.model_validate(rehearsal.site.test() | more)).id
    rehearsal.station.command(rehearsal.test_id, Start(by="technician"))
    while rehearsal.sequence.position <= stages and rehearsal.step():
        pass
    return f"/tests/{rehearsal.test_id}"


def sign(page, button):
    page.get_by_label("Your name").fill("engineer")
    page.get_by_label("Reason").fill("<b>by eye</b>")
    page.locator("dialog").get_by_role("button", name=button).click()


def test_the_yield_is_set_and_withdrawn_and_a_reading_excluded(tmp_path, open_page, look):
    with rehearsal_in(tmp_path) as rehearsal, served(rehearsal.station) as address:
        page = open_page(address)
        page.goto(run(rehearsal))
        expect(page.locator("#intervals")).to_contain_text("Modulus at design stress")
        expect(page.locator("#criteria dt")).to_have_count(6)

        page.get_by_role("button", name="Set the yield").click()
        page.get_by_label("Yield stress (ksf)").fill("90")
        sign(page, "Set the yield")
        expect(page.locator("dialog")).to_contain_text("outside the readings")
        look(page, "adjust-dialog")
        page.get_by_label("Yield stress (ksf)").fill("20")
        sign(page, "Set the yield")
        expect(page.locator("#verdict")).to_have_text("Review")
        expect(page.locator("#figures")).to_contain_text("Automatic: None distinct")
        expect(page.locator("#adjustments")).to_contain_text("by engineer: <b>by eye</b>")

        page.get_by_role("button", name="Exclude a reading").click()
        page.get_by_label("Stage", exact=True).select_option("6")
        sign(page, "Exclude a reading")
        expect(page.locator("#stages .excluded")).to_have_count(1)
        look(page, "adjust-modulus")

        page.get_by_role("button", name="Withdraw").first.click()
        sign(page, "Withdraw the adjustment")
        expect(page.locator("#verdict")).to_have_text("Pass")
        expect(page.locator("#adjustments li")).to_have_count(1)


def test_an_uplift_test_shows_stretch_and_typical_slopes_and_takes_breaks(tmp_path, open_page, look):
    rods = {"count": 4, "diameter": "1 in", "length": "15 ft"}
    with rehearsal_in(tmp_path, "uplift") as rehearsal, served(rehearsal.station) as address:
        page = open_page(address)
        page.goto(run(rehearsal, 4, soil="sand", rods=rods))
        expect(page.locator("#typical")).to_contain_text("excludes its own mean")
        expect(page.locator("#stages")).to_contain_text("Less rod stretch")
        page.get_by_role("button", name="Set the breaks").click()
        page.get_by_label("Seating load (kip)").fill("35")
        sign(page, "Set the breaks")
        expect(page.locator("#figures")).to_contain_text("35.0 kipAutomatic: ")
        look(page, "adjust-uplift")
