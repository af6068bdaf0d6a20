import os
import queue
import socket
import subprocess
import time
from contextlib import contextmanager, suppress

import tomli_w

from daq.awake import awake_during_tests
from db.store import Store
from fieldbook.clock import SystemClock
from fieldbook.log import Event
from fieldbook.setup import Setup
from hardware_sim import Site
from tests.command import PIERTEST, ROOT
from tests.service import client_of


def until(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


@contextmanager
def full_pipe():
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    for size in (4096, 1):
        with suppress(BlockingIOError):
            while True:
                os.write(writer, b"." * size)
    os.set_blocking(writer, True)
    yield writer
    os.close(reader)
    os.close(writer)


def test_blocked_output_stops_neither_recording_nor_serving_nor_exit(tmp_path):
    owner, command = tmp_path / "piertest.owner", [*PIERTEST, "serve", "--port", "0", "--data", tmp_path]
    with Site("modulus", SystemClock()) as site, full_pipe() as pipe:
        (tmp_path / "rig.toml").write_text(tomli_w.dumps(site.rig() | {"rate": "20 Hz"}))
        with subprocess.Popen(command, cwd=ROOT, stdout=pipe, stderr=pipe) as process:
            try:
                address = until(lambda: owner.exists() and owner.read_text().partition(", http")[2])
                with client_of(f"http{address}") as client:
                    path = f"/tests/{client.post('/tests', json=site.test()).json()['id']}"
                    client.post(f"{path}/commands", json={"command": "start"}).raise_for_status()
                    # Each makes the HTTP loop log a warning: more of them than the queue holds.
                    for _ in range(1100):
                        with socket.create_connection(("127.0.0.1", client.base_url.port), 30) as caller:
                            caller.sendall(b"not HTTP\r\n\r\n")
                            assert b"400" in caller.recv(100)
                    seq = client.get(path).json()["sample"]["seq"]
                    until(lambda: client.get(path).json()["sample"]["seq"] > seq + 10)
                process.terminate()
                assert process.wait(30) == 0
            finally:
                process.kill()


def test_the_laptop_is_held_awake_only_during_tests_and_a_failure_is_told(tmp_path):
    told, refusals = queue.Queue(), [OSError("refused"), None]

    @contextmanager
    def wakefulness():
        if refusal := refusals.pop():
            raise refusal
        told.put("held")
        yield
        told.put("released")

    with Store(tmp_path / "db") as store, awake_during_tests(store, told.put, 0.01, wakefulness):
        first, second = (store.create(Setup(name=name, kind="modulus"), 0.0) for name in "AB")
        time.sleep(0.05)
        assert told.empty()
        store.append(first, [], [Event(1, 0, 0, 0, "start", {})], "running")
        assert told.get(timeout=30) == "held"
        store.append(first, [], status="finished")
        assert told.get(timeout=30) == "released"
        store.append(second, [], status="running")
        assert "cannot keep this computer awake" in told.get(timeout=30)
    assert told.empty()
