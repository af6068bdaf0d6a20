"""A test as of one instant, and the hash that tells whether two copies of it are the same."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from sqlalchemy import func, select

from db import tables
from db.store import Store, StoredTest
from fieldbook.log import Event, Sample, Status, in_order

_canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":")).encode


@dataclass(frozen=True)
class Extent:
    """How far a test had got. The log only grows, so this much can be read while recording goes on."""

    setup: dict[str, Any]
    """As stored: a field that a later release adds, with its default, must not change the hash."""
    status: Status
    checkpoint: str | None
    samples: int
    events: int
    attachments: list[str]


def extent_of(store: Store, test: StoredTest) -> Extent:
    tests, samples, events = tables.tests.c, tables.samples.c, tables.events.c
    checkpoints, attachments = tables.checkpoints.c, tables.attachments.c
    # One statement sees one instant.
    query = select(
        tests.setup,
        tests.status,
        select(checkpoints.state).where(checkpoints.test == test.key).scalar_subquery(),
        select(func.max(samples.seq)).where(samples.test == test.key).scalar_subquery(),
        select(func.max(events.number)).where(events.test == test.key).scalar_subquery(),
    ).where(tests.key == test.key)
    setup, status, checkpoint, seq, number = store.rows(query)[0]
    digests = store.rows(select(attachments.digest).where(attachments.test == test.key))
    return Extent(json.loads(setup), status, checkpoint, seq or 0, number or 0, sorted(d for (d,) in digests))


def log_of(store: Store, test: StoredTest, extent: Extent) -> Iterable[Sample | Event]:
    return in_order(
        takewhile(lambda sample: sample.seq <= extent.samples, store.all_samples(test)),
        takewhile(lambda event: event.number <= extent.events, store.events(test)),
    )


def canonical(entry: Sample | Event) -> str:
    if isinstance(entry, Event):
        number, after, elapsed, utc, kind, data = entry
        return _canonical(["event", number, after, _real(elapsed), _real(utc), kind, data])
    readings = {name: (_real(r.value), r.quality, _real(r.time)) for name, r in entry.readings.items()}
    times, reduced = map(_real, entry[1:3]), map(_real, entry[5:])
    return _canonical(["sample", entry.seq, *times, readings, entry.stage, *reduced])


def record_hash(store: Store, test: StoredTest) -> str:
    """SHA-256, in hex, of the set-up, attachments, samples and events. The same on any machine or database.

    Reports print it, so the form that is hashed can never change.
    """
    digest = hashlib.sha256()
    for line in _lines(store, test):
        digest.update(f"{line}\n".encode("ascii"))
    return digest.hexdigest()


def _lines(store: Store, test: StoredTest) -> Iterator[str]:
    extent = extent_of(store, test)
    yield _canonical(["setup", extent.setup])
    for name in extent.attachments:
        content, media_type = store.attachment(test, name)
        yield _canonical(["attachment", hashlib.sha256(content).hexdigest(), media_type])
    yield from map(canonical, log_of(store, test, extent))


def _real(number: float | None) -> float | None:
    # Databases differ over whether 1 comes back as 1.0, and -0.0 as 0.0.
    return None if number is None else number + 0.0
