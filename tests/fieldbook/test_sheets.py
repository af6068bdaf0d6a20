import pytest

from fieldbook.errors import InputError
from fieldbook.sheets import Pier, SheetError, calibration_rows, read_sheet
from fieldbook.units import INCH, KIP, KSF, MINUTE, PCI
from interpretation import interpret
from tests.sheets import ends, read

HEAD = "Load (kip),Deflection (in)\n"
BODY = "0,0\n10,0.14\n20,0.29\n"
CLEAN = HEAD + BODY
ENDS = pytest.approx([10, 0.14, 20, 0.29], rel=1e-4)
DIALS = "0,2,1\n10,1.87,0.85\n20,1.72,0.70\n"
PRESSURES = "Jack pressure (psi),Dial (in)\n0,0\n500,0.14\n1000,0.29\n"

LAYOUTS = {
    "clean": CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "old mac": CLEAN.replace("\n", "\r").encode("utf-8-sig"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "separator declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "tabs and capitals": CLEAN.replace(",", "\t").upper(),
    "title and footer": f"Pier TP-1\n\n{CLEAN}\nEnd of test\n",
    "no zero row": HEAD + "10,0.14\n20,0.29\n",
    "negative": HEAD + "0,0\n-10,-0.14\n-20,-0.29\n",
    "accounting": HEAD + "0,0\n10,(0.14)\n20,0.29-\n",
    "unit row": "Load,Settlement\nkip,in\n" + BODY,
    "bracketed unit row": "Load,Settlement\n[kips],(in.)\n" + BODY,
    "snake case": "load_kip,deflection_in\n" + BODY,
    "units after a comma": '"Load, kips","Deflection, inches"\n' + BODY,
    "units in words": "Applied load in kips,Settlement in inches\n" + BODY,
    "wrapped headings": '"Load\n(kip)","Top of pier\ndeflection\n(in)"\n' + BODY,
    "units in the cells": 'Load,Deflection\n0 kip,0 in\n10 kip,0.14 in\n20000 lb,"0.29"""\n',
    "symbols": "Q (kip),s (in)\n" + BODY,
    "german": "Last [kN];Setzung [mm]\n0;0\n44,4822;3,556\n88,964;7,366\n".encode("cp1252"),
    "thousands": 'Load (lb),Top (in)\n0,0\n"10,000",0.14\n"20,000",0.29\n',
    "thousands with points": "Load (lb);Top (in)\n0;0\n10.000;0,14\n20.000;0,29\n",
    "thousands with spaces": "Load (lb);Top (in)\n0;0\n10\u202f000,0;0,14\n20 000;0,29\n",
    "dial divisions": "Load (kip),Dial (0.001 in)\n0,500\n10,640\n20,790\n",
    "dials that count down": "Load [kip],Dial 1 [in],Dial 2 [in]\n" + DIALS,
    "compass dials": "Load (kip),Dial N (in),Dial S (in)\n" + DIALS,
    "merged heading": "Load (kip),Dial readings (in),\n,1,2\n" + DIALS,
    "three heading rows": "Applied,Dial gauges,\nload,Left,Right\n(kip),(in),(in)\n" + DIALS,
    "group above": ",Settlement,\nLoad (kip),A (in),B (in)\n" + DIALS,
    "reaction pile": "Load (kip),Reaction pile,,Test pier\n,Dial 1 (in),Dial 2 (in),Dial 3 (in)\n"
    "0,0,0,0\n10,0.01,0.02,0.14\n20,0.03,0.04,0.29\n",
    "change beside dials": "Load (kip),Dial 1 (in),Dial 2 (in),Deflection (in)\n"
    "0,2,1,0\n10,1.87,0.85,0.14\n20,1.72,0.70,0.15\n",
    "reading and settlement": "Load (kip),Reading (in),Settlement (in)\n0,2,0\n10,1.86,0.14\n20,1.71,0.29\n",
    "increments": "Load increment (kip),Total load (kip),Incremental settlement (in),Total settlement (in)\n"
    "0,0,0,0\n10,10,0.14,0.14\n10,20,0.15,0.29\n",
    "gauge never fitted": "Load (kip),Dial 1 (in),Dial 2 (in),TT (in)\n0,0,,\n10,0.14,,\n20,0.29,n/a,\n",
    "many kinds of load": "No.,Load (%),Target load (kip),Gauge (psi),Load (kip),Stress (ksf),Top (in)\n"
    "1,0,0,0,0,0,0\n2,50,11,500,10,4.6,0.14\n3,100,22,1000,20,9.2,0.29\n",
    "load cell and jack": "Jack load (kip),Load cell (kip),Top (in)\n0,0,0\n11,10,0.14\n22,20,0.29\n",
    "two units": "Load (kip),Load (kN),Top (in),Top (mm)\n0,0,0,0\n10,44.5,0.14,3.556\n20,89,0.29,7.366\n",
    "summary rows": "Stage,Load (kip),Top (in)\n0,0,0\n1,10,0.14\n2,20,0.29\nMin,0,0\nMax,20,0.29\n",
    "one label, two loads": "Stage,Load (kip),Top (in)\n0,0,0\n1,10,0.1\n,,0.14\n,20,0.2\n,,0.29\n",
    "total row": "No,Load (kip),Top (in)\n1,0,0\n2,10,0.14\n3,20,0.29\nTotal,30,0.43\n",
    "uplift": "Uplift (kip),Uplift (in)\n" + BODY,
    "signed below": CLEAN + "\nModulus (pci):,386\nTested by:,technician\n14/09/2026\n",
    "page break": HEAD + "0,0\n10,0.14\nPage 2 of 2\n" + HEAD + "20,0.29\n",
    "section labels": HEAD + "0,0\nLOADING\n10,0.14\n# pump changed\n20,0.29\n",
    "calibration below": CLEAN + "\nPressure (psi),Load (kip)\n1000,19.6\n2000,39.2\n",
    "calibration above": "Pressure (psi),Load (kip)\n1000,19.6\n2000,39.2\n\n" + CLEAN,
    "design values above": "Design load (kip),Max deflection (in)\n35,1\n\n" + CLEAN,
    "margin": ",,\n,Load (kip),Top (in),,\n,0,0,,\n,10,0.14,,ok\n,20,0.29,,\n",
    "ditto": 'Time (min),Load (kip),Top (in)\n0,0,0\n1,10,0.1\n15,"""",0.14\n16,20,0.2\n30,same,0.29\n',
    "restarting time": "Time (min),Load (kip),Top (in)\n0,0,0\n1,10.1,0.1\n15,10,0.14\n1,20,0.2\n15,,0.29\n",
    "load on its own row": "Load (kip),Time (min),Top (in)\n0,0,0\n10,,\n,1,0.1\n,5,0.14\n20,,\n,5,0.29\n",
    "initial row": "Stage,Load (kip),Top (in)\nInitial,,1.5\n1,10,1.64\n2,20,1.79\n",
    "a word mid-hold": "Time (min),Load (kip),Top (in)\n0,0,0\n1,10,0.1\n5,,missed\n15,,0.14\n16,20,0.29\n",
    "seating named": "Stage,Load (kip),Top (in)\n0,0,0\nSeating,2,0.03\n1,10,0.17\n2,20,0.32\n",
    "seating with no load": HEAD + "Seating,1.5\n10,1.64\n20,1.79\n",
    "dials mounted at seating": HEAD + "1,1.5\n10,1.36\n20,1.21\n",
    "reset": "Load (kip),Top (in),Remarks\n0,0.8,\n10,0.94,\n10,0.1,dial reset\n20,0.25,\n",
    "form not filled to the end": CLEAN + "30,\n40,\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_test_written_many_ways(layout):
    assert ends(read(LAYOUTS[layout])) == ENDS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEAD, "no reading under load"),
        (b"PK\x03\x04", "damaged"),
        ("<html><table>", "web page"),
        ("1,2\n3,4\n", "no heading row"),
        (HEAD + "0,0\n10,0.l4\n20,0.29\n", 'line 3, column "Deflection'),
        (HEAD + "0,0\n10,0.14\n2O,0.29\n", 'line 4, column "Load'),
        (HEAD + "0,0\n#DIV/0!,0.14\n20,0.29\n", "line 3"),
        (HEAD + "0,0\n10,0,14\n", "line 3 has more cells"),
        (HEAD + '0,0\n10,"0.14\n20,0.29\n30,0.4\n', "quotation mark"),
        (HEAD + "10,1.8\n30,1.5\n", "no zero reading"),
        (HEAD + "NaN,1.85\n6,1.81\n11,1.77\n", "no zero reading"),
        ("Pier:,TP-1\n" + CLEAN + "Pier:,TP-2\n" + CLEAN, "another test"),
        (HEAD + "\n" * 2_000_001, "over the limit"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("content", "key", "cure"),
    [
        ("Load,Deflection (in)\n" + BODY, "column", "Load=load kip"),
        ("Load (ton),Top (in)\n0,0\n5,0.14\n10,0.29\n", "column", "Load (ton)=load short ton"),
        ("Load (kip),Optical (in)\n" + BODY, "column", "Optical (in)=top"),
        ("Load (kip),Load (kip),Top (in)\n0,0,0\n10,9,0.14\n20,19,0.29\n", "column", "column 2=ignored"),
        ('Load (lb),Top (mil)\n0,0\n"10,000",140\n"20,000",290\n', "decimal", "point"),
        ("Load (lb);Top (mil)\n0;0\n10.000;140\n20.000;290\n", "decimal", "comma"),
    ],
)
def test_a_refusal_offers_the_choice_that_cures_it(content, key, cure):
    with pytest.raises(SheetError) as refused:
        read(content)
    assert refused.value.key == key
    assert cure in refused.value.choices
    assert refused.value.columns[0].heading.startswith("Load")
    assert ends(read(content, **{key: [cure] if key == "column" else cure})) == ENDS


@pytest.mark.parametrize(
    ("content", "code", "review"),
    [
        (HEAD + "0,0\n10,stuck\n20,0.29\n", "lines_ignored", True),
        (HEAD + "0,0\n10,0.14\n20,failed\n", "lines_ignored", True),
        (HEAD + "0,0\n10,0.14\nNAN,0.2\n20,0.29\n", "lines_ignored", False),
        ("Load (kip),Top 1 (in),Top 2 (in)\n0,0,0\n5,0.1,0.2\n9,0.2,\n", "gauge_missing", True),
        ("Load (kip),Top 1 (in),Top 2 (in)\n0,1,1\n5,1.1,0.9\n", "gauges_count_down", True),
        ("Load (kip),Dial 1 (in),Avg\n0,0,0\n5,0.1,0.1\n9,0.7,0.2\n12,0.8,0.8\n", "average_differs", True),
        ("Load (kip),Dial 1 (in),Level (in)\n0,0,0\n5,0.1,0.1\n", "columns_ignored", False),
        ("Time,Load (kip),Top (in)\n0,0,0\n5,10,0.1\n15,10,0.1\n", "time_unread", False),
        (CLEAN + "Load (kN),Top (mm)\n100,9\n", "second_table", True),
        (LAYOUTS["reset"], "gauge_reset", True),
    ],
)
def test_what_is_doubtful_is_said(content, code, review):
    assert (code, review) in [(notice.code, notice.review) for notice in read(content).notices]


def test_a_gap_in_one_gauge_does_not_jolt_the_mean():
    record = read("Load (kip),Top 1 (in),Top 2 (in)\n0,0,0\n10,0.10,0.18\n20,0.25,\n")
    assert ends(record) == ENDS


def test_the_user_corrects_a_column():
    content = "Load (kip),Dial 1 (in),Dial 2 (in),Dial 3\n0,1,1,0\n10,1.14,0.86,1\n20,1.29,0.71,2.54\n"
    record = read(content, column=["dial 3=tell-tale mm", "Dial 2=down"])
    assert ends(record) == ENDS
    assert record.stages[-1].end.telltale == pytest.approx(0.1 * INCH)
    assert [(c.meaning, c.unit, c.direction) for c in record.columns[2:]] == [
        ("top", "in", "down"),
        ("telltale", "mm", "up"),
    ]
    assert not record.notices
    with pytest.raises(SheetError, match='no column is headed "Dial 9"'):
        read(content, column=["Dial 9=top"])


def timed(heading, times):
    cells = ("0,0", "10,0.1", "10,0.14", "20,0.2", "20,0.29")
    return f"{heading},Load (kip),Top (in)\n" + "".join(
        f"{time},{rest}\n" for time, rest in zip(times.split("|"), cells, strict=True)
    )


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("Time (min)", "0|1|16|17|47"),
        ("Elapsed (s)", "0|0|900|0|1800"),
        ("Minutes", "0|1|15|1|30"),
        ("Time (mm:ss)", "0:00|0:30|15:00|0:30|30:00"),
        ("Elapsed (h:mm)", "0:00|0:00|0:15|0:00|0:30"),
        ("Time", "23:30|23:35|23.50|23.51|00.21"),
        ("Time", "23.3|23.35|23.5|23.51|0.21"),
        ("Time (hrs)", "2330|2335|2350|2351|0021"),
        ("Time", "11:30 PM|11:35 pm|11:50 p.m.|11:51PM|12:21 AM"),
        ("Time", "12:30|12:35|12:50|12:51|1:21"),
        ("Heure", "9h30|9h35|9h50|9h51|10h21"),
        ("Time", "0.9791667|0.9826389|0.9930556|0.99375|0.0145833"),
        ("Timestamp", "46279.9791667|46279.9826389|46279.9930556|46279.99375|46280.0145833"),
        ("Date/Time", "3/4/26 23:30|3/4/26 23:35|3/4/26 23:50|3/4/26 23:51|4/4/26 0:21"),
        ("Date", "14-Sep-26 23:25|14-Sep-26 23:30|14-Sep-26 23:45|15-Sep-26|15-Sep-26 00:30"),
        ("Time", "02:30+02:00|02:35+02:00|02:50+02:00|02:51+02:00|02:21+01:00"),
        ("Date,Time", "14.09.2026,23:30|,23:35|,23:50|,23:51|15.09.2026,00:21"),
        ("Clock,Hold time (min)", "9:00,0|9:01,0|9:16,15|9:17,0|9:47,30"),
    ],
)
def test_times_written_many_ways(heading, times):
    record = read(timed(heading, times))
    assert [stage.hold.duration / MINUTE for stage in record.stages] == pytest.approx([15, 30], abs=0.01)
    assert not record.notices


