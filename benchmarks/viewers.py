"""From commit to 50 viewers over HTTP at 10 Hz: alone, beside a stalled viewer, and beside a latecomer."""

import gc
import multiprocessing
import re
import selectors
import socket
import tempfile
import time
import tracemalloc
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import median, quantiles
from typing import Any

from api.server import listen, serving
from benchmarks.bench import six_readings, started_recorder
from daq.commands import AddStage
from daq.folder import Folder
from daq.station import Station
from db.store import Store
from fieldbook.clock import SteppedClock
from fieldbook.log import Event, Sample

VIEWERS, RATE, POLLS = 50, 10, 150
# Far more than any socket's buffers hold.
HISTORY = 20_000
EVENT_EVERY = 50
_SAMPLE_ID = re.compile(rb"id: (\d+)\n")


def connect(port: int, test_id: str, after: int) -> socket.socket:
    viewer = socket.create_connection(("127.0.0.1", port))
    path = f"/api/v1/tests/{test_id}/stream?state=true&after={after}"
    viewer.sendall(f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
    return viewer


def watch(port: int, test_id: str, after: int, latecomer: bool, pipe: "Connection[Any, Any]") -> None:
    """Runs in a process of its own, and sends back when each viewer had each sample."""
    heard: dict[socket.socket, list[tuple[int, float]]] = {}
    selector = selectors.DefaultSelector()
    for _ in range(VIEWERS):
        viewer = connect(port, test_id, after)
        heard[viewer] = []
        selector.register(viewer, selectors.EVENT_READ)
    rest = dict.fromkeys(heard, b"")
    while not all(b"event: state" in text for text in rest.values()):
        rest = {v: text if b"event: state" in text else text + v.recv(1 << 16) for v, text in rest.items()}
    if latecomer:
        selector.register(connect(port, test_id, 0), selectors.EVENT_READ)
    pipe.send("watching")
    while any(len(samples) < POLLS for samples in heard.values()) and (ready := selector.select(10)):
        for key, _ in ready:
            assert isinstance(key.fileobj, socket.socket)
            text, now = key.fileobj.recv(1 << 16), time.perf_counter()
            if not text:
                raise SystemExit("the service closed a stream")
            if key.fileobj in heard:
                whole, _, rest[key.fileobj] = (rest[key.fileobj] + text).rpartition(b"\n\n")
                heard[key.fileobj] += [(int(seq), now) for seq in _SAMPLE_ID.findall(whole)]
    pipe.send(list(heard.values()))


class Bench:
    """A running test whose samples are made up, and whose commits are timed."""

    def __init__(self, station: Station, clock: SteppedClock, test_id: str, port: int) -> None:
        self._clock = clock
        self.station, self.test_id, self.port = station, test_id, port
        # The station has no other way to take readings that come from no driver.
        self._recorder = station._recorders[test_id]
        self._committed: dict[int, float] = {}
        station.listeners.insert(0, self._note_commit)

    def record(self, count: int) -> None:
        for _ in range(count):
            self._clock.advance(1 / RATE)
            self._recorder.record(six_readings(self._clock.now()))

    def measure(self, title: str, latecomer: bool = False) -> None:
        context, after = multiprocessing.get_context("spawn"), self._recorder.standing.seq
        ours, theirs = context.Pipe()
        process = context.Process(target=watch, args=(self.port, self.test_id, after, latecomer, theirs))
        process.start()
        theirs.close()
        ours.recv()
        began = time.perf_counter()
        for poll in range(1, POLLS + 1):
            time.sleep(max(began + poll / RATE - time.perf_counter(), 0))
            if poll % EVENT_EVERY == 0:
                self.station.command(self.test_id, AddStage(percent=50))
            self.record(1)
        heard = ours.recv()
        process.join()
        if any([seq for seq, _ in viewer] != list(range(after + 1, after + POLLS + 1)) for viewer in heard):
            raise SystemExit(f"{title}: a viewer did not get each sample once and in order")
        delays = [(when - self._committed[seq]) * 1e3 for viewer in heard for seq, when in viewer]
        slow = quantiles(delays, n=100)[-1]
        print(
            f"{title}: median {median(delays):.0f} ms, 99th percentile {slow:.0f} ms, "
            f"which is {slow * RATE / 1e3:.2f} of a poll period; the limit is 1"
        )

    def _note_commit(self, test_id: str, samples: Sequence[Sample], events: Sequence[Event]) -> None:
        self._committed.update({sample.seq: time.perf_counter() for sample in samples})

    def memory_after(self, count: int) -> int:
        self.record(count)
        time.sleep(0.5)
        self._committed.clear()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]


@contextmanager
def stalled_viewer(bench: Bench) -> Iterator[None]:
    """Asks for the whole test and reads none of it, so that the service's writes to it block."""
    with closing(connect(bench.port, bench.test_id, 0)) as viewer:
        # The service is idle once the socket is full.
        while True:
            before = time.process_time()
            time.sleep(0.5)
            if time.process_time() - before < 0.02:
                break
        yield
        text = bytearray()
        while f"id: {HISTORY}\n".encode() not in text[-(1 << 17) :]:
            text += viewer.recv(1 << 16)
        seqs = [int(seq) for seq in _SAMPLE_ID.findall(text)]
        if seqs != list(range(1, len(seqs) + 1)):
            raise SystemExit("the stalled viewer did not get each sample once and in order")
        # The first state that shows a stage added during the stall marks where the stream had blocked.
        stalled_at = _SAMPLE_ID.findall(text[: text.index(b'"percent":50')])[-1]
        if int(stalled_at) >= HISTORY:
            raise SystemExit("the stalled viewer's socket never filled; raise HISTORY")
        print(f"The stalled viewer blocked at sample {int(stalled_at)} of {HISTORY}, and lost none.")


def main() -> None:
    clock = SteppedClock()
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder) / "piertest.db") as store:
        recorder = started_recorder(store, Path(folder), clock, RATE)
        first = six_readings(clock.now())
        history = [Sample(seq, 0.0, clock.utc(), first, 0, 1.0, 0.0, 0.0) for seq in range(1, HISTORY + 1)]
        store.append(recorder.test, history)
        del history
        with (
            Station(Folder(Path(folder)), store, None, clock) as station,
            listen("127.0.0.1", 0) as listener,
            serving(station, listener),
        ):
            bench = Bench(station, clock, recorder.test.id, listener.getsockname()[1])
            with stalled_viewer(bench):
                bench.measure(f"{VIEWERS} viewers and a stalled one")
                tracemalloc.start()
                # The first count fills the 30 s of readings that the hold rule keeps.
                first_size, last_size = bench.memory_after(400), bench.memory_after(1000)
                tracemalloc.stop()
                print(f"The service's memory grew {(last_size - first_size) / 1e3:.0f} kB over 1000 samples.")
            bench.measure(f"{VIEWERS} viewers")
            bench.measure(f"{VIEWERS} viewers and one catching up from the start", latecomer=True)


if __name__ == "__main__":
    main()
