from PIL import Image
from playwright.sync_api import expect

from tests.paper import pages_of, pictures_of
from tests.service import rehearsal_in, served


def test_the_letterhead_is_set_and_the_report_saved_without_a_terminal(open_page, look, tmp_path):
    Image.new("RGB", (120, 40), "navy").save(tmp_path / "mark.jpg")
    (tmp_path / "broken.png").write_text("no picture")
    with rehearsal_in(tmp_path / "data") as rehearsal, served(rehearsal.station) as address:
        rehearsal.begin()
        page = open_page(address)
        page.goto(f"/tests/{rehearsal.test_id}")
        page.get_by_role("link", name="Letterhead").click()
        save = page.get_by_role("button", name="Save")
        expect(save).to_be_enabled()
        page.get_by_label("Company").fill("Société <b>Δ</b>")
        page.set_input_files("#logo", tmp_path / "broken.png")
        save.click()
        expect(page.locator(".problem")).to_contain_text("not a whole JPEG")
        page.set_input_files("#logo", tmp_path / "mark.jpg")
        save.click()
        expect(page.locator("#saved")).to_have_text("Saved.")
        look(page, "letterhead")

        page.goto(f"/tests/{rehearsal.test_id}")
        page.get_by_role("button", name="SI", exact=True).click()
        with page.expect_download(timeout=60_000) as download:
            page.get_by_role("button", name="PDF report").click()
        content = download.value.path().read_bytes()
        assert download.value.suggested_filename == f"Simulated-modulus-test-{rehearsal.test_id}.pdf"
        assert "Société <b>Δ</b>" in pages_of(content)[0] and "MPa/m" in pages_of(content)[0]
        assert len(pictures_of(content)) == 1
        look(page, "downloads")
