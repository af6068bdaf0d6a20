"""The live stream gives each entry of the log once and in order, however a viewer behaves."""

import asyncio
import json
import random
import sqlite3
import time
from itertools import islice

import pytest

from api.live import Live
from daq.commands import Abort, Note, Start
from daq.request import NewTest
from fieldbook.log import Sample, in_order
from fieldbook.units import SYSTEMS
from tests.service import server_sent


class Viewer:
    """Takes from the stream only when told to, as a slow socket does."""

    def __init__(self, live, test_id, after=0, with_state=False):
        self.stream = live.stream(test_id, after, SYSTEMS["us"], with_state)
        self.frames = []

    async def take(self):
        async with asyncio.timeout(20):
            chunk = await anext(self.stream)
        for frame in chunk.decode().split("\n\n")[:-1]:
            fields = dict(line.split(": ", 1) for line in frame.split("\n"))
            self.frames.append((fields["event"], json.loads(fields["data"])))

    async def until(self, entry):
        while entry not in self.heard:
            await self.take()

    @property
    def heard(self):
        return [(kind, data.get("seq", data.get("number"))) for kind, data in self.frames if kind != "state"]


END = ("end", None)


def logged(rehearsal):
    store = rehearsal.station.store
    test = store.test(rehearsal.test_id)
    entries = in_order(store.all_samples(test), store.events(test))
    return [("sample", e.seq) if isinstance(e, Sample) else ("event", e.number) for e in entries]


def tell(rehearsal, command):
    rehearsal.station.command(rehearsal.test_id, command)


def polls(rehearsal, count):
    for _ in range(count):
        rehearsal.poll()


@pytest.fixture
def live(rehearsal):
    return Live(rehearsal.station)


@pytest.mark.parametrize("backlog", [63, 64, 65, 250])
def test_an_event_that_overflows_a_viewers_backlog_keeps_its_place(rehearsal, live, backlog):
    async def watch():
        rehearsal.begin()
        viewer = Viewer(live, rehearsal.test_id)
        await viewer.until(logged(rehearsal)[-1])
        waiting = asyncio.create_task(viewer.take())
        await asyncio.sleep(0)
        polls(rehearsal, backlog)
        tell(rehearsal, Note(text="Rain."))
        await waiting
        rehearsal.poll()
        await viewer.until(logged(rehearsal)[-1])
        assert viewer.heard == logged(rehearsal)

    asyncio.run(watch())


@pytest.mark.parametrize("seed", range(3))
def test_viewers_of_every_pace_hear_the_whole_log(rehearsal, live, seed):
    async def watch():
        dice = random.Random(seed)
        rehearsal.begin()
        viewers = [Viewer(live, rehearsal.test_id, with_state=number % 2) for number in range(4)]
        for _ in range(40):
            for _ in range(dice.choice([1, 1, 2, 40])):
                rehearsal.step()
                if dice.random() < 0.1:
                    tell(rehearsal, Note(text="Wind."))
            for pace, viewer in enumerate(viewers):
                if dice.random() < 3**-pace:
                    await viewer.take()
        tell(rehearsal, Abort())
        for viewer in viewers:
            await viewer.until(END)
            assert viewer.heard == [*logged(rehearsal), END]

    asyncio.run(watch())


def test_a_draft_is_followed_from_its_start_to_its_last_state(rehearsal, live):
    async def watch():
        rehearsal.test_id = rehearsal.station.create(NewTest.model_validate(rehearsal.site.test())).id
        viewer = Viewer(live, rehearsal.test_id, with_state=True)
        await viewer.take()
        tell(rehearsal, Start())
        polls(rehearsal, 3)
        await viewer.until(("sample", 4))
        tell(rehearsal, Abort())
        await viewer.until(END)
        assert viewer.heard == [*logged(rehearsal), END]
        statuses = [data["status"] for kind, data in viewer.frames if kind == "state"]
        assert (statuses[0], statuses[-1]) == ("draft", "aborted")

    asyncio.run(watch())


@pytest.mark.parametrize("unsaved", [5, 230])
def test_samples_held_back_by_a_storage_fault_come_once_they_are_saved(rehearsal, live, unsaved):
    store = rehearsal.station.store
    writer: sqlite3.Connection = store._writer.connection.driver_connection

    async def watch():
        rehearsal.begin()
        viewer = Viewer(live, rehearsal.test_id, with_state=True)
        await viewer.until(logged(rehearsal)[-1])
        writer.execute("PRAGMA query_only = ON")
        polls(rehearsal, unsaved)
        tell(rehearsal, Note(text="The disk is full."))
        while not any(kind == "state" and data["alarms"] for kind, data in viewer.frames):
            await viewer.take()
        assert viewer.heard == logged(rehearsal)
        writer.execute("PRAGMA query_only = OFF")
        polls(rehearsal, 2)
        await viewer.until(("sample", unsaved + 3))
        assert viewer.heard == logged(rehearsal)

    asyncio.run(watch())


def test_a_reconnection_loses_nothing_even_a_note_made_after_the_end(rehearsal, live):
    async def watch():
        rehearsal.begin()
        for _ in range(30):
            rehearsal.step()
        tell(rehearsal, Abort())
        tell(rehearsal, Note(text="The pier was dug out."))
        log = logged(rehearsal)
        for seq in range(1, 32):
            viewer = Viewer(live, rehearsal.test_id, after=seq)
            await viewer.until(END)
            assert viewer.heard == [*log[log.index(("sample", seq)) + 1 :], END]

    asyncio.run(watch())


def test_a_viewer_that_leaves_a_quiet_test_is_forgotten(client, rehearsal):
    rehearsal.begin()
    [live] = [tell.__self__ for tell in rehearsal.station.listeners if isinstance(tell.__self__, Live)]
    with client.stream("GET", f"/tests/{rehearsal.test_id}/stream") as response:
        stream = server_sent(response)
        assert list(islice(stream, 1))
        assert live._viewers
    deadline = time.monotonic() + 20
    while live._viewers and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not live._viewers
