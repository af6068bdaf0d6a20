import random
import threading
from contextlib import suppress

import httpx
import pytest
import tomli_w

from fieldbook.clock import SystemClock
from hardware_sim import Site
from tests.command import piertest
from tests.service import server_sent, service_process

KILLS = 50
TWO_STAGES = 'stage = [{ percent = 0 }, { percent = 3, min_hold = "1 h" }, { percent = 0 }]'


def test_killed_at_random_the_service_loses_nothing_it_streamed(tmp_path):
    (tmp_path / "schedules").mkdir()
    (tmp_path / "schedules" / "long.toml").write_text(TWO_STAGES)
    moments, streamed, held, path = random.Random(1), {}, 0.0, None
    with Site("modulus", SystemClock()) as site:
        (tmp_path / "rig.toml").write_text(tomli_w.dumps(site.rig() | {"rate": "50 Hz"}))
        for _ in range(KILLS):
            with service_process("--data", tmp_path) as (process, client):
                if path is None:
                    created = client.post("/tests", json=site.test() | {"schedule": "long"})
                    path = f"/tests/{created.json()['id']}"
                    client.post(f"{path}/commands", json={"command": "start"}).raise_for_status()
                    client.post(f"{path}/commands", json={"command": "advance"}).raise_for_status()
                    site.pump_to(client.get(path, params={"units": "si"}).json()["stage"]["target"] * 1000)
                state = client.get(path).json()
                assert (state["status"], state["stage"]["index"]) == ("running", 1)
                assert state["stage"]["held"] >= held
                last = {"Last-Event-ID": str(max(streamed, default=0))}
                with (
                    suppress(httpx.TransportError),
                    client.stream("GET", f"{path}/stream?state=true", headers=last) as response,
                ):
                    threading.Timer(moments.uniform(0.02, 0.4), process.kill).start()
                    for kind, data in server_sent(response):
                        if kind == "sample":
                            streamed[data["seq"]] = data
                        elif kind == "state":
                            held = data["stage"]["held"]
        with service_process("--data", tmp_path) as (_, client):
            stored = client.get(f"{path}/samples").json()["samples"]
            state, events = client.get(path).json(), client.get(f"{path}/events").json()["events"]
    assert len(streamed) > 2 * KILLS
    assert [sample["seq"] for sample in stored] == list(range(1, len(stored) + 1))
    assert list(streamed.values()) == stored[: len(streamed)]
    assert sum(event["kind"] == "resumed" for event in events) == KILLS
    began = next(event["time"] for event in reversed(events) if event["kind"] == "hold_started")
    assert state["stage"]["held"] == pytest.approx(state["sample"]["time"] - began, abs=0.02)


def test_a_second_copy_refuses_and_names_the_first(tmp_path):
    with service_process("--data", tmp_path) as (process, client):
        assert client.get("/health").status_code == 200
        second = piertest("serve", "--data", tmp_path, "--port", 0)
        assert second.returncode == 2
        assert f"process {process.pid}, http://127.0.0.1:{client.base_url.port}" in second.stderr
        process.terminate()
        assert process.wait(10) == 0


def test_a_bad_rig_file_changes_nothing(tmp_path):
    (tmp_path / "rig.toml").write_text('rate = "fast"')
    done = piertest("serve", "--data", tmp_path / "data", "--rig", tmp_path / "rig.toml")
    assert (done.returncode, "rig.toml: rate" in done.stderr) == (2, True)
    assert not (tmp_path / "data").exists()
