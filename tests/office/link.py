"""A loopback proxy as bad as a phone's hotspot, and a laptop and an office that are killed at random."""

import os
import random
import subprocess
import threading
import time
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO

import httpx
import tomli_w
from PIL import Image

from fieldbook.clock import SteppedClock
from hardware_sim import Site
from tests.command import PIERTEST, ROOT, piertest
from tests.postgres import free_port
from tests.service import client_of

FAULTS = ("drop", "drop_answer", "delay", "cut", "truncate", "repeat", "replay", "portal")
SHORT = "stage = [{ percent = 5, seating = true }, %s]" % ", ".join(  # noqa: UP031
    f'{{ percent = {percent}, min_hold = "0.3 s" }}' for percent in (50, 100, 150, 0)
)


class Proxy(ThreadingHTTPServer):
    """Spoils `share` of the requests to `office`."""

    daemon_threads = True

    def __init__(self, office, share=0.0, seed=0, faults=FAULTS, methods=("POST", "PUT")):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.share, self.dice, self.kinds = share, random.Random(seed), faults
        self.methods = methods
        self.onward = httpx.Client(base_url=office, trust_env=False, timeout=30)
        self.faults, self.bytes, self.earlier = Counter(), 0, []
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
        self.onward.close()

    def handle_error(self, request, client_address):
        """Either end may be killed at any moment."""


class _Relay(BaseHTTPRequestHandler):
    def do_POST(self):
        proxy = self.server
        body = self.rfile.read(int(self.headers["Content-Length"]))
        headers = {key: self.headers[key] for key in ("Authorization", "Content-Type") if key in self.headers}
        proxy.bytes += len(body) + len(str(self.headers))
        share = proxy.share if self.command in proxy.methods else 0.0
        fault = proxy.dice.choice(proxy.kinds) if proxy.dice.random() < share else None
        proxy.faults[fault] += 1
        proxy.earlier.append(request := (self.command, self.path, body))

        def send(method, path, content):
            return proxy.onward.request(method, path, content=content, headers=headers)

        if fault == "drop":
            return
        if fault == "delay":
            time.sleep(proxy.dice.uniform(0.05, 0.5))
        if fault == "portal":
            answer = httpx.Response(200, text="<html>Sign in to the hotspot</html>")
        else:
            if fault in ("repeat", "replay"):
                send(*(request if fault == "repeat" else proxy.dice.choice(proxy.earlier)))
            answer = send(self.command, self.path, body[: len(body) // 2] if fault == "truncate" else body)
        if fault != "drop_answer":
            self.send_response(answer.status_code)
            self.send_header("Content-Length", str(len(answer.content)))
            self.end_headers()
            self.wfile.write(answer.content[: 5 if fault == "cut" else None])

    do_PUT = do_POST

    def log_message(self, *_):
        pass


def eventually(check, seconds=120):
    deadline = time.monotonic() + seconds
    while True:
        with suppress(httpx.TransportError):
            if outcome := check():
                return outcome
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)


class Service:
    """`piertest serve` on a fixed port, so that it can be killed and started again."""

    def __init__(self, *arguments, token=None, env=()):
        port = free_port()
        self.address, self.kills = f"http://127.0.0.1:{port}", 0
        self._command = [*PIERTEST, "serve", "--port", str(port), *map(str, arguments)]
        self._env = {**os.environ, **dict(env)}
        self.client = client_of(self.address)
        if token:
            self.client.headers["Authorization"] = f"Bearer {token}"

    def __enter__(self):
        self._launch()
        eventually(lambda: self.process.poll() is not None or self.client.get("/health").is_success)
        assert self.process.poll() is None
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def restart(self):
        self.__exit__()
        self.kills += 1
        self._launch()

    def _launch(self):
        self.process = subprocess.Popen(self._command, cwd=ROOT, env=self._env, stdout=subprocess.DEVNULL)


def office_options(folder, location):
    return ["--data", folder, *(["--database", location] if isinstance(location, str) else [])]


def new_token(name, role, options):
    return piertest("token", "create", name, "--role", role, *options).stdout.strip()


@contextmanager
def bad_day(folder, location, seed):
    options = office_options(folder / "office", location)
    tokens = {role: new_token(role, role, options) for role in ("upload", "view")}
    (folder / "laptop" / "schedules").mkdir(parents=True)
    (folder / "laptop" / "schedules" / "short.toml").write_text(SHORT)
    clock = SteppedClock()
    with ExitStack() as stack:
        site = stack.enter_context(Site("modulus", clock, seed))
        (folder / "laptop" / "rig.toml").write_text(tomli_w.dumps(site.rig() | {"rate": "20 Hz"}))
        office = stack.enter_context(Service(*options, "--require-token", token=tokens["view"]))
        proxy = stack.enter_context(Proxy(office.address, share=0.35, seed=seed))
        secret = {"PIERTEST_OFFICE_TOKEN": tokens["upload"]}
        laptop = stack.enter_context(
            Service("--data", folder / "laptop", "--office", proxy.address, env=secret)
        )
        yield _Day(site, clock, laptop, office, proxy, random.Random(seed))


class _Day:
    def __init__(self, site, clock, laptop, office, proxy, dice):
        self.site, self.clock, self.dice = site, clock, dice
        self.laptop, self.office, self.proxy = laptop, office, proxy

    def run_a_test(self):
        """Gives the hash and result at each end, once the laptop says that the office has it all."""
        laptop, office, dice = self.laptop.client, self.office.client, self.dice
        body = self.site.test() | {"schedule": "short"}
        path = f"/tests/{eventually(lambda: laptop.post('/tests', json=body)).json()['id']}"
        laptop.post(f"{path}/commands", json={"command": "start"}).raise_for_status()
        Image.new("RGB", (64, 48), dice.randrange(1 << 24)).save(photo := BytesIO(), "PNG")
        binary = {"Content-Type": "application/octet-stream"}
        laptop.post(f"{path}/photos", content=photo.getvalue(), headers=binary).raise_for_status()
        kill = threading.Timer(dice.uniform(0.1, 3.0), dice.choice((self.laptop, self.office)).restart)
        kill.start()
        eventually(lambda: self._lead(path))
        kill.join()
        eventually(lambda: laptop.get("/uplink").json()["waiting"] == 0 and office.get("/health"))
        return [
            (end.get(f"{path}/hash").json(), end.get(f"{path}/result").json()) for end in (laptop, office)
        ]

    def _lead(self, path):
        state = self.laptop.client.get(path, params={"units": "si"}).json()
        self.site.pump_to(state["stage"]["target"] * 1000)
        self.clock.advance(20)
        if state["stage"]["may_advance"]:
            self.laptop.client.post(f"{path}/commands", json={"command": "advance"})
        return state["status"] == "finished"
