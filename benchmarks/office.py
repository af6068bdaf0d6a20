"""An office on PostgreSQL: 200 rigs with 50 viewers, a 12-hour backlog, and listing among many tests."""

import asyncio
import re
import tempfile
import time
from pathlib import Path
from statistics import median, quantiles

import httpx
from sqlalchemy import text

from api.office.batch import Batch, Introduction
from api.office.uplink import Office, Uplink
from benchmarks.bench import six_readings, started_recorder
from daq.folder import Folder
from daq.station import Station
from db.fingerprint import extent_of, record_hash
from db.store import Store, StoredTest
from db.tokens import Tokens
from fieldbook.clock import SteppedClock
from tests import postgres
from tests.office.link import Proxy, Service, eventually
from tests.service import rehearsal_in

RIGS, VIEWERS, SECONDS, WORKERS = 200, 50, 60, 2
BACKLOG = 12 * 3600


def recorded(store: Store, folder: Path, samples: int) -> StoredTest:
    clock = SteppedClock()
    recorder = started_recorder(store, folder, clock, rate=1)
    for _ in range(samples):
        clock.advance(1)
        recorder.record(six_readings(clock.now()))
    return store.test(recorder.test.id)


async def fleet(port: int, tokens: list[str], view: str, bodies: list[bytes]) -> list[float]:
    """Seconds from when each upload was due until its viewer had the sample."""
    due: dict[tuple[int, int], float] = {}
    delays: list[float] = []
    lines = [await asyncio.open_connection("127.0.0.1", port)] * RIGS

    def head(request: str, token: str, length: int = 0) -> bytes:
        return (
            f"{request} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {token}\r\n"
            f"Content-Type: application/octet-stream\r\nContent-Length: {length}\r\n\r\n"
        ).encode()

    async def post(rig: int, body: bytes) -> None:
        reader, writer = lines[rig]
        writer.write(head(f"POST /api/v1/uploads/rig-{rig}", tokens[rig], len(body)) + body)
        answer = await reader.readuntil(b"\r\n\r\n")
        assert answer.startswith(b"HTTP/1.1 200"), answer
        await reader.readexactly(int(re.findall(rb"content-length: (\d+)", answer)[0]))

    async def upload(rig: int, start: float) -> None:
        # Rigs do not all connect in one instant, which would hand them all to one worker.
        await asyncio.sleep(rig / RIGS)
        lines[rig] = await asyncio.open_connection("127.0.0.1", port)
        for seq, body in enumerate(bodies[1:], 2):
            due[rig, seq] = start + seq - 2 + rig / RIGS
            await asyncio.sleep(due[rig, seq] - time.monotonic())
            await post(rig, body)

    async def watch(rig: int) -> None:
        await asyncio.sleep(rig / RIGS)
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        writer.write(head(f"GET /api/v1/tests/rig-{rig}/stream?after=1&state=true", view))
        for seq in range(2, len(bodies) + 1):
            while not (line := await reader.readline()).startswith(b"id: "):
                assert line
            assert int(line[4:]) == seq
            delays.append(time.monotonic() - due[rig, seq])

    for rig in range(RIGS):
        await post(rig, bodies[0])
    start = time.monotonic() + 2
    watchers = (watch(rig) for rig in range(0, RIGS, RIGS // VIEWERS))
    await asyncio.gather(*watchers, *(upload(rig, start) for rig in range(RIGS)))
    return delays


def many_rigs(office: Service, store: Store, laptop: Store, test: StoredTest, view: str) -> None:
    samples, events = laptop.samples(test, 0, SECONDS + 1), laptop.events(test)
    introduction = Introduction(created=test.created, setup=extent_of(laptop, test).setup)
    first = Batch(introduction=introduction, samples=samples[:1], events=[e for e in events if e.after <= 1])
    later = (Batch(samples=samples[n : n + 2], events=first.events[-1:]) for n in range(SECONDS))
    tokens = [Tokens(store).create(f"rig-{rig}", "upload") for rig in range(RIGS)]
    port = httpx.URL(office.address).port
    delays = asyncio.run(fleet(port, tokens, view, [batch.packed() for batch in (first, *later)]))
    lost = sum(store.samples(store.test(f"rig-{rig}")) != samples for rig in range(RIGS))
    print(f"{RIGS} rigs at 1 Hz for {SECONDS} s, {VIEWERS} viewers: {lost} rigs lost a sample")
    print(f"  delay: median {median(delays):.3f} s, p99 {quantiles(delays, n=100)[98]:.3f} s (limit 2)")


def backlog(office: Service, store: Store, laptop: Store, test: StoredTest, folder: Path) -> None:
    token = Tokens(store).create("backlog", "upload")
    station = Station(Folder(folder), laptop, None, SteppedClock(), records=False)
    with Proxy(office.address) as meter:
        began = time.perf_counter()
        with Uplink(station, Office(meter.address, token)) as uplink:
            eventually(lambda: not uplink.waiting(), 600)
        seconds = time.perf_counter() - began
    assert record_hash(store, store.test(test.id)) == record_hash(laptop, test)
    print(f"12 h backlog: {BACKLOG / seconds:.0f} times real time (target 1,000)")
    print(f"  {meter.bytes / BACKLOG:.0f} bytes a sample, headers included (limit 100)")


def listing(office: Service, store: Store, folder: Path) -> None:
    with rehearsal_in(folder / "finished") as rehearsal:
        rehearsal.begin()
        while rehearsal.step():
            pass
        with Uplink(
            rehearsal.station, Office(office.address, Tokens(store).create("done", "upload"))
        ) as uplink:
            eventually(lambda: not uplink.waiting())
    times = []
    for total in (1000, 10_000):
        with store.writing() as connection:
            connection.execute(text(_COPY_TESTS), {"id": rehearsal.test_id, "total": total})
            connection.execute(text(_COPY_EVENTS), {"id": rehearsal.test_id})
            connection.execute(text("ANALYZE"))
        rounds = [office.client.get("/tests").raise_for_status().elapsed.total_seconds() for _ in range(21)]
        times.append((rounds[0], median(rounds[1:])))
    for which, what in enumerate(("first", "later")):
        few, many = (pair[which] * 1e3 for pair in times)
        print(
            f"listing, {what}: {few:.0f} ms of 1,000, {many:.0f} of 10,000; ratio {many / few:.2f} (limit 2)"
        )


_COPY_TESTS = """
INSERT INTO tests (id, created, setup, project, simulated, status, origin, words, uploader)
SELECT 'copy-' || n, created, setup, project, simulated, status, origin, words, uploader
FROM tests, generate_series((SELECT count(*) + 1 FROM tests), :total) AS n WHERE id = :id
"""
_COPY_EVENTS = """
INSERT INTO events SELECT copy.key, number, after, elapsed, utc, kind, data
FROM tests AS copy, events JOIN tests AS model ON model.key = events.test AND model.id = :id
WHERE copy.id LIKE 'copy-%' AND kind IN ('zeroed', 'stage_ended')
AND NOT EXISTS (SELECT 1 FROM events AS own WHERE own.test = copy.key)
"""


def main() -> None:
    with postgres.running() as server, tempfile.TemporaryDirectory() as path:
        folder, database = Path(path), server.new_database()
        with Store(database) as store, Store(folder / "laptop.db") as laptop:
            test, view = recorded(laptop, folder, BACKLOG), Tokens(store).create("viewer", "view")
            options = ("--data", folder / "office", "--database", database, "--workers", WORKERS)
            with Service(*options, "--require-token", token=view) as office:
                backlog(office, store, laptop, test, folder)
                many_rigs(office, store, laptop, test, view)
                listing(office, store, folder)


if __name__ == "__main__":
    main()
