"""The store: appending to a test's log, and reading it back."""

import hashlib
import json
import re
import sqlite3
import threading
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from pydantic import TypeAdapter
from pydantic_core import from_json
from sqlalchemy import Connection, Row, bindparam, delete, insert, select, update
from sqlalchemy.exc import DBAPIError

from db import tables
from db.engine import Location, open_engine
from fieldbook.errors import NotFound, Refused
from fieldbook.log import Event, Reading, Sample, Status
from fieldbook.setup import Setup

_PAGE = 5000
# Collecting a larger page's garbage would stop every thread for longer than a poll.
_SMALL_PAGE = 50
_READINGS: TypeAdapter[Any] = TypeAdapter(dict[str, tuple[float | None, str, float]])
TEST_ID = re.compile(r"[0-9A-Za-z_-]{1,64}")
WHOLE_TESTS = select(tables.tests).where(tables.tests.c.origin != "arriving")

# Built once, since every viewer asks them every second.
_TEST = WHOLE_TESTS.where(tables.tests.c.id == bindparam("id"))
_SAMPLES, _EVENTS, _OFFICE_EVENTS = (
    select(table)
    .where(table.c.test == bindparam("key"), table.c[1] > bindparam("after"))
    .order_by(table.c[1])
    for table in (tables.samples, tables.events, tables.office_events)
)
_SAMPLES = _SAMPLES.limit(bindparam("limit"))
_LAST_SAMPLE = (
    select(tables.samples).filter_by(test=bindparam("key")).order_by(tables.samples.c.seq.desc()).limit(1)
)


class StorageError(Exception):
    """The disk is full, or the database is locked. Nothing of the failed write was kept."""


@dataclass(frozen=True)
class StoredTest:
    key: int
    id: str
    created: float
    setup: Setup
    status: Status
    running_elsewhere: bool = False
    """A copy, taken while another machine was recording the test. It can only be read."""
    uploader: str | None = None
    """At the office, the name of the token that sends it."""
    began: float | None = None
    """At the office, when it began by the office's own clock."""
    imported: bool = False


