"""Importing an exported test, in commits so short that a service on the same database keeps recording."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock, Timeout
from sqlalchemy import delete, func, insert, select, update
from sqlalchemy.exc import IntegrityError

from db import tables
from db.archive import Attachment, Entry, Header, read_archive, verify
from db.fingerprint import canonical, extent_of, log_of
from db.store import StorageError, Store, StoredTest, setup_columns
from fieldbook.errors import NotFound, Refused
from fieldbook.log import Event, Sample
from fieldbook.setup import Setup

Outcome = Literal["added", "extended", "same", "older"]

_BATCH = 500
_TRIES = 20
_IMPORT_LOCK = 0x70696573


def import_test(store: Store, path: Path) -> tuple[StoredTest, Outcome]:
    """A later export of a test extends its copy. No stored sample or event is ever changed."""
    verify(path, str(path))
    try:
        with _sole_importer(store):
            _discard_unfinished(store)
            header, entries = read_archive(path, str(path))
            outcome = _take(store, header, entries, path)
    except Timeout:
        raise Refused(f"{path}: another import into this data is under way; wait for it to end") from None
    except IntegrityError:
        raise _conflict(path, "was added to during the import") from None
    return store.test(header.id), outcome


@contextmanager
def _sole_importer(store: Store) -> Iterator[None]:
    """Raises Timeout where there is another. Either lock goes when its process does."""
    if isinstance(store.location, Path):
        with FileLock(f"{store.location}.import", timeout=0):
            yield
        return
    with store.engine.connect() as connection:
        connection.exec_driver_sql("BEGIN")
        if not connection.scalar(select(func.pg_try_advisory_xact_lock(_IMPORT_LOCK))):
            raise Timeout("import")
        yield


def _take(store: Store, header: Header, entries: Iterator[Entry], path: Path) -> Outcome:
    try:
        test = store.test(header.id)
    except NotFound:
        _fill(store, _admit(store, header), header, entries)
        return "added"
    extent = extent_of(store, test)
    if extent.setup != header.setup or (extent.status == "draft" and header.status != "draft"):
        if extent.status != "draft" and header.status == "draft" and next(entries, None) is None:
            return "older"
        if header.status == "draft" or extent.events or extent.attachments:
            raise _conflict(path, "has another set-up, or notes from before the start")
        # The draft was sent to site, and has come back as a test.
        _execute(
            store, update(tables.tests).filter_by(key=test.key, status="draft").values(origin="arriving")
        )
        _discard_unfinished(store)
        _fill(store, _admit(store, header), header, entries)
        return "extended"
    stored = iter(log_of(store, test, extent))
    for entry in entries:
        if isinstance(entry, Attachment):
            continue
        if (ours := next(stored, None)) is None:
            break
        if canonical(ours) != canonical(entry):
            place = f"sample {ours.seq}" if isinstance(ours, Sample) else f"event {ours.number}"
            raise _conflict(path, f"differs from {place} on")
    else:
        if next(stored, None) is not None:
            return "older"
        if extent.status == header.status or not test.running_elsewhere:
            return "same"
    if test.status == "running" and not test.running_elsewhere:
        raise _conflict(path, "is running here, and was carried on elsewhere too")
    _, entries = read_archive(path, str(path))
    _fill(store, test, header, (e for e in entries if _is_beyond(e, extent.samples, extent.events)))
    return "extended"


def _is_beyond(entry: Entry, seq: int, number: int) -> bool:
    if isinstance(entry, Attachment):
        return True
    return entry.seq > seq if isinstance(entry, Sample) else entry.number > number


def _conflict(path: Path, how: str) -> Refused:
    return Refused(
        f"{path}: conflicts with the stored test of the same id, which {how}; "
        "to keep both, import it into another folder with --data"
    )


def _admit(store: Store, header: Header) -> StoredTest:
    """Hidden until it is whole."""
    setup = Setup.model_validate(header.setup)
    row = insert(tables.tests).values(
        id=header.id,
        created=header.created,
        status=header.status,
        origin="arriving",
        **setup_columns(header.setup),
    )
    _execute(store, row)
    key = store.rows(select(tables.tests.c.key).filter_by(id=header.id))[0].key
    return StoredTest(key, header.id, header.created, setup, header.status)


def _fill(store: Store, test: StoredTest, header: Header, entries: Iterator[Entry]) -> None:
    test = replace(test, running_elsewhere=False, uploader=None)
    for batch in _batches(entries):
        if isinstance(batch[-1], Attachment):
            _in_turn(partial(store.attach, test, *batch[-1]))
        samples = [entry for entry in batch if isinstance(entry, Sample)]
        events = [entry for entry in batch if isinstance(entry, Event)]
        _in_turn(partial(store.append, test, samples, events))
    if header.checkpoint is not None:
        _in_turn(partial(store.append, test, [], checkpoint=header.checkpoint))
    # A draft becomes this machine's own, to be started here.
    origin = "here" if header.status == "draft" else "imported"
    _execute(store, update(tables.tests).filter_by(key=test.key).values(status=header.status, origin=origin))


def _batches(entries: Iterator[Entry]) -> Iterator[list[Entry]]:
    """An attachment ends its batch, so that one at most is in memory."""
    while True:
        batch = []
        for entry in islice(entries, _BATCH):
            batch.append(entry)
            if isinstance(entry, Attachment):
                break
        if not batch:
            return
        yield batch


def _discard_unfinished(store: Store) -> None:
    """Removes what an import that was cut off left behind."""
    samples, attachments = tables.samples.c, tables.attachments.c
    for (key,) in store.rows(select(tables.tests.c.key).filter_by(origin="arriving")):
        last = select(samples.seq).filter_by(test=key).order_by(samples.seq.desc()).limit(1)
        while rows := store.rows(last):
            _execute(
                store, delete(tables.samples).filter_by(test=key).where(samples.seq > rows[0].seq - _BATCH)
            )
        for (digest,) in store.rows(select(attachments.digest).filter_by(test=key)):
            _execute(store, delete(tables.attachments).filter_by(test=key, digest=digest))
        for table in (tables.events, tables.checkpoints):
            _execute(store, delete(table).filter_by(test=key))
        _execute(store, delete(tables.tests).filter_by(key=key))


def _execute(store: Store, statement: Any) -> None:
    def write() -> None:
        with store.writing() as connection:
            connection.execute(statement)

    _in_turn(write)


def _in_turn(write: Callable[[], object]) -> None:
    """SQLite keeps no queue of writers, so leave it free for as long as it was held."""
    for tries_left in reversed(range(_TRIES)):
        began = time.perf_counter()
        try:
            write()
        except StorageError:
            if not tries_left:
                raise
        else:
            time.sleep(time.perf_counter() - began)
            return
