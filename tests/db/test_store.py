import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from db import tables
from db.engine import MIGRATIONS, REVISIONS
from db.store import StorageError, Store
from fieldbook.errors import InputError, NotFound
from fieldbook.log import Event, Reading, Sample
from fieldbook.setup import Setup

SETUP = Setup(name="'); DROP TABLE tests; -- Ø", kind="modulus")


def sample(seq):
    readings = {"top Ø": Reading(0.123, "ok", seq), "jack": Reading(None, "timeout", seq)}
    return Sample(seq, float(seq), 1.8e9 + seq, readings, 0, None, 0.001, None)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "100% site.db"


def test_the_log_reads_back_as_written(location):
    event = Event(1, 2, 2.0, 1.8e9, "override", {"by": "engineer"})
    with Store(location) as store:
        test = store.create(SETUP, 0.0)
        store.append(test, [sample(1), sample(2), sample(3)], [event], "running")
    with Store(location) as store:
        assert (store.test(test.id).setup, store.test(test.id).status) == (SETUP, "running")
        assert store.samples(test, after=1, limit=1) == [sample(2)]
        assert store.events(test) == [event]
        with pytest.raises(NotFound):
            store.test("absent")


def test_commits_are_durable(path):
    with Store(path) as store, store.engine.connect() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2


def test_an_append_is_whole_or_absent(location):
    with Store(location) as store:
        test = store.create(SETUP, 0.0)
        with pytest.raises(StorageError):
            store.append(test, [sample(1)], [Event(1, 1, 0.0, 0.0, "start", {})] * 2)
        assert store.samples(test) == []


def test_a_locked_database_is_reported_and_recovers(path):
    with Store(path) as store, closing(sqlite3.connect(path)) as other:
        test = store.create(SETUP, 0.0)
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(StorageError, match="locked"):
            store.append(test, [sample(1)])
        other.rollback()
        store.append(test, [sample(1)])
        assert store.samples(test) == [sample(1)]


def test_the_migrations_make_the_tables_that_the_code_expects(location):
    revisions = [script.revision for script in ScriptDirectory(str(MIGRATIONS)).walk_revisions()]
    assert tuple(reversed(revisions)) == REVISIONS
    with Store(location) as store, store.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_a_newer_database_is_refused_untouched(path):
    Store(path).close()
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"newer release.*upgrade piertest"):
        Store(path)
    assert path.read_bytes() == before


def test_a_file_that_is_no_database_is_refused(path):
    path.write_text("Load (kip),Deflection (in)\n" * 50)
    with pytest.raises(InputError, match="cannot be opened as a piertest database"):
        Store(path)


def test_a_newer_database_of_either_kind_is_refused(location):
    with Store(location) as store, store.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer release"):
        Store(location)


def test_attachments_and_checkpoints_read_back(location):
    with Store(location) as store:
        test = store.create(SETUP, 0.0)
        names = {store.attach(test, b"\0\xff", "image/png") for _ in range(2)}
        for state in ("first", "second"):
            store.append(test, [], checkpoint=state)
        assert (store.attachment(test, *names), store.checkpoint(test)) == (
            (b"\0\xff", "image/png"),
            "second",
        )
        with pytest.raises(NotFound):
            store.test("a\0b")


def test_a_bad_url_is_refused_without_its_password(postgresql):
    with pytest.raises(InputError, match="cannot be opened") as refusal:
        Store(postgresql.url("absent").replace("@", ":secret@"))
    assert "secret" not in str(refusal.value)