def test_a_date_shows_a_hold_of_over_a_day():
    record = read(timed("Date,Time", "9/14/2026,8:00|,8:05|,8:20|,8:21|9/15/2026,9:21"))
    assert record.stages[-1].hold.duration == 25 * 60 * MINUTE


def test_day_or_month_is_asked_where_it_matters():
    content = timed("Date,Time", "1/2/2026,8:00|,8:05|,8:20|,8:21|3/5/2026,8:21")
    with pytest.raises(SheetError, match="--dates"):
        read(content)
    assert read(content, dates="mdy").stages[-1].hold.duration == 62 * 86400


def test_one_row_a_stage_may_give_the_holds():
    record = read("Load (kip),Hold time (min),Top (in)\n0,0,0\n10,15,0.1\n20,15,0.2\n30,60,0.3\n40,15,0.4\n")
    assert [stage.hold.duration / MINUTE for stage in record.stages] == [15, 15, 60, 15]


def test_pressure_needs_the_jack():
    with pytest.raises(SheetError, match="jack pressure") as refused:
        read(PRESSURES)
    assert refused.value.key == "calibration"
    rows = calibration_rows(b"Load (kip);Pressure (psi)\n8;400\n12,0;600\n20;1000\n", "jack.csv")
    assert ends(read(PRESSURES, calibration=rows)) == ENDS
    for record in (read(PRESSURES, ram_area=20 * INCH**2), read("Ram area:,20 in2\n" + PRESSURES)):
        assert ends(record) == ENDS
        assert [notice.code for notice in record.notices] == ["ram_friction"]


