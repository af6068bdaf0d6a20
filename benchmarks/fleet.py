"""An office on PostgreSQL, with many rigs uploading each second and many viewers following them.

The viewers are scripts that read the stream, and then review pages, which sign in and ask for their curves.
Requests are written by hand, since an HTTP library would take as much of the processor as the office does.
"""

import argparse
import asyncio
import json
import re
import tempfile
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median, quantiles

import httpx
import psutil

from api.office.batch import Batch, Introduction
from cli.rehearsal import rehearsing
from daq.folder import Folder
from db.fingerprint import extent_of
from db.store import Store
from db.tokens import Tokens
from fieldbook.clock import SteppedClock
from fieldbook.log import Event, Sample
from hardware_sim import Site
from tests import postgres
from tests.office.link import Service

WORKERS = 2
PAGE_REFRESH = 1.5


@dataclass
class Log:
    """A simulated test some way in: what the office already has, and then a batch for each second."""

    samples: list[Sample]
    events: list[Event]
    history: bytes
    begun: int
    batches: list[bytes]


def simulated_log(folder: Path, seconds: int) -> Log:
    """Polled seldom until the live part, to keep the history short. A stage ends halfway through that."""
    clock = SteppedClock()
    with (
        Folder(folder).claimed(),
        rehearsing(Site("modulus", clock), clock, Folder(folder), period=10) as rehearsal,
    ):
        rehearsal.begin()
        while not (rehearsal.sequence.position == 4 and rehearsal.sequence.may_advance):
            rehearsal.lead()
            rehearsal.pump()
            rehearsal.poll()
        store, rehearsal.period = rehearsal.station.store, 1
        checkpoint = store.checkpoint(store.test(rehearsal.test_id))
        for second in range(seconds):
            rehearsal.poll() if second < seconds // 2 else rehearsal.step()
        test = store.test(rehearsal.test_id)
        samples, events = list(store.all_samples(test)), store.events(test)
        introduction = Introduction(created=test.created, setup=extent_of(store, test).setup)

    def up_to(seq: int) -> list[Event]:
        return [event for event in events if event.after <= seq]

    begun = len(samples) - seconds
    history = Batch(
        introduction=introduction, samples=samples[:begun], events=up_to(begun), checkpoint=checkpoint
    )
    batches = [
        Batch(samples=samples[seq - 1 : seq + 1], events=up_to(seq + 1)[len(up_to(seq)) - 1 :]).packed()
        for seq in range(begun, len(samples))
    ]
    return Log(samples, events, history.packed(), begun, batches)


@dataclass
class Line:
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter
    credentials: str

    def send(self, request: str, body: bytes = b"") -> None:
        head = (
            f"{request} HTTP/1.1\r\nHost: 127.0.0.1\r\n{self.credentials}\r\n"
            f"Content-Type: application/octet-stream\r\nContent-Length: {len(body)}\r\n\r\n"
        )
        self.writer.write(head.encode() + body)

    async def ask(self, request: str, body: bytes = b"") -> bytes:
        self.send(request, body)
        head = await self.reader.readuntil(b"\r\n\r\n")
        assert head.startswith(b"HTTP/1.1 200"), head
        return await self.reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))

    async def next_after(self, prefix: bytes) -> bytes:
        while not (line := await self.reader.readline()).startswith(prefix):
            assert line
        return line.removeprefix(prefix)


