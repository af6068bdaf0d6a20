import pytest
from playwright.sync_api import expect

from tests.browser.steps import control, enter, save
from tests.service import rehearsal_in, served


@pytest.fixture
def page(tmp_path, open_page):
    with rehearsal_in(tmp_path) as rehearsal, served(rehearsal.station) as address:
        page = open_page(address)
        page.goto("/rig")
        page.get_by_role("link", name="Design", exact=True).click()
        yield page


def test_a_bearing_capacity_in_either_units(page, look):
    form, headline = page.locator("#form-bearing"), page.locator("#answer h2")
    form.get_by_label("Typical conditions").check()
    expect(form.locator("[name=unit_weight]")).to_have_attribute("placeholder", "120 pcf")
    for name, text in (("cohesion", "500"), ("shaft_length", "10"), ("footing_width", "six")):
        form.locator(f"[name={name}]").fill(text)
    form.get_by_role("button", name="Work it out").click()
    expect(form.locator("[name=footing_width]")).to_have_attribute("aria-invalid", "true")
    form.locator("[name=footing_width]").fill("6 ft")
    page.keyboard.press("Enter")
    expect(headline).to_contain_text("4.12 ksf")
    expect(page.locator("#answer")).to_contain_text("typical 120 pcf")
    look(page, "design")
    page.get_by_role("button", name="SI", exact=True).click()
    expect(headline).to_contain_text("197 kPa")
    form.locator("[name=cohesion]").fill("600")
    expect(headline).to_have_count(0)


def test_each_example(page):
    for title, answer in (
        ("Footing settlement", "0.45 in"),
        ("Embankment or wall", "1.24 in"),
        ("Uplift resistance", "59.5 kip"),
    ):
        page.get_by_role("radio", name=title).check()
        page.get_by_role("button", name="Fill in an example").click()
        expect(page.locator("#answer h2")).to_contain_text(answer)


def test_soil_data_goes_from_the_form_to_the_review(page, look):
    page.goto("/new")
    page.get_by_text("Soil and footing").click()
    pier = {"name": "TP-1", "diameter": "20 in", "length": "10 ft", "design_stress": "16.1 ksf"}
    enter(page, pier | {"design_modulus": "250 pci", "ground.undrained_strength": "400 psf"})
    look(page, "ground")
    test_id = save(page)
    expect(page.locator("#checks .fail", has_text="predicted capacity")).to_contain_text("52.7 kip")
    page.goto(f"/tests/{test_id}/edit")
    expect(control(page, "ground.undrained_strength")).to_have_value("400")
    page.goto(f"/tests/{test_id}")
    expect(page.locator("#prediction")).to_contain_text("18.6 ksf")
    look(page, "prediction")
