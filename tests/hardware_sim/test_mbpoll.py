"""mbpoll is built on libmodbus, so it shares code with neither the simulator nor the drivers."""

import json
import re
import shutil
import subprocess

import pytest
import tomli_w

from fieldbook.clock import SteppedClock
from fieldbook.units import KIP, MINUTE
from hardware_sim import Site
from tests.command import piertest

pytestmark = pytest.mark.skipif(shutil.which("mbpoll") is None, reason="mbpoll is not installed")


def mbpoll(bus, channel):
    if bus["protocol"] == "modbus-tcp":
        host, port = bus["port"].split(":")
        line = ["-m", "tcp", "-p", port, host]
    else:
        line = ["-m", "rtu", "-b", bus["baud"], "-P", "none", bus["port"]]
    # mbpoll names tables as Modicon did: 4 is read by function 3, and 3 by function 4.
    table = {3: "4", 4: "3"}[channel["function"]]
    table += {"int16": "", "int32": ":int", "float32": ":float"}[channel["type"]]
    order = {"ABCD": ["-B"], "CDAB": []}[channel["order"]]
    options = ["-1", "-0", "-o", 5, "-a", channel["device"], "-r", channel["address"], "-t", table, *order]
    run = subprocess.run(["mbpoll", *map(str, options + line)], capture_output=True, text=True, timeout=30)
    assert run.returncode == 0, run.stderr
    return float(re.search(r"^\[\d+\]:\s+(\S+)", run.stdout, re.MULTILINE)[1]) * channel["scale"]


def test_mbpoll_and_probe_agree_over_tcp_and_rtu(tmp_path):
    clock = SteppedClock()
    with Site("modulus", clock, ptys=True) as site:
        site.pump_to(30 * KIP)
        clock.advance(5 * MINUTE)
        rig = site.rig()
        buses = {bus["name"]: bus for bus in rig["bus"]}
        channels = [channel for channel in rig["channel"] if channel["profile"] == "modbus"]
        polled = {channel["name"]: mbpoll(buses[channel["bus"]], channel) for channel in channels}
        assert polled["load-cell"] == pytest.approx(site.true_state().load / KIP, abs=0.05)
        (tmp_path / "rig.toml").write_text(tomli_w.dumps(rig))
        run = piertest("probe", "--rig", tmp_path / "rig.toml", "--json")

    assert run.returncode == 0, run.stderr
    probed = json.loads(run.stdout)["channels"]
    assert {buses[channel["bus"]]["protocol"] for channel in channels} == {"modbus-tcp", "modbus-rtu"}
    assert {name: probed[name]["value"] for name in polled} == pytest.approx(polled, rel=1e-5)
    assert [reading["quality"] for reading in probed.values()] == ["ok"] * 6