@dataclass
class Fleet:
    port: int
    tokens: Tokens
    log: Log
    name: str
    rigs: int
    start: float = 0.0
    delays: list[float] = field(default_factory=list)
    """Seconds from when each upload was due until its viewer had the sample."""

    async def connect(self, credentials: str) -> Line:
        return Line(*await asyncio.open_connection("127.0.0.1", self.port), credentials)

    def due(self, rig: int, seq: int) -> float:
        return self.start + seq - self.log.begun - 1 + rig / self.rigs

    async def run(self, viewers: int, watch: "Callable[[Fleet, int, str], Awaitable[None]]") -> float:
        """Returns how busy the processors were, in percent."""
        uploaders = [self.tokens.create(f"{self.name}-{rig}", "upload") for rig in range(self.rigs)]
        for rig, token in enumerate(uploaders):
            line = await self.connect(f"Authorization: Bearer {token}")
            await line.ask(f"POST /api/v1/uploads/{self.name}-{rig}", self.log.history)
            line.writer.close()
        view = self.tokens.create(self.name, "view")
        # Time for the viewers to open their tests.
        self.start = time.monotonic() + 10
        async with asyncio.TaskGroup() as group:
            for viewer in range(viewers):
                group.create_task(watch(self, viewer * self.rigs // viewers, view))
            for rig, token in enumerate(uploaders):
                group.create_task(self.upload(rig, token))
            await asyncio.sleep(self.start - time.monotonic())
            psutil.cpu_percent()
        return psutil.cpu_percent()

    async def upload(self, rig: int, token: str) -> None:
        # Rigs do not all connect in one instant, which would hand them all to one worker.
        await asyncio.sleep(self.due(rig, self.log.begun) - time.monotonic())
        line = await self.connect(f"Authorization: Bearer {token}")
        for seq, batch in enumerate(self.log.batches, self.log.begun + 1):
            await asyncio.sleep(self.due(rig, seq) - time.monotonic())
            await line.ask(f"POST /api/v1/uploads/{self.name}-{rig}", batch)

    async def script(self, rig: int, token: str) -> None:
        await asyncio.sleep(5 * rig / self.rigs)
        line = await self.connect(f"Authorization: Bearer {token}")
        line.send(f"GET /api/v1/tests/{self.name}-{rig}/stream?after={self.log.begun}&state=true")
        for seq in range(self.log.begun + 1, len(self.log.samples) + 1):
            assert int(await line.next_after(b"id: ")) == seq
            self.delays.append(time.monotonic() - self.due(rig, seq))

    async def page(self, rig: int, token: str) -> None:
        """Timed to the state that it shows its figures from. Its curves follow at the next refresh."""
        await asyncio.sleep(5 * rig / self.rigs)
        path, seq = f"/api/v1/tests/{self.name}-{rig}", self.log.begun
        line = await self.connect(cookie := f"Cookie: piertest={self.tokens.open_session(token)}")
        refreshing = asyncio.create_task(self.refresh(await self.connect(cookie), path))
        line.send(f"GET {path}/stream?after={seq}&state=true&samples=false")
        while seq < len(self.log.samples):
            await line.next_after(b"event: state")
            shown = json.loads(await line.next_after(b"data: "))["sample"]["seq"]
            self.delays += [time.monotonic() - self.due(rig, n) for n in range(seq + 1, shown + 1)]
            seq = max(seq, shown)
        await refreshing

    async def refresh(self, line: Line, path: str) -> None:
        seq = number = 0
        while seq < len(self.log.samples):
            news = json.loads(await line.ask(f"GET {path}/news?after={seq}&after_event={number}"))
            seq = news["buckets"][-1]["last_seq"] if news["buckets"] else seq
            if news["events"]:
                number = news["events"][-1]["number"]
                await line.ask(f"GET {path}/result")
            await asyncio.sleep(PAGE_REFRESH)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("rigs", 200), ("viewers", 50), ("seconds", 120)):
        parser.add_argument(f"--{name}", type=int, default=default)
    asked = parser.parse_args()
    with postgres.running() as server, tempfile.TemporaryDirectory() as path:
        folder, database = Path(path), server.new_database()
        log = simulated_log(folder / "laptop", asked.seconds)
        options = ("--data", folder / "office", "--database", database, "--workers", WORKERS)
        with Store(database) as store, Service(*options, "--require-token") as office:
            for name, watch in (("scripts", Fleet.script), ("pages", Fleet.page)):
                fleet = Fleet(httpx.URL(office.address).port, Tokens(store), log, name, asked.rigs)
                busy = asyncio.run(fleet.run(asked.viewers, watch))
                tests = [store.test(f"{name}-{rig}") for rig in range(asked.rigs)]
                lost = sum((store.samples(t), store.events(t)) != (log.samples, log.events) for t in tests)
                delays = fleet.delays
                print(f"{asked.rigs} rigs at 1 Hz for {len(log.batches)} s, {asked.viewers} {name}:")
                print(f"  {lost} rigs lost an entry; the processors were {busy:.0f}% busy")
                print(f"  median {median(delays):.3f} s, p99 {quantiles(delays, n=100)[98]:.3f} s (limit 2)")


if __name__ == "__main__":
    main()
