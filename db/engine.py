"""Opening the database: durable settings, and the schema brought up to date."""

from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, text
from sqlalchemy.exc import DBAPIError

from fieldbook.errors import InputError

REVISIONS = ("0001",)
"""Every schema revision, oldest first, so that an up-to-date file opens without loading Alembic."""

MIGRATIONS = Path(__file__).parent / "migrations"
# Short, since the recorder waits this long on a locked file before it turns to its buffer.
_BUSY_TIMEOUT_SECONDS = 0.25


def open_engine(path: Path) -> Engine:
    """The SQLite database at `path`, created if absent."""
    engine = create_engine(
        URL.create("sqlite", database=str(path)),
        connect_args={"timeout": _BUSY_TIMEOUT_SECONDS},
        max_overflow=-1,
    )
    event.listen(engine, "connect", _make_durable)
    try:
        with engine.connect() as connection:
            _migrate(connection, path)
            # Only now, since it rewrites the header of a file that might have been refused.
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
    except DBAPIError as error:
        engine.dispose()
        raise InputError(
            f"{path}: cannot be opened as a piertest database ({error.orig}); "
            "check the folder's permissions and free space, or name another with --data"
        ) from None
    except InputError:
        engine.dispose()
        raise
    return engine


def _make_durable(connection: Any, _record: object) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")


def _migrate(connection: Connection, path: Path) -> None:
    tables = inspect(connection).get_table_names()
    if tables and "alembic_version" not in tables:
        raise InputError(f"{path}: is some other program's database; name another folder with --data")
    found = connection.scalar(text("SELECT version_num FROM alembic_version")) if tables else None
    if found == REVISIONS[-1]:
        return
    if found is not None and found not in REVISIONS:
        raise InputError(
            f"{path}: was written by a newer release of piertest (format {found}; this one reads up to "
            f"{REVISIONS[-1]}); upgrade piertest. The file is unchanged"
        )
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    # Python's sqlite3 would commit each CREATE by itself, and a kill could leave half a schema.
    connection.exec_driver_sql("BEGIN IMMEDIATE")
    command.upgrade(config, "head")
    connection.commit()
