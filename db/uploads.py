"""The office's side of an upload: adding to another machine's log, once, and never changing it."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, bindparam, func, insert, select, update

from db import tables
from db.fingerprint import canonical
from db.notifications import notify
from db.store import Store, StoredTest, event_row, read_event, read_sample, setup_columns
from fieldbook.errors import Forbidden, Refused
from fieldbook.log import Event, Sample, Status

FIRST_OFFICE_EVENT = 1_000_000_001
"""Far beyond any number in a laptop's log, so that an event's number is its own in either."""

_STATUS_AFTER: dict[str, Status] = {"start": "running", "finished": "finished", "abort": "aborted"}
_CLOCK_SLACK = 2.0


def _is_last(table: Table) -> ColumnElement[bool]:
    other = table.alias()
    last = select(func.max(other.c[1])).where(other.c.test == bindparam("key")).scalar_subquery()
    return (table.c.test == bindparam("key")) & (table.c[1] == last)


# Built once, since every rig sends every second.
_samples, _events = tables.samples.c, tables.events.c
_LOCKED_TEST = (
    select(tables.tests).where(tables.tests.c.id == bindparam("id")).with_for_update(key_share=True)
)
_SAMPLES = select(tables.samples).where(_samples.test == bindparam("key"))
_EVENTS = select(tables.events).where(_events.test == bindparam("key"))
_ENDS = (
    select(tables.tests.c.status, tables.tests.c.began, tables.samples, tables.events)
    .select_from(tables.tests)
    .outerjoin(tables.samples, _is_last(tables.samples))
    .outerjoin(tables.events, _is_last(tables.events))
    .where(tables.tests.c.key == bindparam("key"))
    .with_for_update(key_share=True, of=tables.tests)
)


class Contradiction(Refused):
    """An upload says something else than what is stored."""


class Position(NamedTuple):
    seq: int
    number: int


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
    if owner != uploader:
        raise Forbidden("this test belongs to another laptop; send it with the token that first sent it")


def extend(
    store: Store,
    test: StoredTest,
    samples: Sequence[Sample],
    events: Sequence[Event],
    began: float | None,
    announce: bool,
) -> Position:
    """Adds what is new, in one commit. Entries that would leave a hole are not taken, as the answer shows."""
    with store.writing() as connection:
        key = {"key": test.key}
        # Two copies of a batch may both see these ends. The second then fails on its keys, and is sent again.
        status, known_began, *ends = connection.execute(_ENDS, key).one()
        last_sample, last_event = ends[: len(_samples)], ends[len(_samples) :]
        last_samples = [] if last_sample[0] is None else [read_sample(last_sample)]
        last_events = [] if last_event[0] is None else [read_event(last_event)]
        held = Position(
            last_samples[0].seq if last_samples else 0, last_events[0].number if last_events else 0
        )
        if (samples and samples[0].seq > held.seq + 1) or (events and events[0].number > held.number + 1):
            return held
        old_samples = [sample for sample in samples if sample.seq <= held.seq]
        old_events = [event for event in events if event.number <= held.number]
        if old_samples and old_samples[0].seq < held.seq:
            span = _SAMPLES.where(_samples.seq.between(old_samples[0].seq, old_samples[-1].seq))
            last_samples = [read_sample(row) for row in connection.execute(span.order_by(_samples.seq), key)]
        if old_events and old_events[0].number < held.number:
            span = _EVENTS.where(_events.number.between(old_events[0].number, old_events[-1].number))
            last_events = [read_event(row) for row in connection.execute(span.order_by(_events.number), key)]
        _require_same("sample", old_samples, last_samples)
        _require_same("event", old_events, last_events)
        samples, events = samples[len(old_samples) :], events[len(old_events) :]
        now = Position(held.seq + len(samples), held.number + len(events))
        if any(not held.seq <= event.after <= now.seq for event in events):
            raise Contradiction("its events do not fall among the samples that the office holds")
        if now != held:
            store.add_entries(connection, test.key, samples, events)
            _follow_status(
                connection, replace(test, status=status, began=known_began), events, began, announce
            )
            notify(connection, test.id)
        return now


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


def _follow_status(
    connection: Connection, test: StoredTest, events: Sequence[Event], began: float | None, announce: bool
) -> None:
    changes: dict[str, object] = {}
    if began is not None and (test.began is None or abs(began - test.began) > _CLOCK_SLACK):
        changes["began"] = began
    for event in events:
        if event.kind in _STATUS_AFTER:
            changes["status"] = _STATUS_AFTER[event.kind]
    if changes:
        connection.execute(update(tables.tests).filter_by(key=test.key).values(changes))
    if announce and changes.get("status") in ("finished", "aborted") and test.status in ("draft", "running"):
        connection.execute(insert(tables.announcements).values(test=test.key))
