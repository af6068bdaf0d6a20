"""What must hold when uploads and viewers meet at a bad moment."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing, suppress

from api.live import Live
from api.office.batch import Batch
from api.office.reception import Arrival, Reception
from daq.commands import CorrectReading, Override
from daq.conduct import Conduct
from daq.hand import HandEntry
from db import uploads
from fieldbook.units import SYSTEMS
from tests.office.batches import batch_of, send
from tests.service import rehearsal_in


def test_an_introduction_that_reaches_two_workers_is_confirmed_by_both(laptop, office, monkeypatch):
    both, columns = threading.Barrier(2, timeout=0.5), uploads.setup_columns

    def once_both_have_looked(setup):
        # On SQLite they take turns, and never meet.
        with suppress(threading.BrokenBarrierError):
            both.wait()
        return columns(setup)

    monkeypatch.setattr(uploads, "setup_columns", once_both_have_looked)
    arrival = Arrival("a", "", Batch(introduction=batch_of(laptop).introduction).packed(), 0.0)
    with ThreadPoolExecutor(2) as workers:
        answers = workers.map(lambda _: asyncio.run(Reception(office.station, False).take(arrival)), "12")
        assert [answer.seq for answer in answers] == [0, 0]


def test_a_batch_that_lands_while_a_correction_is_gone_over_keeps_its_order(tmp_path, office, monkeypatch):
    def read(load):
        laptop.clock.advance(600)
        entry = HandEntry(readings={"load": load, "top-1": load / 100}, confirmed=True)
        laptop.station.enter(laptop.test_id, entry)

    def then_more_arrives(*arguments):
        samples = list(all_samples(*arguments))
        send(office.client, laptop.test_id, later).raise_for_status()
        yield from samples

    signed, all_samples = {"by": "engineer", "reason": "misread"}, office.store.all_samples
    with rehearsal_in(tmp_path / "laptop") as laptop:
        laptop.begin(by_hand={"top_gauges": 1})
        for load in (0.0, 1.8, 6.0):
            read(load)
        laptop.station.command(laptop.test_id, CorrectReading(seq=3, gauge="top-1", value=0.061, **signed))
        send(office.client, laptop.test_id, batch_of(laptop)).raise_for_status()
        read(6.0)
        laptop.station.command(laptop.test_id, Override(**signed))
        later = batch_of(laptop)
        with monkeypatch.context() as patch:
            patch.setattr(office.store, "all_samples", then_more_arrives)
            office.station.snapshot(laptop.test_id)
        assert office.station.snapshot(laptop.test_id).standing[:3] == laptop.snapshot.standing[:3]


def test_replaying_one_tests_backlog_holds_up_no_other_stream(laptop, office, monkeypatch):
    replaying, released, read = threading.Event(), threading.Event(), Conduct.read

    def slowly(*arguments):
        replaying.set()
        released.wait()
        return read(*arguments)

    async def watch(frames, until):
        async for frame in frames:
            if until in frame:
                return

    async def watch_both():
        live = Live(office.station)
        slow, other = live.stream("a", 451, SYSTEMS["us"], True), live.stream("b", 20, SYSTEMS["us"], False)
        async with aclosing(slow), aclosing(other):
            await anext(slow)
            monkeypatch.setattr(Conduct, "read", slowly)
            send(office.client, "a", batch_of(laptop)).raise_for_status()
            waiting = asyncio.create_task(watch(slow, b'"seq":451'))
            try:
                assert await asyncio.to_thread(replaying.wait, 10)
                await asyncio.wait_for(watch(other, b"id: 21"), 5)
            finally:
                released.set()
                await waiting

    for name in "ab":
        send(office.client, name, batch_of(laptop, limit=21)).raise_for_status()
    asyncio.run(watch_both())
