"""Scenarios as a trainee meets them."""

import json
import re
import subprocess
import time

from cli.scenarios import SCENARIOS
from tests.command import PIERTEST, ROOT, piertest
from tests.service import client_of


def test_every_scenario_is_listed_and_documented():
    assert list(json.loads(piertest("demo", "--scenario", "list", "--json").stdout)) == list(SCENARIOS)
    manual = (ROOT / "docs" / "faults.md").read_text(encoding="utf-8")
    assert [name for name in SCENARIOS if f"`{name}`" not in manual] == []


def test_a_wrong_name_or_kind_is_refused():
    for options, cure in ((["gremlins"], "--scenario list"), (["anchors", "--kind", "modulus"], "--kind")):
        done = piertest("demo", "--headless", "--scenario", *options)
        assert done.returncode == 2 and cure in done.stderr


def test_a_headless_scenario_gives_its_result_as_json():
    done = piertest("demo", "--headless", "--json", "--scenario", "anchors")
    assert "lower_bound" in [warning["code"] for warning in json.loads(done.stdout)["warnings"]]


def test_in_practice_the_console_comes_back_after_a_kill():
    options = ["demo", "--practice", "--no-browser", "--speed", "1000", "--scenario", "kill"]
    with subprocess.Popen([*PIERTEST, *options], cwd=ROOT, stderr=subprocess.PIPE, text=True) as demo:
        try:
            assert "Scenario kill" in demo.stderr.readline()
            address, path = re.search(r"(http://[\d.:]+)(/tests/\w+)", demo.stderr.readline()).groups()
            with client_of(address) as client:
                for _ in range(3):
                    while not client.get(path).json()["stage"]["may_advance"]:
                        time.sleep(0.02)
                    client.post(f"{path}/commands", json={"command": "advance"}).raise_for_status()
            assert any("Nothing was recorded" in line for line in demo.stderr)
            with client_of(address) as client:
                assert "gap" in [alarm["code"] for alarm in client.get(path).json()["alarms"]]
        finally:
            demo.kill()
