"""The path from reading to commit to sequencer, against bare sqlite3 with the same durability."""

import sqlite3
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from statistics import median

from benchmarks.bench import six_readings, started_recorder
from db.store import Store
from fieldbook.clock import SteppedClock
from fieldbook.log import Reading

ROUNDS, SAMPLES = 15, 1000


def rate(commit: Callable[[dict[str, Reading]], None], clock: SteppedClock) -> float:
    polls = [six_readings(clock.now() + second + 1) for second in range(SAMPLES)]
    began = time.perf_counter()
    for readings in polls:
        clock.advance(1.0)
        commit(readings)
    return SAMPLES / (time.perf_counter() - began)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Store(Path(folder) / "piertest.db") as store,
        closing(sqlite3.connect(Path(folder) / "bare.db")) as bare,
    ):
        bare.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
            "CREATE TABLE samples (seq INTEGER PRIMARY KEY, time, a, b, c, d, e, f)"
        )

        def commit_bare(readings: dict[str, Reading]) -> None:
            values = [reading.value for reading in readings.values()]
            bare.execute("INSERT INTO samples VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", [time.time(), *values])
            bare.commit()

        clock = SteppedClock()
        recorder = started_recorder(store, Path(folder), clock, rate=1)
        # Taken in turns, so that both meet the same disk.
        rounds = [(rate(recorder.record, clock), rate(commit_bare, SteppedClock())) for _ in range(ROUNDS)]
    ratios = sorted(ours / theirs for ours, theirs in rounds)
    print(
        f"piertest {median(r[0] for r in rounds):.0f} samples/s, sqlite3 {median(r[1] for r in rounds):.0f}"
    )
    print(f"ratio {median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f}); the target is 0.5 or more")


if __name__ == "__main__":
    main()
