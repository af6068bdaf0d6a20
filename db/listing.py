"""Finding tests among many, wherever they are recorded."""

from sqlalchemy import func, select

from db import tables
from db.store import WHOLE_TESTS, Store, StoredTest, read_test
from fieldbook.log import Status

_tests = tables.tests.c


def find_tests(
    store: Store, status: Status | None, project: str | None, search: str, limit: int, offset: int
) -> list[StoredTest]:
    """Newest first. Every word of `search` must be in the name or the project."""
    query = WHOLE_TESTS.where(*(_tests.words.contains(w, autoescape=True) for w in search.casefold().split()))
    if status is not None:
        query = query.where(_tests.status == status)
    if project is not None:
        query = query.where(_tests.project == project)
    return [
        read_test(row) for row in store.rows(query.order_by(_tests.key.desc()).limit(limit).offset(offset))
    ]


def projects(store: Store) -> list[tuple[str, int]]:
    """Each project's name and number of tests, the one with the newest test first."""
    query = select(_tests.project, func.count()).where(_tests.origin != "arriving").group_by(_tests.project)
    return [(name, count) for name, count in store.rows(query.order_by(func.max(_tests.key).desc()))]


def event_counts(store: Store, tests: list[StoredTest]) -> dict[int, int]:
    """By key, with the office's own events. A result can change only when this does."""
    last = (
        select(func.coalesce(func.max(table.c.number), 0)).where(table.c.test == _tests.key).scalar_subquery()
        for table in (tables.events, tables.office_events)
    )
    query = select(_tests.key, *last).where(_tests.key.in_([test.key for test in tests]))
    return {key: logged + added for key, logged, added in store.rows(query)}
