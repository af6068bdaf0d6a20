"""A real service on loopback, for tests: in this process on a stepped clock, or as a process of its own."""

import json
import re
import subprocess
from contextlib import contextmanager

import httpx

from api.access import LOOPBACK
from api.server import address_of, listen, serving
from cli.rehearsal import rehearsing
from daq.folder import Folder
from fieldbook.clock import SteppedClock
from hardware_sim import Site
from tests.command import PIERTEST, ROOT


def client_of(address, token=None):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return httpx.Client(base_url=f"{address}/api/v1", headers=headers, timeout=30, trust_env=False)


@contextmanager
def rehearsal_in(path, kind="modulus", **site):
    clock = SteppedClock()
    with Folder(path).claimed(), rehearsing(Site(kind, clock, **site), clock, Folder(path)) as rehearsal:
        yield rehearsal


@contextmanager
def served(station, access=LOOPBACK):
    with listen("127.0.0.1", 0) as listener, serving(station, listener, access):
        yield address_of(listener, access)


@contextmanager
def service_process(*arguments):
    command = [*PIERTEST, "serve", "--port", "0", *map(str, arguments)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://[\d.:]+", process.stdout.readline()).group()
            with client_of(address) as client:
                yield process, client
        finally:
            process.kill()


def server_sent(response):
    """Each event of a stream, as its type and its data."""
    kind = None
    for line in response.iter_lines():
        if line.startswith("event: "):
            kind = line.removeprefix("event: ")
        elif line.startswith("data: "):
            yield kind, json.loads(line.removeprefix("data: "))
