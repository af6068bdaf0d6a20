"""Where a test's log ends at one instant. Following a live test then costs one query, and not five."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sqlalchemy import ColumnElement, Row, Table, bindparam, func, select

from db import tables
from db.store import TEST_ID, WHOLE_TESTS, Store, StoredTest, no_such_test, read_event, read_sample, read_test
from fieldbook.log import Event, Sample

_tests = tables.tests.c


def _is_last(table: Table) -> ColumnElement[bool]:
    other = table.alias()
    last = select(func.max(other.c[1])).where(other.c.test == _tests.key).correlate(tables.tests)
    return (table.c.test == _tests.key) & (table.c[1] == last.scalar_subquery())


_ENDS = (
    WHOLE_TESTS.add_columns(tables.samples, tables.events)
    .outerjoin_from(tables.tests, tables.samples, _is_last(tables.samples))
    .outerjoin_from(tables.tests, tables.events, _is_last(tables.events))
)
_OF_ONE = _ENDS.where(_tests.id == bindparam("id"))
_OF_SEVERAL = _ENDS.where(_tests.id.in_(bindparam("ids", expanding=True)))
_SAMPLE = slice(len(_tests), len(_tests) + len(tables.samples.c))
_LAST_SAMPLES = (
    select(tables.samples)
    .join_from(tables.tests, tables.samples, _is_last(tables.samples))
    .where(_tests.key.in_(bindparam("keys", expanding=True)))
)


@dataclass(frozen=True)
class Ends:
    """The log only grows, so it can be read up to here while recording goes on."""

    store: Store
    test: StoredTest
    sample: Sample | None
    event: Event | None

    @property
    def seq(self) -> int:
        return self.sample.seq if self.sample else 0

    @property
    def number(self) -> int:
        return self.event.number if self.event else 0

    def samples(self, after: int, limit: int) -> list[Sample]:
        if self.sample is None or after >= self.seq:
            return []
        wanted = self.seq - after
        return [self.sample] if wanted == 1 else self.store.samples(self.test, after, min(wanted, limit))

    def all_samples(self, after: int) -> Iterator[Sample]:
        if self.seq - after <= 1:
            return iter(self.samples(after, 1))
        return islice(self.store.all_samples(self.test, after), self.seq - after)

    def events(self, after: int) -> list[Event]:
        if self.event is None or after >= self.number:
            return []
        wanted = self.number - after
        return [self.event] if wanted == 1 else self.store.events(self.test, after)[:wanted]


def ends_of(store: Store, test_id: str) -> Ends:
    rows = TEST_ID.fullmatch(test_id) and store.rows(_OF_ONE, id=test_id)
    if not rows:
        raise no_such_test(test_id)
    return _read(store, rows[0])


def ends_of_all(store: Store, test_ids: Iterable[str]) -> dict[str, Ends]:
    """By id, for those that exist."""
    rows = store.rows(_OF_SEVERAL, ids=sorted(filter(TEST_ID.fullmatch, set(test_ids))))
    return {row.id: _read(store, row) for row in rows}


def _read(store: Store, row: Row[*tuple[Any, ...]]) -> Ends:
    sample, event = row[_SAMPLE], row[_SAMPLE.stop :]
    return Ends(
        store,
        read_test(row),
        None if sample[0] is None else read_sample(sample),
        None if event[0] is None else read_event(event),
    )


def last_samples(store: Store, tests: Sequence[StoredTest]) -> dict[int, Sample]:
    """By key, for those that have any."""
    rows = store.rows(_LAST_SAMPLES, keys=[test.key for test in tests]) if tests else []
    return {row.test: read_sample(row) for row in rows}
