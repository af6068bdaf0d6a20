"""The store: appending to a test's log, and reading it back."""

import hashlib
import json
import sqlite3
import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic_core import from_json, to_json
from sqlalchemy import Connection, Row, delete, insert, select, update
from sqlalchemy.exc import DBAPIError

from db import tables
from db.engine import open_engine
from fieldbook.errors import NotFound, Refused
from fieldbook.log import Event, Reading, Sample, Status
from fieldbook.setup import Setup

_PAGE = 5000
_WHOLE_TESTS = select(tables.tests).where(tables.tests.c.origin != "arriving")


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


class Store:
    """Any thread may read. Writes take turns on one connection, and are on disk when they return."""

    def __init__(self, path: Path) -> None:
        self.engine = open_engine(path)
        self._writer = self.engine.connect()
        self._turn = threading.Lock()
        # Compiled once: building the statement again for each sample would cost more than the commit.
        self._insert_sample = str(insert(tables.samples).compile(self.engine))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._turn:
            self._writer.close()
        self.engine.dispose()

    def create(self, setup: Setup, created: float) -> StoredTest:
        test_id = uuid.uuid4().hex[:16]
        row = insert(tables.tests).values(
            id=test_id,
            created=created,
            setup=setup.model_dump_json(),
            project=setup.project,
            simulated=setup.simulated,
            status="draft",
        )
        with self.writing() as connection:
            connection.execute(row)
        return self.test(test_id)

    def replace_setup(self, test: StoredTest, setup: Setup) -> StoredTest:
        """Only a draft's set-up can change."""
        change = update(tables.tests).where(tables.tests.c.key == test.key, tables.tests.c.status == "draft")
        with self.writing() as connection:
            connection.execute(
                change.values(setup=setup.model_dump_json(), project=setup.project, simulated=setup.simulated)
            )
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
        rows = [(test.key, *s[:3], to_json(s.readings).decode(), *s[4:]) for s in samples]
        if not events and status is None and checkpoint is None:
            self._commit_samples(rows)
            return
        with self.writing() as connection:
            if rows:
                connection.exec_driver_sql(self._insert_sample, rows)
            if events:
                connection.execute(
                    insert(tables.events),
                    [
                        {**event._asdict(), "test": test.key, "data": json.dumps(event.data)}
                        for event in events
                    ],
                )
            if status is not None:
                connection.execute(
                    update(tables.tests).where(tables.tests.c.key == test.key).values(status=status)
                )
            if checkpoint is not None:
                connection.execute(delete(tables.checkpoints).where(tables.checkpoints.c.test == test.key))
                connection.execute(insert(tables.checkpoints).values(test=test.key, state=checkpoint))

    def attach(self, test: StoredTest, content: bytes, media_type: str) -> str:
        """Returns the attachment's name. Attaching the same content again changes nothing."""
        _require_ours(test)
        table, digest = tables.attachments, hashlib.sha256(content).hexdigest()
        with self.writing() as connection:
            if not connection.scalar(
                select(table.c.digest).where(table.c.test == test.key, table.c.digest == digest)
            ):
                row = insert(table).values(
                    test=test.key, digest=digest, media_type=media_type, content=content
                )
                connection.execute(row)
        return digest

    def attachment(self, test: StoredTest, digest: str) -> tuple[bytes, str]:
        """The content and its media type."""
        table = tables.attachments
        rows = self.rows(select(table).where(table.c.test == test.key, table.c.digest == digest))
        if not rows:
            raise NotFound("this test has no such attachment; its photo events name those that it has")
        return rows[0].content, rows[0].media_type

    def test(self, test_id: str) -> StoredTest:
        rows = self.rows(_WHOLE_TESTS.where(tables.tests.c.id == test_id))
        if not rows:
            raise NotFound(f'there is no test with the id "{test_id[:40]}"; list the tests to find it')
        return _stored_test(rows[0])

    def tests(
        self, status: Status | None = None, limit: int | None = None, offset: int = 0
    ) -> list[StoredTest]:
        """Newest first. "running" means on this machine, so that a copy is never resumed."""
        query = _WHOLE_TESTS.order_by(tables.tests.c.key.desc()).limit(limit).offset(offset)
        if status is not None:
            query = query.where(tables.tests.c.status == status)
        if status == "running":
            query = query.where(tables.tests.c.origin == "here")
        return [_stored_test(row) for row in self.rows(query)]

    def samples(self, test: StoredTest, after: int = 0, limit: int = _PAGE) -> list[Sample]:
        table = tables.samples
        query = select(table).where(table.c.test == test.key, table.c.seq > after)
        return [_sample(row) for row in self.rows(query.order_by(table.c.seq).limit(limit))]

    def all_samples(self, test: StoredTest, after: int = 0) -> Iterator[Sample]:
        """A page at a time, so that a day's samples are never in memory together."""
        while page := self.samples(test, after):
            yield from page
            after = page[-1].seq

    def events(self, test: StoredTest, after: int = 0) -> list[Event]:
        table = tables.events
        query = select(table).where(table.c.test == test.key, table.c.number > after).order_by(table.c.number)
        return [
            Event(r.number, r.after, r.elapsed, r.utc, r.kind, json.loads(r.data)) for r in self.rows(query)
        ]

    def checkpoint(self, test: StoredTest) -> str | None:
        rows = self.rows(select(tables.checkpoints.c.state).where(tables.checkpoints.c.test == test.key))
        return rows[0].state if rows else None

    def _commit_samples(self, rows: list[tuple[Any, ...]]) -> None:
        """Straight to the driver: SQLAlchemy's bookkeeping would add a third to each sample's cost."""
        driver: Any = self._writer.connection.driver_connection
        try:
            with self._turn, driver:
                driver.executemany(self._insert_sample, rows)
        except sqlite3.Error as error:
            raise StorageError(str(error)) from error

    def rows(self, query: Any) -> Sequence[Row[*tuple[Any, ...]]]:
        try:
            with self.engine.connect() as connection:
                return connection.execute(query).all()
        except DBAPIError as error:
            raise StorageError(str(error.orig)) from error

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        try:
            with self._turn, self._writer.begin():
                yield self._writer
        except DBAPIError as error:
            raise StorageError(str(error.orig)) from error


def _require_ours(test: StoredTest) -> None:
    if test.running_elsewhere:
        raise Refused(
            f'"{test.setup.name}" is a copy of a test that was running on another machine; '
            "carry on there, then export and import it again"
        )


def _stored_test(row: Row[*tuple[Any, ...]]) -> StoredTest:
    setup, elsewhere = Setup.model_validate_json(row.setup), row.status == "running" and row.origin != "here"
    return StoredTest(row.key, row.id, row.created, setup, row.status, elsewhere)


def _sample(row: Row[*tuple[Any, ...]]) -> Sample:
    _, seq, elapsed, utc, stored, stage, load, top, telltale = row
    readings = {name: Reading(*fields) for name, fields in from_json(stored).items()}
    return Sample(seq, elapsed, utc, readings, stage, load, top, telltale)
