import csv
import io
import zipfile
from dataclasses import replace

import openpyxl
import pytest
from python_ags4 import AGS4

from api.dossiers import stored_dossier
from daq.commands import Start
from daq.request import NewTest
from fieldbook.errors import InputError
from fieldbook.record import Adjustment, Notice, Point, Record, Stage
from fieldbook.setup import Setup
from fieldbook.units import INCH, KIP, KSF, SYSTEMS
from hardware_sim import ModulusPier
from interpretation import interpret
from reports.dossier import Dossier
from reports.exports import export
from reports.sheet_request import SheetRequest, read_dossier
from tests.command import piertest
from tests.service import rehearsal_in

SUFFIXES = (".csv", ".xlsx", ".ags")
DESIGN = {"diameter": "20 in", "design_stress": "16.1 ksf", "design_modulus": "250 pci"}
PLAIN = "Load (kip),Deflection (in)\n0,0\n" + "".join(f"{6 * n},{0.04 * n:.2f}\n" for n in range(1, 10))
GAUGES = "Load (kN),Top 1 (mm),Top 2 (mm),Top 3 (mm),Top 4 (mm),Tell-tale (mm)\n" + "".join(
    f"{load},{moved:.2f},{moved * 1.1:.2f},{moved * 0.9:.2f},{moved * 1.04:.2f},{moved / 20:.2f}\n"
    for load, moved in [
        (0, 0),
        (50, 1),
        (100, 2.2),
        (50, 1.6),
        (0, 0.5),
        (100, 2.4),
        (170, 4),
        (240, 7),
        (0, 3),
    ]
)


def read(content, name="sheet", **options):
    content = content.encode() if isinstance(content, str) else content
    return read_dossier(content, name, SheetRequest.model_validate(options))


def dossier_of(record):
    return Dossier(record, interpret(record), SYSTEMS["us"], "0" * 64, "sheet.csv")


def changed(dossier, setup=None, **fields):
    return dossier_of(replace(dossier.record, setup=dossier.record.setup.model_copy(update=setup), **fields))


def live(folder, kind, pier=None):
    with rehearsal_in(folder, kind, pier=pier) as rehearsal:
        station = rehearsal.station
        rehearsal.test_id = station.create(NewTest.model_validate(rehearsal.site.test())).id
        station.command(rehearsal.test_id, Start(by="technician"))
        while rehearsal.step():
            pass
        return stored_dossier(station.store, station.store.test(rehearsal.test_id))


@pytest.fixture(scope="module")
def dossiers(tmp_path_factory, reference_data):
    typed = (reference_data / "typed-field-sheet.csv").read_bytes()
    signed = {"by": "engineer", "reason": "=misread"}
    logged = "".join(
        f"{stage * 900 + second},{stage * 6},{stage * 0.04 + second * 1e-6:.4f}\n"
        for stage in range(10)
        for second in range(0, 900, 3)
    )
    return {
        "live modulus": live(tmp_path_factory.mktemp("live"), "modulus", ModulusPier(yield_stress=19 * KSF)),
        "live uplift": live(tmp_path_factory.mktemp("live"), "uplift"),
        "typed": read(typed, schedule="modulus", **DESIGN),
        "adjusted": read(
            typed, schedule="modulus", exclude=["6:3", "2"], set_yield="22 ksf", **signed, **DESIGN
        ),
        "untimed": read(PLAIN, **DESIGN),
        "cycles": read(GAUGES, **DESIGN),
        "logger": read("Time (s),Load (kip),Deflection (in)\n" + logged, **DESIGN),
        "stress only": read(PLAIN.replace("Load (kip)", "Stress (ksf)"), design_stress="16 ksf"),
        "no stages": dossier_of(Record(Setup(name="draft", kind="modulus"), (), running=True)),
    }


CASES = [
    (case, suffix)
    for case in ("live modulus", "live uplift", "typed", "adjusted", "untimed", "cycles", "logger")
    for suffix in SUFFIXES
] + [(case, suffix) for case in ("stress only", "no stages") for suffix in SUFFIXES[:2]]


def leaves(value, path=""):
    if isinstance(value, dict | list):
        parts = value.items() if isinstance(value, dict) else enumerate(value)
        return {key: leaf for name, part in parts for key, leaf in leaves(part, f"{path}/{name}").items()}
    return {path: value}


def ags_errors(content, tmp_path):
    (tmp_path / "test.ags").write_bytes(content)
    return {
        rule: found for rule, found in AGS4.check_file(tmp_path / "test.ags").items() if "AGS Format" in rule
    }


def ags_group(content, name):
    blocks = [list(csv.reader(block.splitlines())) for block in content.decode().strip().split("\r\n\r\n")]
    block = next(block for block in blocks if block[0][1] == name)
    return [dict(zip(block[1], row, strict=True)) for row in block[4:]]


