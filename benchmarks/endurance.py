"""A 24-hour test at 10 Hz on a stepped clock: cost and memory by the hour, and the time to resume it."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import psutil

from benchmarks.bench import six_readings, started_recorder, unheard
from daq.folder import Folder
from daq.recorder import Recorder
from daq.station import Station
from db.store import Store
from fieldbook.clock import SteppedClock, SystemClock

RATE, HOURS = 10, 24
_A_MINUTE = 60 * RATE


def minute(recorder: Recorder, clock: SteppedClock) -> float:
    """Records a minute, and gives the CPU seconds that each sample took."""
    polls = [six_readings(clock.now() + (poll + 1) / RATE) for poll in range(_A_MINUTE)]
    began = time.process_time()
    for readings in polls:
        clock.advance(1 / RATE)
        recorder.record(readings)
    return (time.process_time() - began) / _A_MINUTE


def seconds_to_resume(folder: Folder) -> tuple[float, float]:
    """To rebuild the test in a live process; and from launching the service until it is recording."""
    began = time.perf_counter()
    with Store(folder.database) as store, Station(folder, store, None, SystemClock()):
        rebuilt = time.perf_counter() - began
    command = [sys.executable, "-m", "cli", "serve", "--port", "0", "--data", os.fspath(folder.path)]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as service:
        assert service.stdout is not None and b"http" in service.stdout.readline()
        launched = time.perf_counter() - began
        service.kill()
    return rebuilt, launched


def main() -> None:
    import api.app  # noqa: F401  (so that memory is that of the whole service)

    with (
        tempfile.TemporaryDirectory() as old,
        tempfile.TemporaryDirectory() as young,
        tempfile.TemporaryDirectory() as new,
    ):
        day, hour, fresh = (Folder(Path(path)) for path in (old, young, new))
        clock, young_clock, memory = SteppedClock(), SteppedClock(), []
        with Store(day.database) as store, Store(hour.database) as young_store:
            recorder = started_recorder(store, day.path, clock, RATE)
            for _ in range(HOURS - 1):
                for _ in range(60):
                    minute(recorder, clock)
                memory.append(psutil.Process().memory_info().rss / 1e6)
            # Hour 24 and another test's hour 1 take turns, so that both meet the same machine.
            young_recorder = started_recorder(young_store, hour.path, young_clock, RATE)
            costs = [(minute(recorder, clock), minute(young_recorder, young_clock)) for _ in range(60)]
            memory.append(psutil.Process().memory_info().rss / 1e6)
            assert (
                Recorder(store, store.test(recorder.test.id), clock, unheard).standing.seq
                == HOURS * 60 * _A_MINUTE
            )
        with Store(fresh.database) as store:
            started_recorder(store, fresh.path, clock, RATE).record(six_readings(clock.now()))
        size = day.database.stat().st_size / 1e6
        resumes = [(*seconds_to_resume(day), *seconds_to_resume(fresh)) for _ in range(7)]
    last, first = (median(cost[which] for cost in costs) * 1e6 for which in (0, 1))
    print(f"CPU a sample: {first:.0f} us in hour 1, {last:.0f} us in hour 24; ratio {last / first:.2f}")
    print(f"memory: {memory[0]:.0f} MB after hour 1, {memory[-1]:.0f} MB after hour 24 (limits 250 MB, +10%)")
    print(f"database: {size:.0f} MB")
    for what, column in (("rebuilding the test", 0), ("launching the service", 1)):
        long, short = (median(resume[column + which] for resume in resumes) * 1e3 for which in (0, 2))
        print(
            f"{what}: {long:.0f} ms after 24 h, {short:.0f} ms when new; ratio {long / short:.2f} (limit 2)"
        )


if __name__ == "__main__":
    main()
