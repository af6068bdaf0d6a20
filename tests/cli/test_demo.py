import json
import subprocess
import sys

import pytest

from daq.record import stored_record
from interpretation import interpret
from tests.command import ROOT, piertest
from tests.service import rehearsal_in


def rehearse(path, kind):
    with rehearsal_in(path, kind, seed=3) as rehearsal:
        rehearsal.begin()
        while rehearsal.step():
            pass
        store = rehearsal.station.store
        return interpret(stored_record(store, store.test(rehearsal.test_id)), "si"), rehearsal.site


def test_the_modulus_is_within_one_percent_of_the_truth(tmp_path):
    result, site = rehearse(tmp_path, "modulus")
    assert result.modulus.at_design == pytest.approx(site.true_modulus / 1e6, rel=0.01)
    assert (result.verdict, result.simulated, len(result.stages), result.warnings) == ("pass", True, 13, [])


def test_the_uplift_capacity_is_within_two_percent_of_the_truth(tmp_path):
    result, site = rehearse(tmp_path, "uplift")
    assert result.uplift.ultimate == pytest.approx(site.true_ultimate / 1e3, rel=0.02)


def test_the_demo_serves_shows_progress_and_exits_without_a_terminal():
    done = piertest("demo", "--speed", "10000", "--json")
    assert (done.returncode, json.loads(done.stdout)["verdict"]) == (0, "pass")
    assert "SIMULATED" in done.stderr and "Stage 13 ended" in done.stderr


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    subprocess.run(
        [sys.executable, "-m", "zipfile", "-e", next(tmp_path.glob("*.whl")), tmp_path / "unpacked"],
        check=True,
    )
    done = subprocess.run(
        [sys.executable, "-m", "cli", "demo", "--headless", "--json", "--kind", "uplift"],
        cwd=tmp_path / "unpacked",
        capture_output=True,
        check=True,
    )
    assert json.loads(done.stdout)["uplift"]["failure_reached"]
