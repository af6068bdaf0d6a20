import json

import pytest
import tomli_w

from tests.command import piertest
from tests.daq.peers import SocketPeer, register, tcp


@pytest.fixture
def rig_file(tmp_path):
    with SocketPeer(tcp) as peer:
        buses = [
            {"name": "b", "protocol": "modbus-tcp", "port": peer.port, "timeout": "5 s"},
            {"name": "unplugged", "protocol": "modbus-rtu", "port": str(tmp_path / "ttyUSB0")},
        ]
        channels = [
            register("jack", 96, role="pressure", unit="bar", scale=0.01),
            register("[/red]top", 0, bus="unplugged"),
        ]
        path = tmp_path / "rig.toml"
        path.write_text(tomli_w.dumps({"simulated": True, "bus": buses, "channel": channels}))
        yield path


def test_json(rig_file):
    run = piertest("probe", "--rig", rig_file, "--json")
    assert (run.returncode, run.stderr) == (0, "")
    result = json.loads(run.stdout)
    assert result["simulated"] is True
    assert result["channels"]["jack"] == {"value": 0.96, "unit": "bar", "quality": "ok"}
    bad = result["channels"]["[/red]top"]
    assert (bad["value"], bad["quality"]) == (None, "disconnected")
    assert "plug in" in bad["hint"]


def test_the_table_shows_values_hints_and_names_as_typed(rig_file):
    run = piertest("probe", "--rig", rig_file)
    text = " ".join(run.stdout.split())
    assert run.returncode == 0
    for words in ("SIMULATED", "jack pressure 0.96 bar ok", "[/red]top top - mm disconnected", "plug in"):
        assert words in text


def test_a_bad_rig_file_exits_2(rig_file):
    rig_file.write_text(rig_file.read_text().replace("scale", "scael"))
    run = piertest("probe", "--rig", rig_file, "--json")
    assert (run.returncode, run.stdout) == (2, "")
    assert "channel 1 ('jack'): scael: is not a known key" in run.stderr
