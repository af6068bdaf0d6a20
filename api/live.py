"""The live stream. The recorder hands over what it commits and never waits; a slow viewer reads the store."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import contextmanager, suppress

from starlette.concurrency import run_in_threadpool

from api.views import event_view, sample_view, state_view
from daq.station import Station
from db.store import StoredTest
from fieldbook.log import Event, Sample, in_order
from fieldbook.setup import Setup
from fieldbook.units import SystemName, UnitSystem

_BACKLOG = 64
_CATCH_UP_PAGE = 100
# The state is sent at least once a second, so that a page can tell a quiet test from a lost connection.
_HEARTBEAT = 1.0
_STATE_EVERY = 0.2
_NO_STATE = (0.0, -1, b"")
# After these the test's status or set-up has to be read again.
_TURNING_POINTS = frozenset({"start", "abort", "finished"})


class _Batch:
    """Entries in log order, encoded once however many are watching."""

    def __init__(self, samples: Sequence[Sample] = (), events: Sequence[Event] = ()) -> None:
        self.samples, self.events = samples, events
        self._encoded: dict[SystemName, bytes] = {}

    def follows(self, seq: int, number: int) -> bool:
        """Whether it begins just where a viewer has got to."""
        samples, events = self.samples, self.events
        return (not samples or samples[0].seq == seq + 1) and (not events or events[0].number == number + 1)

    def lies_within(self, seq: int, number: int) -> bool:
        samples, events = self.samples, self.events
        return (not samples or samples[-1].seq <= seq) and (not events or events[-1].number <= number)

    def encoded(self, setup: Setup, units: UnitSystem) -> bytes:
        if units.name not in self._encoded:
            entries = in_order(self.samples, self.events)
            self._encoded[units.name] = "".join(_frame(entry, setup, units) for entry in entries).encode()
        return self._encoded[units.name]


_Queue = asyncio.Queue[_Batch | None]
"""What one viewer has yet to send. None tells it to read the store."""


def _frame(entry: Sample | Event, setup: Setup, units: UnitSystem) -> str:
    if isinstance(entry, Sample):
        return (
            f"id: {entry.seq}\nevent: sample\ndata: {sample_view(entry, setup, units).model_dump_json()}\n\n"
        )
    return f"event: event\ndata: {event_view(entry, units).model_dump_json()}\n\n"


class Live:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._loop: asyncio.AbstractEventLoop | None = None
        self._viewers: dict[str, set[_Queue]] = {}
        self._states: dict[tuple[str, SystemName], tuple[float, int, bytes]] = {}
        self._building_state = asyncio.Lock()
        # One at a time, since each busy thread takes its share of the interpreter from the recorder.
        self._reading_store = asyncio.Lock()
        self._closed = False
        station.listeners.append(self._hand_over)

    def close(self) -> None:
        """Ends every stream within a heartbeat, so that the server can stop."""
        self._closed = True

    def heard_of(self, test_id: str | None) -> None:
        """Another process has added to this test, or to any. Its viewers read the store."""
        for watched in list(self._viewers) if test_id is None else [test_id]:
            self._hand_over(watched, (), ())

    async def stream(
        self, test_id: str, after: int, units: UnitSystem, with_state: bool, with_samples: bool = True
    ) -> AsyncIterator[bytes]:
        """Samples after `after`, with the events among them, until the test ends."""
        with self._watching(test_id) as queue:
            test, number = await run_in_threadpool(self._resume_point, test_id, after)
            seq, state_sent = after, b""
            batch: _Batch | None = None
            while not self._closed:
                behind = False
                if batch is not None and batch.lies_within(seq, number):
                    batch = _Batch()
                elif batch is None or not batch.follows(seq, number):
                    async with self._reading_store:
                        _drain(queue)
                        test, batch = await run_in_threadpool(self._stored, test_id, seq, number, units)
                    behind = len(batch.samples) == _CATCH_UP_PAGE
                if batch.samples or batch.events:
                    if with_samples or batch.events:
                        yield (batch if with_samples else _Batch((), batch.events)).encoded(test.setup, units)
                    seq = batch.samples[-1].seq if batch.samples else seq
                    number = batch.events[-1].number if batch.events else number
                if with_state and (state := await self._state(test_id, number, units)) is not state_sent:
                    yield (state_sent := state)
                if not behind and test.status in ("finished", "aborted"):
                    yield b"event: end\ndata: {}\n\n"
                    return
                batch = None if behind else await _next(queue)

    def _resume_point(self, test_id: str, after: int) -> tuple[StoredTest, int]:
        """An event just after the viewer's last sample may not have reached it, so it is sent again."""
        test = self._station.store.test(test_id)
        events = self._station.store.events(test)
        return test, max((event.number for event in events if event.after < after), default=0)

    def _stored(self, test_id: str, seq: int, number: int, units: UnitSystem) -> tuple[StoredTest, _Batch]:
        store = self._station.store
        # The status comes first: if it says that the test is over, the rest of the log is already there.
        test = store.test(test_id)
        samples = store.samples(test, seq, _CATCH_UP_PAGE)
        reached = samples[-1].seq if samples else seq
        batch = _Batch(samples, [event for event in store.events(test, number) if event.after <= reached])
        if test.status == "draft" and samples:
            # It started between the two reads, and may have other gauges now.
            return self._stored(test_id, seq, number, units)
        batch.encoded(test.setup, units)
        return test, batch

    async def _state(self, test_id: str, number: int, units: UnitSystem) -> bytes:
        """A state that knows of event `number`. It is built once, however many are watching."""
        key = test_id, units.name
        made, as_of, frame = self._states.get(key, _NO_STATE)
        age = time.monotonic() - made
        # Nobody waits for another's refresh, unless the frame is too old to serve as a heartbeat.
        if as_of >= number and age < (_HEARTBEAT if self._building_state.locked() else _STATE_EVERY):
            return frame
        async with self._building_state:
            made, as_of, frame = self._states.get(key, _NO_STATE)
            if as_of < number or time.monotonic() - made >= _STATE_EVERY:
                snapshot = await run_in_threadpool(self._station.snapshot, test_id)
                frame = f"event: state\ndata: {state_view(snapshot, units).model_dump_json()}\n\n".encode()
                self._states[key] = (time.monotonic(), max(snapshot.standing.number, number), frame)
        return frame

    @contextmanager
    def _watching(self, test_id: str) -> Iterator[_Queue]:
        self._loop = asyncio.get_running_loop()
        queue: _Queue = asyncio.Queue(_BACKLOG)
        self._viewers.setdefault(test_id, set()).add(queue)
        try:
            yield queue
        finally:
            self._viewers[test_id].discard(queue)
            if not self._viewers[test_id]:
                del self._viewers[test_id]
                self._states = {key: state for key, state in self._states.items() if key[0] != test_id}

    def _hand_over(self, test_id: str, samples: Sequence[Sample], events: Sequence[Event]) -> None:
        if self._loop is not None and test_id in self._viewers:
            # A backlog saved at once is paged from the store, so that no queue keeps it in memory.
            plain = len(samples) < _CATCH_UP_PAGE and not any(e.kind in _TURNING_POINTS for e in events)
            plain = plain and bool(samples or events)
            batch = _Batch(samples, events) if plain else None
            # The loop closes before the recorder stops.
            with suppress(RuntimeError):
                self._loop.call_soon_threadsafe(self._fan_out, test_id, batch)

    def _fan_out(self, test_id: str, batch: _Batch | None) -> None:
        for queue in self._viewers.get(test_id, ()):
            if queue.full():
                _drain(queue)
                queue.put_nowait(None)
            else:
                queue.put_nowait(batch)


async def _next(queue: _Queue) -> _Batch | None:
    """An empty batch where nothing comes within a heartbeat."""
    try:
        async with asyncio.timeout(_HEARTBEAT):
            return await queue.get()
    except TimeoutError:
        return _Batch()


def _drain(queue: _Queue) -> None:
    while not queue.empty():
        queue.get_nowait()
