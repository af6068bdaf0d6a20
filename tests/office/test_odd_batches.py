"""Real batches with fields changed: sound gzip and sound JSON, but not what a laptop would say."""

import gzip
import json
import os
import random
from functools import reduce
from operator import getitem
from types import SimpleNamespace

import pytest
from pydantic import TypeAdapter

from benchmarks.bench import six_readings, started_recorder
from daq.commands import Command
from daq.hand import HandEntry
from db.store import Store
from fieldbook.errors import NotFound
from schedules.hold import HoldState
from tests.office.batches import BINARY, batch_of
from tests.service import rehearsal_in

# To search further: ODD_BATCHES=2000 pytest tests/office/test_odd_batches.py
EXAMPLES = int(os.environ.get("ODD_BATCHES", "40"))

MISSING, BEYOND_A_DOUBLE = "<missing>", "<1e999>"
NUMBERS = [0, -1, 1, 7, 0.5, -1e6, 1e9, 2**31, 2**63, 10**400, 1e40, 1e200, 1.7e308, -1.7e308, 1e-40, 5e-324]
WORDS = ["", "x", "a\0b", "\ud800", "é" * 5000, "12", "nan", "top-1", "start", "finished", "revised"]
ODDITIES = [*NUMBERS, *WORDS, None, True, False, [], {}, [[]], [1], {"x": 1}, MISSING, BEYOND_A_DOUBLE]
ROUTES = ["", "/news", "/events", "/samples", "/series", "/creep", "/result", "/hash"]

SIGNED = {"by": "engineer", "reason": "to see"}
GROUND = {"undrained_strength": "1000 psf", "friction_angle": 25, "footing_pressure": "6 ksf"}
GROUND |= {"area_ratio": 0.3, "footing_width": "8 ft", "lower_elastic_modulus": "300 ksf"}
RODS = {"count": 4, "diameter": "0.875 in", "length": "15 ft", "yield_strength": "75 ksi"}


def command(laptop, name, **data):
    laptop.station.command(laptop.test_id, TypeAdapter(Command).validate_python({"command": name, **data}))


def as_sent(laptop, checkpoint):
    """The checkpoint is unpacked too, so that its fields can be changed like any other."""
    return json.loads(batch_of(laptop).model_dump_json()) | {"checkpoint": json.loads(checkpoint), "age": 1.0}


def checkpoint_of(laptop):
    return laptop.station.store.checkpoint(laptop.snapshot.test)


def on_a_rig(folder, kind, **setup):
    with rehearsal_in(folder, kind) as laptop:
        laptop.begin(**setup)
        for stage in range(5):
            for _ in range(14):
                laptop.step()
            if stage == 3:
                command(laptop, "check_reading", gauge="top-1", value="1 in")
                checkpoint = checkpoint_of(laptop)
            command(laptop, "override", **SIGNED)
        laptop.clock.advance(60)
        laptop.step()
        command(laptop, "acknowledge", alarm="gap")
        command(laptop, "add_stage", percent=160.0)
        command(laptop, "reset_gauge", gauge="top-1")
        command(laptop, "reset_gauge", gauge="top-1", done=True)
        command(laptop, "drop_gauge", gauge="top-2", **SIGNED)
        command(laptop, "reshim")
        command(laptop, "reshim", cancel=True)
        command(laptop, "note", text="Rain")
        command(laptop, "exclude_reading", stage=1, **SIGNED)
        command(laptop, "withdraw_adjustment", number=laptop.snapshot.standing.number, **SIGNED)
        if kind == "uplift":
            command(laptop, "set_breaks", ultimate="20 kip", **SIGNED)
            command(laptop, "abort")
        else:
            command(laptop, "set_yield", load="12 kip", **SIGNED)
        laptop.step()
        return as_sent(laptop, checkpoint)


def by_hand(folder):
    with rehearsal_in(folder) as laptop:
        laptop.begin(by_hand={"top_gauges": 1, "telltales": 1})
        for place, load in enumerate([0, 1.8, 6, 6, 6, 11.6, 11.6, 17.6, 17.6, 23.5, 23.5, 23.5]):
            laptop.clock.advance(600)
            readings = {"load": float(load), "top-1": load / 100, "telltale-1": load / 1000}
            laptop.station.enter(laptop.test_id, HandEntry(readings=readings, confirmed=True))
            if place == 7:
                command(laptop, "correct_reading", seq=4, gauge="top-1", value=0.061, **SIGNED)
        return as_sent(laptop, checkpoint_of(laptop))


def real_batches(folder):
    return {
        "modulus": on_a_rig(folder / "modulus", "modulus", length="12 ft", ground=GROUND),
        "uplift": on_a_rig(folder / "uplift", "uplift", length="12 ft", rods=RODS, soil="clay"),
        "by hand": by_hand(folder / "by hand"),
    }


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    return real_batches(tmp_path_factory.mktemp("laptops"))


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def changed(value, path, new):
    """A copy, with `new` at `path`."""
    if not path:
        return new
    copy, (key, *rest) = value.copy(), path
    if new == MISSING and not rest:
        del copy[key]
    else:
        copy[key] = changed(value[key], rest, new)
    return copy


def odd_change(batch, chance):
    """A part is chosen first, or nearly every change would fall in the samples."""
    part = chance.choice(["introduction", "samples", "events", "events", "checkpoint", "age"])
    path = chance.choice(list(places(batch[part], (part,)))) if part in batch else ("format",)
    # Half keep their type, so that many get past the first checks.
    is_number = isinstance(reduce(getitem, path, batch), int | float)
    return path, chance.choice(NUMBERS if is_number and chance.random() < 0.5 else ODDITIES)


