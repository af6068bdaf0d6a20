import json
import signal
import subprocess
import tomllib

import pytest

from tests.command import PIERTEST, ROOT, piertest


@pytest.mark.parametrize(("kind", "stop"), [("modulus", signal.SIGINT), ("uplift", signal.SIGTERM)])
def test_it_serves_the_rig_it_writes_until_stopped(tmp_path, kind, stop):
    rig = tmp_path / "my rig.toml"
    rig.write_text("simulated = true")
    command = [*PIERTEST, "simulate", "--kind", kind, "--rig-out", rig, "--load", "10 kip"]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            assert str(rig) in run.stdout.readline()
            probe = piertest("probe", "--rig", rig, "--json")
        finally:
            run.send_signal(stop)
        assert run.wait(30) == 0
        assert run.stderr.read() == ""
    assert tomllib.loads(rig.read_text())["simulated"] is True
    assert list(tmp_path.iterdir()) == [rig]
    assert probe.returncode == 0, probe.stderr
    assert [reading["quality"] for reading in json.loads(probe.stdout)["channels"].values()] == ["ok"] * 6


@pytest.mark.parametrize("contents", ['rate = "1 Hz"', "simulated = false", "not a rig file"])
def test_another_file_is_never_overwritten(tmp_path, contents):
    rig = tmp_path / "rig.toml"
    rig.write_text(contents)
    run = piertest("simulate", "--rig-out", rig)
    assert run.returncode == 2
    assert "--rig-out" in run.stderr
    assert rig.read_text() == contents


@pytest.mark.parametrize(
    ("option", "value", "cure"),
    [
        ("--load", "10", "no unit"),
        ("--load", "900 kip", "ask for 0 to"),
        ("--follow", "http://", "127.0.0.1"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(tmp_path, option, value, cure):
    run = piertest("simulate", "--rig-out", tmp_path / "rig.toml", option, value)
    assert run.returncode == 2
    assert option in run.stderr
    assert cure in run.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_missing_folder_is_reported(tmp_path):
    run = piertest("simulate", "--rig-out", tmp_path / "absent" / "rig.toml")
    assert run.returncode == 2
    assert "cannot be written" in run.stderr
