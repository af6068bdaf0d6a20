"""The office's side of an upload: adding to another machine's log, once, and never changing it."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import bindparam, func, insert, select, update
from sqlalchemy.exc import IntegrityError, OperationalError

from db import tables
from db.ends import Ends
from db.fingerprint import canonical
from db.notifications import notify
from db.store import Store, StoredTest, event_row, setup_columns
from fieldbook.errors import Forbidden, Refused
from fieldbook.log import Event, Sample, Status

FIRST_OFFICE_EVENT = 1_000_000_001
"""Far beyond any number in a laptop's log, so that an event's number is its own in either."""

_STATUS_AFTER: dict[str, Status] = {"start": "running", "finished": "finished", "abort": "aborted"}
_ENDED = ("finished", "aborted")
_CLOCK_SLACK = 2.0
_LOCKED_TEST = (
    select(tables.tests).where(tables.tests.c.id == bindparam("id")).with_for_update(key_share=True)
)


class Contradiction(Refused):
    """An upload says something else than what is stored."""


class Position(NamedTuple):
    seq: int
    number: int


class Addition(NamedTuple):
    """What is new in a batch."""

    test: StoredTest
    reaches: Position
    samples: Sequence[Sample]
    events: Sequence[Event]
    changes: dict[str, object]
    """To the test's own row."""
    checkpoint: str | None = None


def admit(store: Store, test_id: str, uploader: str, created: float, setup: dict[str, Any]) -> None:
    """Makes a place for a test, unless it has one."""
    with store.writing() as connection:
        if (row := connection.execute(_LOCKED_TEST, {"id": test_id}).first()) is None:
            place = {"id": test_id, "created": created, "status": "draft", "origin": "uploaded"}
            connection.execute(
                insert(tables.tests).values(uploader=uploader, **place, **setup_columns(setup))
            )
            return
    require_uploader(row.uploader, uploader)
    if json.loads(row.setup) != setup:
        raise Contradiction("its set-up is not the one that the office holds")


def require_uploader(owner: str | None, uploader: str) -> None:
    if owner is None:
        raise Forbidden("the office has this test from a file; export it, and import it there to update it")
    if owner != uploader:
        raise Forbidden("this test belongs to another laptop; send it with the token that first sent it")


def addition_to(
    ends: Ends, samples: Sequence[Sample], events: Sequence[Event], began: float | None
) -> Addition:
    """Entries that would leave a hole are not taken. Raises Contradiction where the log says otherwise."""
    held = Position(ends.seq, ends.number)
    if (samples and samples[0].seq > held.seq + 1) or (events and events[0].number > held.number + 1):
        return Addition(ends.test, held, (), (), {})
    if old_samples := [sample for sample in samples if sample.seq <= held.seq]:
        _require_same("sample", old_samples, ends.samples(old_samples[0].seq - 1, len(old_samples)))
    if old_events := [event for event in events if event.number <= held.number]:
        _require_same("event", old_events, ends.events(old_events[0].number - 1))
    samples, events = samples[len(old_samples) :], events[len(old_events) :]
    now = Position(held.seq + len(samples), held.number + len(events))
    if any(not held.seq <= event.after <= now.seq for event in events):
        raise Contradiction("its events do not fall among the samples that the office holds")
    return Addition(ends.test, now, samples, events, _changes(ends.test, events, began))


def commit(store: Store, additions: Sequence[Addition], announce: bool) -> None:
    """All or none. No lock is held since they were checked: one that was overtaken fails on its keys."""
    # In one order of tables and keys, so that two workers cannot each wait for the other.
    news = sorted((new for new in additions if new.samples or new.events), key=lambda new: new.test.key)
    if not news:
        return
    with store.writing() as connection:
        store.add_samples(connection, [(new.test.key, new.samples) for new in news])
        if rows := [event_row(new.test.key, event) for new in news for event in new.events]:
            connection.execute(insert(tables.events), rows)
        for new in news:
            if new.changes:
                connection.execute(update(tables.tests).filter_by(key=new.test.key).values(new.changes))
            if new.checkpoint:
                store.put_checkpoint(connection, new.test.key, new.checkpoint)
            if announce and new.changes.get("status") in _ENDED:
                connection.execute(insert(tables.announcements).values(test=new.test.key))
        notify(connection, *(new.test.id for new in news))


def was_overtaken(error: Exception) -> bool:
    """Whether another copy of the batch was committed first."""
    return isinstance(error.__cause__, IntegrityError)


def is_outage(error: Exception) -> bool:
    """Whether the fault is the database's, and no batch's."""
    return isinstance(error.__cause__, OperationalError)


def annotate(store: Store, test: StoredTest, event: Event) -> None:
    """Adds an event of the office's own, and numbers it."""
    table = tables.office_events
    with store.writing() as connection:
        connection.execute(_LOCKED_TEST, {"id": test.id})
        last = connection.scalar(select(func.max(table.c.number)).where(table.c.test == test.key))
        numbered = event._replace(number=last + 1 if last else FIRST_OFFICE_EVENT)
        connection.execute(insert(table).values(event_row(test.key, numbered)))
        notify(connection, test.id)


def _require_same(what: str, sent: Sequence[Sample | Event], stored: Sequence[Sample | Event]) -> None:
    for theirs, ours in zip(sent, stored, strict=False):
        if canonical(theirs) != canonical(ours):
            raise Contradiction(f"its {what} {theirs[0]} is not the one that the office holds")


def _changes(test: StoredTest, events: Sequence[Event], began: float | None) -> dict[str, object]:
    changes: dict[str, object] = {}
    if began is not None and (test.began is None or abs(began - test.began) > _CLOCK_SLACK):
        changes["began"] = began
    for event in events:
        # As in the sequencer, a test ends once.
        if event.kind in _STATUS_AFTER and changes.get("status", test.status) not in _ENDED:
            changes["status"] = _STATUS_AFTER[event.kind]
    return changes