def test_pressure_past_the_calibration_calls_for_review():
    record = read(PRESSURES, calibration=["0 psi=0 kip", "800 psi=16 kip"])
    assert [(notice.code, notice.review) for notice in record.notices] == [("beyond_calibration", True)]
    with pytest.raises(SheetError, match="must rise"):
        read(PRESSURES, calibration=["500 psi=10 kip", "800 psi=9 kip"])


def test_seating_is_known_by_its_share_of_design_or_by_option():
    content = HEAD + "0,0\n1.5,0.03\n10,0.17\n20,0.32\n"
    designed = Pier(diameter=20 * INCH, design_stress=16.1 * KSF)
    for record in (read(content, designed), read(content, seating="1.5 kip")):
        assert ends(record) == ENDS
        assert (record.seating.load / KIP, record.seating.deflection / INCH) == pytest.approx((1.5, 0.03))
    assert len(read(content, designed, seating="none").stages) == len(read(content).stages) == 3


@pytest.mark.parametrize(
    ("title", "inches"),
    [
        ("Pier:,TP-1,Diameter:,20 in", 20),
        ("Pier diameter (mm),508", 20),
        ("Dia. = 20 in", 20),
        ("Diameter,20,in", 20),
        ("Diameter:,20", None),
        ("Rod diameter:,2 in", None),
        ("Pier diameter:,20 in,Plate diameter:,18 in", None),
    ],
)
def test_the_title_gives_the_diameter_only_where_it_is_plain(title, inches):
    record = read(f"{title}\n{CLEAN}")
    assert record.setup.diameter == (inches and pytest.approx(inches * INCH))
    assert bool(record.assumptions) == bool(inches)


