"""An office on PostgreSQL: a 12-hour backlog, and listing among many tests."""

import tempfile
import time
from pathlib import Path
from statistics import median

from sqlalchemy import text

from api.office.uplink import Office, Uplink
from benchmarks.bench import six_readings, started_recorder
from daq.folder import Folder
from daq.station import Station
from db.fingerprint import record_hash
from db.store import Store, StoredTest
from db.tokens import Tokens
from fieldbook.clock import SteppedClock
from tests import postgres
from tests.office.link import Proxy, Service, eventually
from tests.service import rehearsal_in

WORKERS = 2
BACKLOG = 12 * 3600


def recorded(store: Store, folder: Path, samples: int) -> StoredTest:
    clock = SteppedClock()
    recorder = started_recorder(store, folder, clock, rate=1)
    for _ in range(samples):
        clock.advance(1)
        recorder.record(six_readings(clock.now()))
    return store.test(recorder.test.id)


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
                listing(office, store, folder)


if __name__ == "__main__":
    main()