class Store:
    """Any thread may read or write. A write is on disk when it returns."""

    def __init__(self, location: Location) -> None:
        self.location = location
        self.engine = open_engine(location)
        # SQLite takes one writer at a time, so they take turns on one connection.
        self._writer = self.engine.connect() if isinstance(location, Path) else None
        self._turn = threading.Lock()
        # Written once: building the statement again for each sample would cost more than the commit.
        marks = ", ".join(["?" if self._writer else "%s"] * len(tables.samples.c))
        self._insert_sample = f"INSERT INTO samples ({', '.join(tables.samples.c.keys())}) VALUES ({marks})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._writer:
            with self._turn:
                self._writer.close()
        self.engine.dispose()

    def create(self, setup: Setup, created: float) -> StoredTest:
        test_id = uuid.uuid4().hex[:16]
        columns = setup_columns(setup.model_dump(mode="json"))
        row = insert(tables.tests).values(id=test_id, created=created, status="draft", **columns)
        with self.writing() as connection:
            connection.execute(row)
        return self.test(test_id)

    def replace_setup(self, test: StoredTest, setup: Setup) -> StoredTest:
        """Only a draft's set-up can change."""
        _require_ours(test)
        change = update(tables.tests).where(tables.tests.c.key == test.key, tables.tests.c.status == "draft")
        with self.writing() as connection:
            connection.execute(change.values(setup_columns(setup.model_dump(mode="json"))))
        return self.test(test.id)

    def append(
        self,
        test: StoredTest,
        samples: Sequence[Sample],
        events: Sequence[Event] = (),
        status: Status | None = None,
        checkpoint: str | None = None,
    ) -> None:
        """Commits all of it or none of it."""
        _require_ours(test)
        if self._writer and not events and status is None and checkpoint is None:
            self._commit_samples(self._writer, test.key, samples)
            return
        with self.writing() as connection:
            self.add_entries(connection, test.key, samples, events)
            if status is not None:
                connection.execute(
                    update(tables.tests).where(tables.tests.c.key == test.key).values(status=status)
                )
            if checkpoint is not None:
                self.put_checkpoint(connection, test.key, checkpoint)

    def add_entries(
        self, connection: Connection, key: int, samples: Sequence[Sample], events: Sequence[Event]
    ) -> None:
        """As part of the caller's transaction."""
        self.add_samples(connection, [(key, samples)])
        if events:
            connection.execute(insert(tables.events), [event_row(key, event) for event in events])

    def add_samples(self, connection: Connection, by_key: Iterable[tuple[int, Sequence[Sample]]]) -> None:
        """Those of several tests in one statement, as part of the caller's transaction."""
        if rows := [row for key, samples in by_key for row in _sample_rows(key, samples)]:
            connection.exec_driver_sql(self._insert_sample, rows)

    def put_checkpoint(self, connection: Connection, key: int, checkpoint: str) -> None:
        connection.execute(delete(tables.checkpoints).where(tables.checkpoints.c.test == key))
        connection.execute(insert(tables.checkpoints).values(test=key, state=checkpoint))

    def attach(self, test: StoredTest, content: bytes, media_type: str) -> str:
        """Returns the attachment's name. Attaching the same content again changes nothing."""
        _require_ours(test)
        return self.put_attachment(test.key, content, media_type)

    def put_attachment(self, key: int, content: bytes, media_type: str) -> str:
        table, digest = tables.attachments, hashlib.sha256(content).hexdigest()
        with self.writing() as connection:
            if not connection.scalar(
                select(table.c.digest).where(table.c.test == key, table.c.digest == digest)
            ):
                row = insert(table).values(test=key, digest=digest, media_type=media_type, content=content)
                connection.execute(row)
        return digest

    def attachment(self, test: StoredTest, digest: str) -> tuple[bytes, str]:
        """The content and its media type."""
        table = tables.attachments
        rows = digest.isalnum() and self.rows(select(table).filter_by(test=test.key, digest=digest))
        if not rows:
            raise NotFound("this test has no such attachment; its photo events name those that it has")
        return rows[0].content, rows[0].media_type

    def test(self, test_id: str) -> StoredTest:
        rows = TEST_ID.fullmatch(test_id) and self.rows(_TEST, id=test_id)
        if not rows:
            raise no_such_test(test_id)
        return read_test(rows[0])

    def tests(
        self, status: Status | None = None, limit: int | None = None, offset: int = 0
    ) -> list[StoredTest]:
        """Newest first. "running" means on this machine, so that a copy is never resumed."""
        query = WHOLE_TESTS.order_by(tables.tests.c.key.desc()).limit(limit).offset(offset)
        if status is not None:
            query = query.where(tables.tests.c.status == status)
        if status == "running":
            query = query.where(tables.tests.c.origin == "here")
        return [read_test(row) for row in self.rows(query)]

    def own_tests(self) -> list[StoredTest]:
        """Those set up on this machine, newest first."""
        query = select(tables.tests).filter_by(origin="here").order_by(tables.tests.c.key.desc())
        return [read_test(row) for row in self.rows(query)]

    def samples(self, test: StoredTest, after: int = 0, limit: int = _PAGE) -> list[Sample]:
        return [read_sample(row) for row in self.rows(_SAMPLES, key=test.key, after=after, limit=limit)]

    def last_sample(self, test: StoredTest) -> Sample | None:
        return next(map(read_sample, self.rows(_LAST_SAMPLE, key=test.key)), None)

    def all_samples(self, test: StoredTest, after: int = 0) -> Iterator[Sample]:
        """A page at a time, so that a day's samples are never in memory together."""
        while page := self.samples(test, after, _SMALL_PAGE):
            yield from page
            after = page[-1].seq

    def events(self, test: StoredTest, after: int = 0) -> list[Event]:
        return [read_event(row) for row in self.rows(_EVENTS, key=test.key, after=after)]

    def office_events(self, test: StoredTest) -> list[Event]:
        rows = [] if test.uploader is None else self.rows(_OFFICE_EVENTS, key=test.key, after=0)
        return [read_event(row) for row in rows]

    def checkpoint(self, test: StoredTest) -> str | None:
        rows = self.rows(select(tables.checkpoints.c.state).where(tables.checkpoints.c.test == test.key))
        return rows[0].state if rows else None

    def _commit_samples(self, writer: Connection, key: int, samples: Sequence[Sample]) -> None:
        """Straight to the driver: SQLAlchemy's bookkeeping would add a third to each sample's cost."""
        driver: Any = writer.connection.driver_connection
        try:
            with self._turn, driver:
                driver.executemany(self._insert_sample, _sample_rows(key, samples))
        except sqlite3.Error as error:
            raise StorageError(str(error)) from error

    def rows(self, query: Any, **values: object) -> Sequence[Row[*tuple[Any, ...]]]:
        try:
            with self.engine.connect() as connection:
                return connection.execute(query, values).all()
        except DBAPIError as error:
            raise StorageError(str(error.orig)) from error

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        try:
            if self._writer:
                with self._turn, self._writer.begin():
                    yield self._writer
            else:
                with self.engine.begin() as connection:
                    connection.exec_driver_sql("BEGIN")
                    yield connection
        except DBAPIError as error:
            raise StorageError(str(error.orig)) from error


