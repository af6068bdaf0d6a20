import json
import shutil

import pytest

from tests.command import ROOT, piertest
from tests.paper import pages_of, text_of

GARAGE = ROOT / "examples" / "garage-modulus.csv"
DESIGN = ("--diameter", "20in", "--design-stress", "16.1ksf", "--design-modulus", "250pci")


@pytest.fixture
def report(tmp_path):
    return lambda *arguments: piertest("report", *arguments, "--data", tmp_path / "data")


def test_the_typed_sheet_is_reported_with_its_audit_and_its_columns(report, reference_data, tmp_path):
    sheet, out = reference_data / "typed-field-sheet.csv", tmp_path / "typed.PDF"
    done = report(sheet, *DESIGN, "--schedule", "modulus", "-o", out, "--company", "Société Δ")
    assert "Verdict: review" in done.stdout, done.stderr
    first = pages_of(out.read_bytes())[0]
    assert all(words in first for words in ("REVIEW", "386 pci", "399 pci", "stage 5", "Société Δ"))
    text = text_of(out.read_bytes())
    assert all(words in text for words in ("Maximum hold reached", "Understood as", "Time in the hold (min)"))


def test_one_bad_sheet_does_not_stop_the_folder(report, tmp_path):
    folder, out = tmp_path / "sheets", tmp_path / "out"
    folder.mkdir()
    (folder / "a [bold].csv").write_text("Load,Deflection\n1,2\n")
    for name in ("b.csv", "B.txt", "~$b.csv"):
        shutil.copy(GARAGE, folder / name)
    done = report(folder, *DESIGN, "-o", out)
    assert done.returncode == 2
    assert "1 of 3 reports were not written" in done.stderr and "a [bold].csv" in done.stderr
    assert done.stdout.count("modulus 385.5 pci") == 2 and "NOT WRITTEN" in done.stdout
    assert sorted(path.name.lower() for path in out.iterdir()) == ["b-2.pdf", "b.pdf"]


def test_each_test_of_a_file_gets_a_report(report, reference_data, tmp_path):
    done = report(reference_data / "a96-plate-tests.ags", "-o", tmp_path / "out", "--format", "csv", "--json")
    assert done.returncode == 0, done.stderr
    rows = json.loads(done.stdout)["reports"]
    assert len({row["result"]["name"] for row in rows}) == len(list((tmp_path / "out").iterdir())) == 7


def test_a_sheet_is_never_written_over(report, tmp_path):
    sheet = shutil.copy(GARAGE, tmp_path / "pier.csv")
    for arguments in ((sheet, "-o", sheet), (tmp_path, "-o", tmp_path, "--format", "csv")):
        done = report(*arguments, *DESIGN)
        assert done.returncode == 2 and "is made from" in done.stderr
    assert sheet.read_bytes() == GARAGE.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((GARAGE, "-o", "out.docx"), "should end in .pdf"),
        ((GARAGE, "-o", "missing/out.pdf"), "folder does not exist"),
        ((GARAGE, "-o", "x" * 300 + ".pdf"), "cannot be used"),
        ((GARAGE, "-o", "out.pdf", "--logo", GARAGE), "is not a whole JPEG"),
        ((ROOT / "examples", "-o", "out.pdf"), "give -o a folder"),
        (("absent.csv", "-o", "out.pdf"), "is no file or folder"),
        (("0123456789abcdef", "-o", "out.pdf"), "holds no piertest data"),
        (("-o", "out.pdf"), "name one thing"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing(report, tmp_path, arguments, message):
    place = arguments.index("-o") + 1
    done = report(*arguments[:place], tmp_path / arguments[place], *arguments[place + 1 :])
    assert done.returncode == 2 and message in done.stderr and "Traceback" not in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_the_demo_files_its_report(tmp_path):
    assert piertest("demo", "--headless", "--data", tmp_path).returncode == 0
    (path,) = (tmp_path / "reports").iterdir()
    pages = pages_of(path.read_bytes())
    assert "PASS" in pages[0] and all("SIMULATED" in page for page in pages)