@pytest.mark.parametrize(("case", "suffix"), CASES)
def test_an_export_reads_back_to_the_same_result(dossiers, case, suffix):
    dossier = dossiers[case]
    content = export(dossier, suffix)
    before, after = (
        leaves(each.result.model_dump(exclude={"columns", "assumptions"}))
        for each in (dossier, read(content))
    )
    # On an exactly straight line, rounding picks which of two reasons Chin's fit gives for having no value.
    for each in (before, after):
        each["/criteria/chin/reason"] = bool(each.get("/criteria/chin/reason"))
    near = {k: pytest.approx(v, rel=1e-4, abs=1e-5) if isinstance(v, float) else v for k, v in before.items()}
    assert {key: (before.get(key), value) for key, value in after.items() if value != near.get(key)} == {}
    assert after.keys() == before.keys()
    assert export(dossier, suffix) == content


@pytest.mark.parametrize("case", [case for case, suffix in CASES if suffix == ".ags"])
def test_ags4_passes_the_checker(dossiers, case, tmp_path):
    assert ags_errors(export(dossiers[case], ".ags"), tmp_path) == {}


def test_the_checker_can_fail(dossiers, tmp_path):
    assert ags_errors(export(dossiers["typed"], ".ags").replace(b'"5.0"', b'"0.0"'), tmp_path)


def test_ags4_holds_scheduled_readings_and_no_telltale_as_a_gauge(dossiers):
    rows = ags_group(export(dossiers["logger"], ".ags"), "PLTT")
    times = [float(row["PLTT_TIME"]) for row in rows if row["PLTT_STG"] == "3"]
    assert times == pytest.approx([0, 1, 2, 5, 10, 15], abs=0.2)
    content = export(dossiers["typed"], ".ags")
    assert [key for key in ags_group(content, "PLTT")[0] if "SET" in key] == ["PLTT_SET1", "PLTT_SET2"]
    assert "PLTT_TELL" in [row["DICT_HDNG"] for row in ags_group(content, "DICT")]
    assert [row["PLTG_CYC"] for row in ags_group(export(dossiers["cycles"], ".ags"), "PLTG")] == ["1", "2"]


def test_ags4_keeps_the_trace_of_a_run_away_apart(dossiers):
    dossier = dossiers["live uplift"]
    assert dossier.result.uplift.failure_reached
    assert "approach" in [row["PIRT_PART"] for row in ags_group(export(dossier, ".ags"), "PIRT")]


def test_readings_in_one_tenth_of_a_minute_keep_unique_keys(tmp_path):
    points = [Point(9 * KIP, moved * INCH, time=time) for time, moved in [(0, 0.1), (600, 0.3), (601, 0.4)]]
    dossier = dossier_of(Record(Setup(name="P", kind="modulus"), (Stage(tuple(points)),)))
    content = export(dossier, ".ags")
    assert ags_errors(content, tmp_path) == {}
    assert read(content).result.stages[0].deflection == pytest.approx(0.4)


@pytest.mark.parametrize(("case", "cause"), [("stress only", "diameter"), ("no stages", "one stage")])
def test_what_ags4_cannot_hold_is_refused(dossiers, case, cause):
    with pytest.raises(InputError, match=cause):
        export(dossiers[case], ".ags")


@pytest.mark.parametrize(
    "name",
    ["=1+1", "+A1", "-2", "@SUM(1)", "'=x", "{=A1}", 'Pieu é Ω 20", "b|', "\\u00E9 😀", "007", "http://a.b"],
)
def test_text_stays_text_and_comes_back_whole(dossiers, name, tmp_path):
    setup = {"name": name, "project": name, "technician": name}
    dossier = changed(dossiers["untimed"], setup, notices=(Notice("note", name),))
    made = {suffix: export(dossier, suffix) for suffix in SUFFIXES}
    for content in made.values():
        result = read(content).result
        assert (result.name, [w.message for w in result.warnings]) == (name, [name])
    cells = [cell for row in csv.reader(io.StringIO(made[".csv"].decode("utf-8-sig"))) for cell in row]
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    book = openpyxl.load_workbook(io.BytesIO(made[".xlsx"]))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert ags_errors(made[".ags"], tmp_path) == {}


def test_the_workbook_has_numbers_a_verdict_a_log_and_a_chart(dossiers):
    dossier = dossiers["live modulus"]
    content = export(dossier, ".xlsx")
    book = openpyxl.load_workbook(io.BytesIO(content))
    summary = {row[0]: row[1] for row in book["Summary"].values}
    assert summary["Verdict"] == dossier.result.verdict
    assert summary["Gross modulus at design stress"] == dossier.result.modulus.at_design
    assert book["Log"].max_row == len(dossier.events) + 1
    assert b"scatterChart" in zipfile.ZipFile(io.BytesIO(content)).read("xl/charts/chart1.xml")
    assert all(any("SIMULATED" in str(cell) for row in sheet.values for cell in row) for sheet in book)