def setup_columns(document: dict[str, Any]) -> dict[str, Any]:
    """The set-up is kept as it was written, whichever release wrote it, so that its hash stays the same."""
    setup = Setup.model_validate(document)
    words = f"{setup.name}\n{setup.project}".casefold()
    return {
        "setup": json.dumps(document),
        "project": setup.project,
        "simulated": setup.simulated,
        "words": words,
    }


def event_row(key: int, event: Event) -> dict[str, Any]:
    return {**event._asdict(), "test": key, "data": json.dumps(event.data)}


def read_event(row: Sequence[Any]) -> Event:
    _, number, after, elapsed, utc, kind, data = row
    return Event(number, after, elapsed, utc, kind, json.loads(data))


def _sample_rows(key: int, samples: Sequence[Sample]) -> list[tuple[Any, ...]]:
    return [
        (key, *sample[:3], _READINGS.dump_json(sample.readings).decode(), *sample[4:]) for sample in samples
    ]


def _require_ours(test: StoredTest) -> None:
    if test.uploader is not None:
        raise Refused(f'"{test.setup.name}" is recorded on site; the office can add only notes and decisions')
    if test.running_elsewhere:
        raise Refused(
            f'"{test.setup.name}" is a copy of a test that was running on another machine; '
            "carry on there, then export and import it again"
        )


def no_such_test(test_id: str) -> NotFound:
    return NotFound(f'there is no test with the id "{test_id[:40]}"; list the tests to find it')


@lru_cache(maxsize=512)
def _read_setup(stored: str) -> Setup:
    return Setup.model_validate_json(stored)


def read_test(row: Row[*tuple[Any, ...]]) -> StoredTest:
    setup, elsewhere = _read_setup(row.setup), row.status == "running" and row.origin != "here"
    return StoredTest(
        row.key,
        row.id,
        row.created,
        setup,
        row.status,
        elsewhere,
        row.uploader,
        row.began,
        row.origin == "imported",
    )


def read_sample(row: Sequence[Any]) -> Sample:
    _, seq, elapsed, utc, stored, stage, load, top, telltale = row
    readings = {name: Reading(*fields) for name, fields in from_json(stored).items()}
    return Sample(seq, elapsed, utc, readings, stage, load, top, telltale)
