import json

import pytest

from tests.command import ROOT, piertest

DESIGN = ["--diameter", "20 in", "--design-stress", "16.1 ksf", "--design-modulus", "250 pci"]
UPLIFT = ["examples/simulated-uplift.csv", "--kind", "uplift", "--design-load", "50 kip"]
SIGNED = ["--by", "engineer", "--reason", "by eye"]


@pytest.mark.parametrize("schedule", ["modulus", "own", "schedules/builtin/modulus.toml"])
def test_the_typed_field_sheet_is_audited(reference_data, tmp_path, schedule):
    (tmp_path / "schedules").mkdir()
    (tmp_path / "schedules/own.toml").write_bytes((ROOT / "schedules/builtin/modulus.toml").read_bytes())
    sheet = reference_data / "typed-field-sheet.csv"
    done = piertest("interpret", sheet, *DESIGN, "--schedule", schedule, "--data", tmp_path, "--json")
    result = json.loads(done.stdout)
    loading = ["creep_met"] * 4 + ["cut_short", "creep_met", "max_duration", "creep_met", "creep_met"]
    assert [stage["hold"]["outcome"] for stage in result["stages"]] == loading + ["timed"] * 4
    assert result["stages"][4]["hold"]["creep"] == pytest.approx(0.006)
    modulus = result["modulus"]
    assert (round(modulus["at_design"]), round(modulus["net_at_design"])) == (386, 399)
    assert result["verdict"] == "review"


def test_the_summary_shows_stretch_typical_slopes_and_adjustments():
    rods = ["--rod-count", "4", "--rod-diameter", "0.875 in", "--rod-length", "15 ft"]
    more = ["--soil", "sand", "--safety-factor", "1.5", "--exclude", "2", "--load-accuracy", "1%"]
    text = piertest("interpret", *UPLIFT, *rods, *more, *SIGNED).stdout
    for words in ("Less rods", "excludes its own mean", "safety factor 1.5", "Stage 2 excluded by engineer"):
        assert words in text
    assert "95% intervals" in text and "load_accuracy 0.01" in text


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        (["--exclude", "2"], "add --by and --reason"),
        (["--exclude", "99", *SIGNED], "--exclude: there is no stage 99"),
        (["--set-ultimate", "900 kip", *SIGNED], "outside the readings"),
        (["--rod-count", "4"], "rod stretch needs"),
        (["--schedule", "unknown"], "use one of"),
    ],
)
def test_a_wrong_option_names_its_cure(options, cure):
    done = piertest("interpret", *UPLIFT, *options)
    assert (done.returncode, cure in done.stderr) == (2, True)
