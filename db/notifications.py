"""Telling the other processes on one PostgreSQL database that a test has news."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import Connection

from db.store import Store

_PAUSE = 0.5


def notify(connection: Connection, test_id: str, *others: str) -> None:
    """Delivered when the transaction commits. SQLite has one process, which tells itself."""
    if connection.dialect.name == "postgresql":
        statement = "SELECT pg_notify('piertest', id) FROM unnest(%s::text[]) AS id"
        connection.exec_driver_sql(statement, ([test_id, *others],))


@contextmanager
def listening(store: Store, heard: Callable[[str | None], None]) -> Iterator[None]:
    """Calls `heard` with each test's id, or with None where news of any test may have been missed."""
    if store.engine.dialect.name != "postgresql":
        yield
        return
    import psycopg

    address = store.engine.url.set(drivername="postgresql").render_as_string(hide_password=False)
    stop = threading.Event()

    def listen() -> None:
        while not stop.is_set():
            with (
                suppress(psycopg.Error),
                psycopg.connect(address, autocommit=True, connect_timeout=10) as line,
            ):
                line.execute("LISTEN piertest")
                heard(None)
                while not stop.is_set():
                    for notification in line.notifies(timeout=_PAUSE):
                        heard(notification.payload)
            stop.wait(_PAUSE)

    threading.Thread(target=listen, name="notifications", daemon=True).start()
    try:
        yield
    finally:
        stop.set()
