from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from io import BytesIO

import matplotlib
import pytest
from PIL import Image

from fieldbook.log import Event
from fieldbook.record import Adjustment, Hold, Point, Stage
from fieldbook.setup import Rods
from fieldbook.units import INCH, KIP, KSF, PCI, SYSTEMS
from interpretation import interpret
from reports.dossier import Dossier
from reports.pdf.readings import usual_readings
from reports.render import Style, file_stem, render
from tests.curves import record_of, uplift_curve
from tests.paper import pages_inked_in_the_margin, pages_of, pictures_of, size_of, text_of

DIGEST = "0123456789abcdef" * 4
DESIGN = {"diameter": 20 * INCH, "design_stress": 16.1 * KSF, "design_modulus": 250 * PCI}
LOADS = [6, 11.6, 17.6, 23.5, 29.2, 35.125, 41.1, 46.7, 52.7]
STIFF = [0.02, 0.06, 0.10, 0.15, 0.21, 0.29, 0.39, 0.51, 0.65]
YIELDING = [0.03, 0.06, 0.09, 0.12, 0.5, 1.0, 1.6, 2.2, 2.9]


def dossier_of(record, units="us", **more):
    return Dossier(record, interpret(record, units), SYSTEMS[units], DIGEST, "sheet.csv", **more)


def pier(deflections=STIFF, **setup):
    record = record_of(LOADS, deflections, **DESIGN)
    return replace(record, setup=record.setup.model_copy(update={"simulated": False} | setup))


