import pytest
from playwright.sync_api import expect

from reports.sheet_request import SheetRequest, read_dossier
from tests.service import rehearsal_in, served

TONS = "Load (ton),<i>Zed</i> (in)\n0,0\n5,0.1\n10,0.2\n15,0.35\n"
DROP = """(text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "dropped.csv"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with rehearsal_in(tmp_path_factory.mktemp("office")) as rehearsal, served(rehearsal.station) as address:
        yield address


@pytest.fixture
def page(address, open_page):
    page = open_page(address)
    page.goto("/")
    page.get_by_role("link", name="Read a sheet").click()
    expect(page.locator("[name=schedule] [value=modulus]")).to_be_attached()
    return page


def problem_beside(page, name):
    return page.locator(f".field:has([name={name}]) > .problem")


def test_the_typed_field_sheet_is_read_corrected_and_downloaded(page, reference_data, look):
    page.locator("#file").set_input_files(reference_data / "typed-field-sheet.csv")
    for name, value in {"diameter": "20", "design_stress": "16.1", "design_modulus": "250"}.items():
        page.locator(f"[name={name}]").fill(value)
    page.get_by_label("Audit the holds by").select_option("modulus")
    page.get_by_role("button", name="Read the sheet").click()
    expect(page.locator("#verdict")).to_have_text("Review")
    expect(page.locator("#figures")).to_contain_text("386 pci")
    expect(page.locator("#stages tbody tr").nth(4)).to_contain_text("Cut short")
    expect(page.locator("#curve canvas").first).to_be_visible()
    expect(page.get_by_label("Meaning of Reaction gauge")).to_have_value("ignored")
    look(page, "sheet")

    page.get_by_label("Meaning of Tell Tale").select_option("ignored")
    expect(page.locator("#stages")).not_to_contain_text("Tell-tale")
    page.get_by_role("button", name="SI", exact=True).click()
    expect(page.locator("#figures")).to_contain_text("MPa/m")
    with page.expect_download() as saved:
        page.get_by_role("button", name="Excel").click()
    result = read_dossier(
        saved.value.path().read_bytes(), saved.value.suggested_filename, SheetRequest()
    ).result
    assert (result.verdict, result.units.load, result.stages[0].telltale) == ("review", "kN", None)


def test_an_ambiguous_sheet_is_refused_beside_each_cure_in_turn(page, look):
    page.evaluate(DROP, TONS)
    meaning = page.get_by_label("Meaning of <i>Zed</i>")
    expect(meaning).to_have_attribute("aria-invalid", "true")
    meaning.select_option("top")
    expect(problem_beside(page, "column")).to_contain_text("ambiguous")
    expect(page.get_by_label("Unit of Load (ton)")).to_be_focused()
    expect(page.locator("#result")).to_be_hidden()
    look(page, "sheet-refused")
    page.get_by_label("Unit of Load (ton)").select_option("short ton")
    expect(page.locator("#stages tbody tr").last).to_contain_text("30.0")
    expect(page.locator(".problem")).to_have_count(0)

    page.locator("[name=design_stress]").fill("16")
    page.keyboard.press("Enter")
    expect(problem_beside(page, "diameter")).to_be_visible()
    expect(page.locator("#result")).to_be_hidden()
    assert "--" not in problem_beside(page, "diameter").inner_text()


def test_jack_pressure_asks_for_a_calibration(page, look):
    page.evaluate(DROP, "Jack pressure (psi),Deflection (in)\n0,0\n1000,0.1\n2000,0.2\n")
    expect(problem_beside(page, "calibration")).to_be_visible()
    look(page, "sheet-pressure")
    page.get_by_label("Jack calibration").fill("0 psi\t0 kip\n5000 psi = 100 kip\n")
    page.get_by_role("button", name="Read the sheet").click()
    expect(page.locator("#stages tbody tr").last).to_contain_text("40.0")


def test_one_of_several_tests_is_chosen_and_forgotten_with_its_file(page, reference_data):
    page.locator("#file").set_input_files(reference_data / "a96-plate-tests.ags")
    expect(problem_beside(page, "test")).to_be_visible()
    (chosen,) = page.get_by_label("Which test").select_option(index=2)
    expect(page.locator("#name")).to_have_text(chosen)
    page.evaluate(DROP, "Stress (ksf),Deflection (in)\n0,0\n5,0.1\n10,0.2\n")
    expect(page.locator("#name")).to_have_text("dropped")
    expect(page.locator("#curve-title")).to_have_text("Stress against deflection")
    page.get_by_role("button", name="AGS4").click()
    expect(page.locator("#downloads .problem")).to_contain_text("add the diameter")


def test_a_file_saved_again_since_it_was_chosen_is_asked_for_again(page, tmp_path):
    (sheet := tmp_path / "sheet.csv").write_text("Load (kip),Deflection (in)\n0,0\n5,0.1\n")
    page.locator("#file").set_input_files(sheet)
    expect(page.locator("#result")).to_be_visible()
    sheet.unlink()
    page.get_by_role("button", name="Read the sheet").click()
    expect(problem_beside(page, "file")).to_contain_text("Choose it again")


def test_every_option_has_a_control(page):
    names = page.eval_on_selector_all("#sheet [name]", "(all) => all.map((one) => one.name)")
    # The masthead has the units, and the office's schedules are on file.
    assert set(SheetRequest.model_fields) - set(names) == {"units", "schedule_contents"}
