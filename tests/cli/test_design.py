import csv
import json
import shlex
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from cli.main import app
from interpretation.design.calculations import CALCULATIONS
from tests.command import ROOT, piertest

FOOTING = ("--shaft-length", "10 ft", "--footing-width", "6 ft")


def printed(*arguments):
    return CliRunner().invoke(app, ["design", *arguments], catch_exceptions=False).stdout


def test_every_row_of_the_bearing_tables(reference_data):
    rows = list(csv.DictReader((reference_data / "bearing-tables.csv").read_text().splitlines()))
    assert len(rows) == 92
    for row in rows:
        answer = printed(
            *("bearing", "--typical", "--cohesion", f"{row['cohesion_psf']} psf"),
            *(
                "--friction-angle",
                row["friction_angle_deg"],
                "--shaft-length",
                f"{row['shaft_length_ft']} ft",
            ),
            *("--footing-width", f"{row['footing_width_ft']} ft", "--units", "us", "--json"),
        )
        expected = pytest.approx(float(row["allowable_footing_ksf"]), abs=float(row["tolerance_ksf"]))
        assert json.loads(answer)["modes"][row["mode"]]["allowable_footing"] == expected, row


def test_a_mode_that_does_not_apply_is_null_with_its_reason():
    run = piertest(
        "design", "bearing", "--typical", "--cohesion", "0 psf", "--friction-angle", 30, *FOOTING, "--json"
    )
    answer = json.loads(run.stdout)
    assert (answer["modes"]["bulging"], answer["governing"]) == (None, "matrix")
    assert "undrained" in answer["reasons"]["bulging"]


def test_the_answer_follows_the_units_typed_and_marks_what_was_assumed():
    text = printed(
        "bearing", "--typical", "--cohesion", "24kPa", "--shaft-length", "3 m", "--footing-width", "2 m"
    )
    assert text.startswith("Allowable footing pressure 196 kPa")
    assert "18.85 kN/m3 typical" in " ".join(text.split())


@pytest.mark.parametrize("name", CALCULATIONS)
def test_the_example_in_the_help_runs_and_prints_in_any_code_page(name):
    text = printed(*shlex.split(printed(name, "--help").splitlines()[-1])[2:])
    assert "Assumptions" in text and text.isascii()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--cohesion", "500 psf"), "--unit-weight: is missing; add it, or --typical"),
        (("--typical", "--cohesion", "500"), '--cohesion: "500" has no unit'),
        (("--typical", "--friction-angle", "nan"), "--friction-angle: should be from 0 to 50"),
        (("--typical", "--cohesion", "-5 psf"), "--cohesion: should be from 0 psf"),
        (("--typical",), "--cohesion: is zero, and so is the friction angle"),
    ],
)
def test_bad_input_names_the_option(arguments, message):
    run = piertest("design", "bearing", *FOOTING, *arguments, "--json")
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr


def test_the_main_help_loads_no_calculation():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "cli", "--help"], cwd=ROOT, capture_output=True, text=True
    )
    assert "design" in run.stdout and "interpretation" not in run.stderr