def packed(batch):
    def text(value):
        return json.dumps(value).replace(f'"{BEYOND_A_DOUBLE}"', "1e999")

    if isinstance(batch.get("checkpoint"), list):
        batch = batch | {"checkpoint": text(batch["checkpoint"])}
    return gzip.compress(text(batch).encode(), compresslevel=1)


def offer(office, test_id, batch, why=""):
    """The upload's answer, once the office has been seen to keep its promises."""
    answer = office.client.post(f"/uploads/{test_id}", content=packed(batch), headers=BINARY)
    assert answer.status_code < 500, why
    paths = ["/tests?limit=1"]
    if answer.is_success:
        paths += [f"/tests/{test_id}{route}" for route in ROUTES]
    else:
        assert answer.json()["detail"], why
        assert entries_of(office.store, test_id) == [], why
    for path in paths:
        assert office.client.get(path).status_code < 500, f"{path} after {why}"
    return answer


def entries_of(store, test_id):
    try:
        test = store.test(test_id)
    except NotFound:
        return []
    return store.samples(test) + store.events(test)


def test_an_odd_batch_is_refused_whole_or_can_be_shown(real, office):
    # Each database gets examples of its own.
    chance, taken = random.Random(office.store.engine.dialect.name), 0
    for example in range(EXAMPLES):
        name = chance.choice(list(real))
        batch, changes = real[name], []
        for _ in range(chance.choice([1, 1, 2])):
            changes.append(odd_change(batch, chance))
            batch = changed(batch, *changes[-1])
        taken += offer(office, f"odd-{example}", batch, f"{name}: {changes!r:.400}").is_success
    assert EXAMPLES / 10 < taken < EXAMPLES


SETUP = ("introduction", "setup")
# Each once gave a 5xx. A kind of event stands for the data of the last of that kind.
REFUSED = [
    ("uplift", (*SETUP, "rods", "count"), 0),
    ("modulus", (*SETUP, "design_load"), 1.7e308),
    ("modulus", (*SETUP, "ground", "friction_angle"), 2**31),
    ("modulus", (*SETUP, "ground", "lower_elastic_modulus"), 0),
    ("modulus", ("stage_ended", "hold_began"), MISSING),
    ("modulus", ("stage_ended", "readings", 0, "gauges"), "x"),
    ("modulus", ("add_stage", "percent"), 10**400),
    ("modulus", ("add_stage", "max_hold"), "x"),
    ("modulus", ("set_yield", "reason"), 0.5),
    ("uplift", ("alarm", "code"), BEYOND_A_DOUBLE),
    ("by hand", ("revised", "events", 0), {"x": 1}),
    ("by hand", ("revised", "events", 0, "data", "top"), None),
]


def test_what_could_be_stored_and_never_shown_is_refused(real, office):
    for case, (name, (part, *path), new) in enumerate(REFUSED):
        kinds = {event[4]: ("events", place, 5) for place, event in enumerate(real[name]["events"])}
        batch = changed(real[name], (*kinds.get(part, (part,)), *path), new)
        assert offer(office, f"odd-{case}", batch, REFUSED[case]).status_code == 422, REFUSED[case]


def test_the_unchanged_batches_are_taken_with_their_checkpoints(real, office):
    for case, batch in enumerate(real.values()):
        assert offer(office, f"real-{case}", batch).json()["number"] == len(batch["events"])
        assert json.loads(office.store.checkpoint(office.store.test(f"real-{case}"))) == batch["checkpoint"]


def test_a_wild_reading_is_kept(real, office):
    batch = real["modulus"]
    for path in ((3, "top-1", 0), (5,), (6,)):
        batch = changed(batch, ("samples", -1, *path), 1.7e308)
    assert offer(office, "a", batch).is_success


def test_a_checkpoint_is_kept_after_a_gauge_has_stood_still_for_long(tmp_path, office):
    with Store(tmp_path / "laptop.db") as store:
        recorder = started_recorder(store, tmp_path, office.clock, rate=1)
        still = six_readings(0.0)
        for _ in range(1300):
            office.clock.advance(1)
            recorder.record({name: one._replace(time=office.clock.now()) for name, one in still.items()})
        laptop = SimpleNamespace(station=SimpleNamespace(store=store), test_id=recorder.test.id)
        batch = as_sent(laptop, store.checkpoint(recorder.test))
    offer(office, "a", batch).raise_for_status()
    assert json.loads(office.store.checkpoint(office.store.test("a"))) == batch["checkpoint"]


def test_a_checkpoint_without_sense_gives_way_to_the_log(real, office):
    unbroken_since = ("checkpoint", 0, 0, 3, 0, HoldState._fields.index("unbroken_since"))
    batch, store = changed(real["modulus"], unbroken_since, 1e9), office.store
    for name in ("sent", "stored"):
        office.client.post(f"/uploads/{name}", content=packed(batch), headers=BINARY).raise_for_status()
    assert store.checkpoint(store.test("sent")) is None
    # As one that passed the office's trial, and fails only further on.
    key = store.test("stored").key
    with store.writing() as connection:
        store.put_checkpoint(connection, key, json.dumps(batch["checkpoint"]))
    assert office.station.snapshot("stored").standing == office.station.snapshot("sent").standing


def test_a_test_that_has_ended_stays_ended(real, office):
    batch = real["uplift"]
    offer(office, "a", batch).raise_for_status()
    number, *place = batch["events"][-1][:4]
    for later, kind in enumerate(("start", "abort"), 1):
        offer(office, "a", {"events": [[number + later, *place, kind, {}]]}).raise_for_status()
        assert office.store.test("a").status == "aborted"
