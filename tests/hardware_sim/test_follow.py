import json
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from fieldbook.clock import SteppedClock
from fieldbook.errors import InputError
from hardware_sim import Site
from hardware_sim.follow import Follower, service_address


class Screen(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.server.down:
            return
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(self.server.pages[self.path]).encode())

    def log_message(self, *_):
        pass


class Bench:
    def __init__(self, server):
        self.server, self.clock = server, SteppedClock()
        self.site = Site("modulus", self.clock)
        self.follower = Follower(self.site, f"http://127.0.0.1:{server.server_port}/")

    def show(self, index, target, next_target, may_advance=False, status="running", simulated=True):
        stage = {"index": index, "target": target, "next_target": next_target, "may_advance": may_advance}
        self.server.pages = {
            "/api/v1/tests": {"tests": [{"id": "a1", "status": status, "simulated": simulated}]},
            "/api/v1/tests/a1?units=si": {"stage": stage},
        }
        return self.load()

    def load(self):
        self.said = self.follower.look()
        self.clock.advance(60)
        return pytest.approx(self.site.true_state().load / 1000, abs=0.5)


@pytest.fixture
def bench():
    with HTTPServer(("127.0.0.1", 0), Screen) as server:
        server.down = False
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        bench = Bench(server)
        with closing(bench.follower):
            yield bench
        server.shutdown()


def test_the_technician_moves_on_only_when_offered_and_does_not_turn_back(bench):
    assert bench.show(1, 25, 50) == 25
    assert bench.show(1, 25, 50, may_advance=True) == 50
    assert bench.show(1, 25, 50) == 50
    assert bench.show(2, 50, 75) == 50
    assert bench.show(3, 75, None, may_advance=True) == 75
    assert bench.show(3, 75, None, status="aborted") == 0


def test_a_real_test_is_not_followed(bench):
    assert bench.show(1, 25, 50, simulated=False) == 0


def test_the_load_is_kept_while_the_service_is_down_or_makes_no_sense(bench):
    bench.show(1, 25, 50)
    bench.server.down = True
    assert bench.load() == 25
    assert "No answer" in bench.said
    bench.server.down = False
    bench.server.pages["/api/v1/tests"] = ["something else"]
    assert bench.load() == 25
    assert bench.show(2, 9000, None) == 25
    assert "jack cannot give" in bench.said
    assert bench.show(2, 50, None) == 50


@pytest.mark.parametrize(
    ("typed", "address"),
    [("localhost:81", "http://localhost:81"), ("http://[::1]:81/api/v1/", "http://[::1]:81")],
)
def test_an_address_is_reduced_to_its_host_and_port(typed, address):
    assert service_address(typed) == address


@pytest.mark.parametrize(
    "typed", ["", "http://office.invalid", "ftp://127.0.0.1", "127.0.0.1:port", "http://["]
)
def test_only_a_loopback_address_is_accepted(typed):
    with pytest.raises(InputError, match="not a service on this machine"):
        service_address(typed)