def picture(size, file_format="JPEG", **saving):
    image, out = Image.new("RGB", size, "blue"), BytesIO()
    image.paste("red", (0, 0, size[0] // 2, size[1]))
    image.save(out, file_format, **saving)
    return out.getvalue()


def event(kind, **data):
    return Event(1, 0, 60.0, 1_800_000_000.0, kind, data)


def test_page_one_has_the_verdict_each_check_and_the_construction():
    dossier = dossier_of(pier(name="TP-7"))
    content = render(dossier, ".pdf")
    pages = pages_of(content)
    for words in (
        "PASS",
        "386 pci 250 pci Met",
        "Secant modulus 386 pci",
        "Design modulus 250 pci",
        "95% interval",
    ):
        assert words in pages[0]
    assert all(check.rule in pages[0] for check in dossier.result.checks)
    for number, page in enumerate(pages, 1):
        assert "TP-7" in page and DIGEST in page and f"Page {number} of {len(pages)}" in page
        assert "SIMULATED" not in page
    assert "Signature" in pages[-1]
    assert pictures_of(content) == []
    assert size_of(content) == (612, 792)


def test_a_failing_pier_in_si_is_on_a4():
    content = render(dossier_of(pier(YIELDING), "si"), ".pdf")
    first = pages_of(content)[0]
    assert all(words in first for words in ("FAIL", "67.9 MPa/m NOT MET", "Slopes before and past yield"))
    assert "pci" not in text_of(content)
    assert size_of(content) == (595, 842)


def test_a_near_miss_does_not_print_as_equal_to_its_limit():
    assert "385.54 pci 385.80 pci NOT MET" in text_of(
        render(dossier_of(pier(design_modulus=385.8 * PCI)), ".pdf")
    )


def test_uplift_shows_its_lines_rods_and_typical_slopes():
    loads, deflections, _ = uplift_curve("three_segments", 20, seed=1)
    rods = Rods(count=4, area=0.6 * INCH**2, length=4.0, yield_strength=517e6)
    record = record_of(loads[1:], deflections[1:], "uplift", design_load=40 * KIP, rods=rods, soil="clay")
    dossier = dossier_of(record)
    pages = pages_of(render(dossier, ".pdf"))
    assert f"Ultimate {dossier.result.uplift.ultimate:.1f} kip" in pages[0]
    assert "Skin friction:" in pages[0] and "Net of rod stretch" in pages[0]
    assert "typical values for clay" in " ".join(pages) and "4 × 0.6 in²" in " ".join(pages)


def test_a_judgement_stands_beside_the_automatic_value():
    judged = Adjustment(1, "set_yield", by="engineer", reason="The knee is plain by eye", load=30 * KIP)
    pages = pages_of(render(dossier_of(replace(pier(), adjustments=(judged,))), ".pdf"))
    assert all(words in pages[0] for words in ("FAIL", "without them the verdict is pass", "automatic: none"))
    assert "The knee is plain by eye" in pages[1]


@pytest.mark.parametrize(
    ("status", "simulated", "mark"),
    [("finished", True, "SIMULATED"), ("running", False, "UNFINISHED"), ("aborted", False, "ABORTED")],
)
def test_every_page_is_watermarked(status, simulated, mark):
    record = replace(pier(simulated=simulated), running=status == "running")
    pages = pages_of(render(dossier_of(record, status=status), ".pdf"))
    assert all(page.count(mark) >= 2 for page in pages)
    assert ("PASS" in pages[0]) == (status != "running")


def test_users_text_stays_text_in_any_script():
    markup = '#panic("x") *b* $a$ <i> @r \\'
    record = pier(name="Δοκιμή Mu\u0308ller 桩", project=markup, technician="Ж\x1b\u202e\ud800")
    text = text_of(render(dossier_of(record), ".pdf", Style("Société Łódź")))
    for words in ("Δοκιμή Müller [U+6869]", markup, "Société Łódź", "[U+001B]", "[U+202E]", "font lacks"):
        assert words in text


def test_long_text_stays_on_the_paper_and_the_curve_on_page_one():
    record = pier(YIELDING, name="W" * 200, project="桩" * 200, technician="M" * 200)
    events = [event("note", text="W" * 3990 + " the end", by="M" * 200)]
    style = Style("W" * 200, picture((3000, 100), "PNG"), "a4")
    content = render(dossier_of(record, events=events, status="finished"), ".pdf", style)
    assert pages_inked_in_the_margin(content) == []
    assert "Top, first loading" in pages_of(content)[0] and "the end" in text_of(content)


@pytest.mark.parametrize("kind", ["modulus", "uplift", "compression"])
@pytest.mark.parametrize(("loads", "deflections"), [([], []), ([0], [0]), ([5, 10], [-0.1, -0.2])])
def test_a_bare_record_gives_a_report_and_no_verdict(kind, loads, deflections):
    assert "NO VERDICT" in pages_of(render(dossier_of(record_of(loads, deflections, kind)), ".pdf"))[0]


def test_hundreds_of_timed_stages_are_all_listed():
    stages = tuple(
        Stage(
            tuple(Point(n * KIP, (n + m / 10) * 1e-4, n * 1e-5, n * 300.0 + m * 60) for m in (0, 1, 4)),
            hold=Hold(240.0, 1e-5, "max_duration"),
        )
        for n in range(1, 301)
    )
    content = render(dossier_of(replace(pier(), stages=stages)), ".pdf", Style(paper="a4"))
    assert "300 Loading" in text_of(content) and "that crept most" in text_of(content)
    assert pages_inked_in_the_margin(content) == []


def test_logged_readings_are_thinned_to_the_usual_intervals():
    stage = Stage(tuple(Point(1.0, 0.0, time=500.0 + second) for second in range(47 * 60 + 1)))
    assert [(point.time - 500) / 60 for point in usual_readings(stage)] == [0, 1, 2, 5, 10, 15, 30, 45, 47]


def test_photos_are_upright_and_small_and_a_damaged_one_is_named():
    exif = Image.Exif()
    exif[0x0112] = 6
    photos = {"a": picture((4000, 3000), exif=exif), "b": b"not a picture"}
    events = [event("photo", attachment=name, text=f"View {name}", by="") for name in photos]
    content = render(dossier_of(pier(), events=events, photos=photos, status="finished"), ".pdf")
    (shown,) = pictures_of(content)
    assert shown.size == (900, 1200)
    assert shown.getpixel((800, 100))[0] > 200 > shown.getpixel((100, 1100))[0]
    assert "View b The picture cannot be read" in text_of(content)


def test_the_bytes_depend_on_no_thread_and_no_plotting_settings():
    dossier = dossier_of(pier())
    first = render(dossier, ".pdf")
    with matplotlib.rc_context({"axes.linewidth": 5}), ThreadPoolExecutor(3) as threads:
        assert set(threads.map(lambda _: render(dossier, ".pdf"), range(3))) == {first}


@pytest.mark.parametrize(
    ("name", "stem"), [("../a\\b:c", "a-b-c"), ("NUL", "test-NUL"), ("…", "test"), ("Δ 1\r\n", "Δ-1")]
)
def test_file_names_suit_any_system(name, stem):
    assert file_stem(name) == stem
