import json

import pytest

from tests.command import piertest

GARAGE = ("--diameter", "20 in", "--design-stress", "16.1ksf", "--design-modulus", "250 pci")


def test_the_garage_test_passes_at_386_pci(reference_data):
    result = json.loads(
        piertest("interpret", reference_data / "parking-garage-modulus.csv", *GARAGE, "--json").stdout
    )
    assert (result["verdict"], round(result["modulus"]["at_design"])) == ("pass", 386)
    assert not result["yield"]["distinct"]
    assert result["stages"][-1]["load"] == pytest.approx(52.7, abs=0.15)


def test_the_examples_read_as_the_docs_say():
    modulus = piertest("interpret", "examples/garage-modulus.csv", *GARAGE, "--units", "si").stdout
    assert "Verdict: PASS" in modulus
    assert "104.7 MPa/m" in modulus
    uplift = piertest(
        "interpret", "examples/simulated-uplift.csv", "--kind", "uplift", "--design-load", "50kip"
    )
    assert "Verdict: PASS" in uplift.stdout
    assert "110.0 kip" in uplift.stdout


def test_a_file_of_several_tests_lists_them(reference_data):
    done = piertest("interpret", reference_data / "a96-plate-tests.ags", "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "--test from TPS32A, TPS33" in done.stderr


def test_a_bad_option_is_named():
    done = piertest("interpret", "examples/garage-modulus.csv", "--diameter", "20")
    assert done.returncode == 2
    assert '--diameter: "20" has no unit' in done.stderr