@pytest.mark.parametrize("suffix", [".csv", ".ags"])
def test_only_simulated_data_is_marked(dossiers, suffix):
    assert b"SIMULATED DATA" in export(dossiers["live uplift"], suffix)
    assert b"SIMULATED" not in export(dossiers["typed"], suffix)


def edited(dossier, edit):
    book, file = openpyxl.load_workbook(io.BytesIO(export(dossier, ".xlsx"))), io.BytesIO()
    edit(book)
    book.save(file)
    return read(file.getvalue()).result


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize(("heading", "share"), [("Deflection (mm)", 1), ("Top 2 (mm)", 0.25)])
def test_a_reading_changed_in_a_spreadsheet_is_read_as_changed(dossiers, heading, share):
    def edit(book):
        sheet = book["Readings"]
        sheet.cell(3, [cell.value for cell in sheet[1]].index(heading) + 1).value += 0.4

    before, after = dossiers["cycles"].result, edited(dossiers["cycles"], edit)
    assert after.stages[1].deflection == pytest.approx(before.stages[1].deflection + 0.4 * share)
    assert (before.verdict, after.verdict, codes(after)[0]) == ("pass", "review", "export_edited")


def test_a_design_value_may_be_changed_in_the_file_or_by_option(dossiers):
    def edit(book):
        next(row for row in book["Test"] if row[0].value == "Design modulus")[1].value = 900

    result = edited(dossiers["untimed"], edit)
    assert (result.verdict, codes(result)) == ("fail", [])
    result = read(export(dossiers["untimed"], ".csv"), design_modulus="900 pci").result
    assert (result.verdict, codes(result)) == ("fail", ["export_overruled"])


def test_removing_the_cause_of_a_review_gives_no_pass(dossiers):
    doubted = changed(dossiers["untimed"], notices=(Notice("calibration_expired", "Expired.", review=True),))
    assert edited(doubted, lambda book: book.remove(book["Warnings"])).verdict == "review"
    text = export(dossiers["typed"], ".csv").decode()
    assert read(text.replace("cut_short", "creep_met")).result.verdict == "review"
    assert read(text[text.index("Stage,Part") :], **DESIGN).result.verdict == "review"


def test_a_doubt_that_came_from_a_setting_is_carried(dossiers):
    dossier = dossiers["untimed"]
    doubt = changed(dossier, notices=(Notice("coarse", "The gauges are coarse.", review=True),)).result
    assert read(export(replace(dossier, result=doubt), ".csv")).result.verdict == "review"


def test_the_readings_alone_are_still_marked_as_simulated(dossiers):
    text = export(dossiers["live modulus"], ".csv").decode()
    assert read(text[text.index("Stage,Part") :]).result.simulated


def test_a_csv_saved_again_with_decimal_commas_is_unchanged(dossiers):
    rows = list(csv.reader(io.StringIO(export(dossiers["typed"], ".csv").decode("utf-8-sig"))))
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(
        [cell.replace(".", ",") if cell[-1:].isdigit() else cell for cell in row] + [""] * (14 - len(row))
        for row in rows
    )
    result = read(text.getvalue().encode("cp1252")).result
    assert codes(result) == codes(dossiers["typed"].result)
    assert result.modulus.at_design == pytest.approx(dossiers["typed"].result.modulus.at_design)


@pytest.mark.parametrize("suffix", [".csv", ".ags"])
def test_a_damaged_export_is_refused_or_never_passes(dossiers, suffix):
    adjusted = changed(
        dossiers["typed"], adjustments=(Adjustment(1, "exclude_reading", "engineer", "why", 2),)
    )
    lines = export(adjusted, suffix).decode("utf-8-sig").split("\r\n")
    verdicts = set()
    for place, line in enumerate(lines):
        cells = line.split(",")
        cells[place % len(cells)] = ("", "x", "-1")[place % 3]
        for damaged in ([], [",".join(cells)]):
            try:
                verdicts.add(read("\n".join(lines[:place] + damaged + lines[place + 1 :])).result.verdict)
            except InputError:
                verdicts.add("refused")
    assert {"review", "refused"} <= verdicts
    assert "pass" not in verdicts


def test_the_commands_write_an_export_and_read_it(reference_data, tmp_path):
    options = [part for key, value in DESIGN.items() for part in (f"--{key.replace('_', '-')}", value)]
    sheet, out = reference_data / "typed-field-sheet.csv", tmp_path / "out.xlsx"
    assert piertest("report", sheet, "-o", out, "--schedule", "modulus", *options).returncode == 0
    printed = piertest("interpret", out).stdout
    assert "REVIEW" in printed
    assert "386 pci" in printed