def test_the_typed_field_sheet(reference_data):
    pier = Pier(design_stress=16.1 * KSF, design_modulus=250 * PCI)
    result = interpret(read_sheet(reference_data / "typed-field-sheet.csv", pier))
    assert len(result.stages) == 13
    assert (result.modulus.at_design, result.modulus.net_at_design) == pytest.approx((386, 399), abs=0.6)
    assert result.stages[6].hold.duration == 240


def test_a_stuck_gauge_calls_for_review():
    notices = read("Load (kip),Top 1 (in),Top 2 (in)\n0,0,0\n5,0.2,0\n").notices
    assert [(notice.code, notice.review) for notice in notices] == [("gauges_disagree", True)]


@pytest.mark.parametrize(
    ("name", "loaded", "unloaded"),
    [
        ("TPS32A", 3.310, 1.940),
        ("TPS33", 3.710, 2.123),
        ("TPS37", 4.580, 1.963),
        ("TPS38", 3.913, 1.970),
        ("TPS41", 5.123, 2.560),
        ("TPS42", 3.950, 1.887),
        ("TPS58", 3.753, 2.097),
    ],
)
def test_measured_plate_tests(reference_data, name, loaded, unloaded):
    result = interpret(read_sheet(reference_data / "a96-plate-tests.ags", test=name), "si")
    peak = max(result.stages, key=lambda stage: stage.load)
    assert (peak.load, peak.deflection, result.permanent_set) == pytest.approx(
        (116.2, loaded, unloaded), abs=1e-3
    )
    assert not result.yield_.distinct
