"""The live stream. The recorder hands over what it commits and never waits; a slow viewer reads the store."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

from starlette.concurrency import run_in_threadpool

from api.convoy import Convoy, attempt
from api.views import event_view, sample_view, state_view
from daq.station import Snapshot, Station
from db.ends import Ends, ends_of, ends_of_all
from db.store import StoredTest, no_such_test
from fieldbook.log import Event, Sample, in_order
from fieldbook.setup import Setup
from fieldbook.units import SystemName, UnitSystem

_BACKLOG = 64
_CATCH_UP_PAGE = 100
# The state is sent at least once a second, so that a page can tell a quiet test from a lost connection.
_HEARTBEAT = 1.0
_STATE_EVERY = 0.2
# After these the test's status or set-up has to be read again.
_TURNING_POINTS = frozenset({"start", "abort", "finished"})


class _State(NamedTuple):
    frame: bytes = b""
    made: float = 0.0
    seq: int = 0
    number: int = -1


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


_Made = TypeVar("_Made")
_Read = tuple[str, Callable[[Ends], Any]]
"""A test's id, and what to make of its log."""


def _frame(entry: Sample | Event, setup: Setup, units: UnitSystem) -> str:
    if isinstance(entry, Sample):
        return (
            f"id: {entry.seq}\nevent: sample\ndata: {sample_view(entry, setup, units).model_dump_json()}\n\n"
        )
    return f"event: event\ndata: {event_view(entry, units).model_dump_json()}\n\n"


def _stored(seq: int, number: int, units: UnitSystem, ends: Ends) -> tuple[StoredTest, _Batch]:
    samples = ends.samples(seq, _CATCH_UP_PAGE)
    reached = samples[-1].seq if samples else seq
    batch = _Batch(samples, [event for event in ends.events(number) if event.after <= reached])
    batch.encoded(ends.test.setup, units)
    return ends.test, batch


def _state_of(snapshot: Snapshot, number: int, units: UnitSystem) -> _State:
    frame = f"event: state\ndata: {state_view(snapshot, units).model_dump_json()}\n\n".encode()
    return _State(frame, time.monotonic(), snapshot.standing.seq, max(snapshot.standing.number, number))


class Live:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._loop: asyncio.AbstractEventLoop | None = None
        self._viewers: dict[str, set[_Queue]] = {}
        self._states: dict[tuple[str, SystemName], _State] = {}
        # One at a time, since each busy thread takes its share of the interpreter from the recorder.
        self._reads: Convoy[_Read, Any] = Convoy(self._read_all)
        self._catching_up, self._replaying = asyncio.Lock(), asyncio.Lock()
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
            test, number = await run_in_threadpool(self._resume_point, test_id, after, with_state)
            seq, state_sent = after, _State()
            behind = False
            batch: _Batch | None = None
            while not self._closed:
                if batch is not None and batch.lies_within(seq, number):
                    batch = _Batch()
                elif batch is None or not batch.follows(seq, number):
                    _drain(queue)
                    test, batch = await self._read(test_id, partial(_stored, seq, number, units), behind)
                    behind = len(batch.samples) == _CATCH_UP_PAGE
                if batch.samples or batch.events:
                    if with_samples or batch.events:
                        yield (batch if with_samples else _Batch((), batch.events)).encoded(test.setup, units)
                    seq = batch.samples[-1].seq if batch.samples else seq
                    number = batch.events[-1].number if batch.events else number
                if with_state and (state := await self._state(test_id, number, units)) is not state_sent:
                    yield (state_sent := state).frame
                if not behind and test.status in ("finished", "aborted"):
                    yield b"event: end\ndata: {}\n\n"
                    return
                # A state that was too fresh to build again may lack what has just come.
                stale = with_state and seq > max(after, state_sent.seq)
                batch = None if behind else await _next(queue, _STATE_EVERY if stale else _HEARTBEAT)

    def _resume_point(self, test_id: str, after: int, with_state: bool) -> tuple[StoredTest, int]:
        """An event just after the viewer's last sample may not have reached it, so it is sent again."""
        test = self._station.store.test(test_id)
        if with_state:
            # The first may have hours to replay, and here no other viewer waits for it.
            self._station.snapshot(test_id)
        events = self._station.store.events(test)
        return test, max((event.number for event in events if event.after < after), default=0)

    async def _read(self, test_id: str, job: Callable[[Ends], _Made], behind: bool = False) -> _Made:
        if not behind:
            return cast(_Made, await self._reads.join((test_id, job)))
        async with self._catching_up:
            return await run_in_threadpool(lambda: job(ends_of(self._station.store, test_id)))

    def _read_all(self, reads: Sequence[_Read]) -> list[Any]:
        known = ends_of_all(self._station.store, (test_id for test_id, _ in reads))
        return [
            attempt(partial(job, known[test_id])) if test_id in known else no_such_test(test_id)
            for test_id, job in reads
        ]

    async def _state(self, test_id: str, number: int, units: UnitSystem) -> _State:
        """A state that knows of event `number`. It is built once, however many are watching."""
        if not (state := self._fresh_state(test_id, number, units)):
            snapshot = self._station.recorded(test_id) or await self._copied(test_id)
            # Another viewer may have built it meanwhile.
            state = self._fresh_state(test_id, number, units) or _state_of(snapshot, number, units)
            self._states[test_id, units.name] = state
        return state

    async def _copied(self, test_id: str) -> Snapshot:
        station = self._station
        near = await self._read(test_id, lambda ends: station.copies.is_near(ends) and station.copied(ends))
        if near:
            return near
        # A backlog is replayed apart from the convoy, which every other stream is waiting for.
        async with self._replaying:
            return await run_in_threadpool(station.snapshot, test_id)

    def _fresh_state(self, test_id: str, number: int, units: UnitSystem) -> _State | None:
        state = self._states.get((test_id, units.name), _State())
        return state if state.number >= number and time.monotonic() - state.made < _STATE_EVERY else None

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


async def _next(queue: _Queue, patience: float) -> _Batch | None:
    """An empty batch where nothing comes in time."""
    try:
        async with asyncio.timeout(patience):
            return await queue.get()
    except TimeoutError:
        return _Batch()


def _drain(queue: _Queue) -> None:
    while not queue.empty():
        queue.get_nowait()
