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
_CATCH_UP_PAGE = 500
# The state is sent at least once a second, so that a page can tell a quiet test from a lost connection.
_HEARTBEAT = 1.0
_STATE_EVERY = 0.2


class _Batch:
    """Entries in log order, encoded once however many are watching."""

    def __init__(self, samples: Sequence[Sample], events: Sequence[Event]) -> None:
        self.samples, self.events = samples, events
        self._encoded: dict[SystemName, bytes] = {}

    def follows(self, seq: int) -> bool:
        """Whether this is simply the next sample. Anything else is rare, and is read from the store."""
        return len(self.samples) == 1 and self.samples[0].seq == seq + 1 and not self.events

    def encoded(self, setup: Setup, units: UnitSystem) -> bytes:
        if units.name not in self._encoded:
            entries = in_order(self.samples, self.events)
            self._encoded[units.name] = "".join(_frame(entry, setup, units) for entry in entries).encode()
        return self._encoded[units.name]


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
        self._viewers: dict[str, set[asyncio.Queue[_Batch]]] = {}
        self._states: dict[tuple[str, SystemName], tuple[float, int, bytes]] = {}
        self._closed = False
        station.listeners.append(self._hand_over)

    def close(self) -> None:
        """Ends every stream within a heartbeat, so that the server can stop."""
        self._closed = True

    async def stream(
        self, test_id: str, after: int, units: UnitSystem, with_state: bool
    ) -> AsyncIterator[bytes]:
        """Samples after `after`, with the events among them, until the test ends."""
        store = self._station.store
        with self._watching(test_id) as queue:
            test = await run_in_threadpool(store.test, test_id)
            events = await run_in_threadpool(store.events, test)
            # An event just after the viewer's last sample may not have reached it, so it is sent again.
            seq, number = after, max((event.number for event in events if event.after < after), default=0)
            batch: _Batch | None = None
            state_sent = b""
            while not self._closed:
                from_store = batch is None or not batch.follows(seq)
                if batch is None or from_store:
                    _drain(queue)
                    test = await run_in_threadpool(store.test, test_id)
                    batch = await run_in_threadpool(self._stored, test, seq, number)
                if batch.samples or batch.events:
                    yield batch.encoded(test.setup, units)
                    seq = batch.samples[-1].seq if batch.samples else seq
                    number = batch.events[-1].number if batch.events else number
                if with_state and (state := await self._state(test_id, number, units)) is not state_sent:
                    yield (state_sent := state)
                if from_store and len(batch.samples) == _CATCH_UP_PAGE:
                    batch = None
                elif test.status in ("finished", "aborted"):
                    yield b"event: end\ndata: {}\n\n"
                    return
                else:
                    batch = await _next(queue)

    def _stored(self, test: StoredTest, seq: int, number: int) -> _Batch:
        store = self._station.store
        samples = store.samples(test, seq, _CATCH_UP_PAGE)
        reached = samples[-1].seq if samples else seq
        return _Batch(samples, [event for event in store.events(test, number) if event.after <= reached])

    async def _state(self, test_id: str, number: int, units: UnitSystem) -> bytes:
        made, as_of, frame = self._states.get((test_id, units.name), (0.0, -1, b""))
        if as_of < number or time.monotonic() - made >= _STATE_EVERY:
            if frame:
                # Claimed first, so that fifty viewers do not each build it.
                self._states[test_id, units.name] = (time.monotonic(), as_of, frame)
            snapshot = await run_in_threadpool(self._station.snapshot, test_id)
            frame = f"event: state\ndata: {state_view(snapshot, units).model_dump_json()}\n\n".encode()
            self._states[test_id, units.name] = (time.monotonic(), snapshot.standing.number, frame)
        return frame

    @contextmanager
    def _watching(self, test_id: str) -> Iterator[asyncio.Queue[_Batch]]:
        self._loop = asyncio.get_running_loop()
        queue: asyncio.Queue[_Batch] = asyncio.Queue(_BACKLOG)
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
            # The loop closes before the recorder stops.
            with suppress(RuntimeError):
                self._loop.call_soon_threadsafe(self._fan_out, test_id, _Batch(samples, events))

    def _fan_out(self, test_id: str, batch: _Batch) -> None:
        for queue in self._viewers.get(test_id, ()):
            with suppress(asyncio.QueueFull):
                queue.put_nowait(batch)


async def _next(queue: asyncio.Queue[_Batch]) -> _Batch | None:
    """None where the viewer should look in the store: nothing came, or more came than the queue holds."""
    if queue.full():
        return None
    try:
        async with asyncio.timeout(_HEARTBEAT):
            return await queue.get()
    except TimeoutError:
        return None


def _drain(queue: asyncio.Queue[_Batch]) -> None:
    while not queue.empty():
        queue.get_nowait()
