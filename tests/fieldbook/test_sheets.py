import pytest

from fieldbook.errors import InputError
from fieldbook.sheets import read_sheet
from fieldbook.units import INCH, KIP
from interpretation import interpret

HEAD = "Load (kip),Deflection (in)\n"
CLEAN = HEAD + "0,0\n10,0.14\n20,0.29\n"


@pytest.fixture
def read(tmp_path):
    def written(content):
        path = tmp_path / "sheet.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheet(path)

    return written


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r").encode("utf-8-sig"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").upper(),
        f"Pier TP-1\n\n{CLEAN}\nEnd of test\n",
        HEAD + "10,0.14\n20,0.29\n",
        HEAD + "0,0\n-10,-0.14\n-20,-0.29\n",
        "Load,Settlement\nkip,in\n0,0\n10,0.14\n20,0.29\n",
        "load_kip,deflection_in\n0,0\n10,0.14\n20,0.29\n",
        "Load [kip],Dial 1 [in],Dial 2 [in],Reaction gauge [in]\n0,2,1,5\n10,1.87,0.85,5\n20,1.72,0.70,6\n",
        "Time (min),Load (kip),Top (in)\n0,0,0\n1,10.1,0.1\n15,10,0.14\n1,20,0.2\n15,,0.29\n",
    ],
)
def test_one_test_written_many_ways(read, content):
    ends = [
        value
        for stage in read(content).stages
        for value in (stage.end.load / KIP, stage.end.deflection / INCH)
    ]
    assert ends == pytest.approx([10, 0.14, 20, 0.29])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEAD, "no reading under load"),
        (b"PK\x03\x04", "save the sheet as CSV"),
        ("Load,Deflection\n1,2\n", "has no unit"),
        ("Load (ton),Deflection (in)\n1,2\n", "ambiguous"),
        ("Pressure (psi),Deflection (in)\n1,2\n", "jack pressure"),
        (HEAD + "0,0\n10,stuck\n20,0.29\n", 'line 3, column "Deflection'),
        (HEAD + "0,0\n#DIV/0!,0.14\n20,0.29\n", "line 3"),
        (HEAD + "0,0\n10,nan\n20,0.29\n", "not a number"),
        (HEAD + "0,0\n10,0,14\n", "line 3 has more cells"),
        (HEAD + '0,0\n"1,500",2\n', "ambiguous"),
        (HEAD + "10,1.8\n30,1.5\n", "no zero reading"),
        ("Load (kip),Top 1 (in),Top 2 (in)\n0,0,0\n5,0.1,\n", "is blank"),
        ("Load (kip),Load (kN),Top (in)\n1,4.4,1\n", "the same thing"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_stuck_gauge_calls_for_review(read):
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
