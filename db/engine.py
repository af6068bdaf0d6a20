"""Opening the database: durable settings, and the schema brought up to date."""

from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError

from fieldbook.errors import InputError

REVISIONS = ("0001", "0002")
"""Every schema revision, oldest first, so that an up-to-date file opens without loading Alembic."""

MIGRATIONS = Path(__file__).parent / "migrations"

Location = Path | str
"""An SQLite file, or a PostgreSQL URL."""

# Short, since the recorder waits this long on a locked file before it turns to its buffer.
_BUSY_TIMEOUT_SECONDS = 0.25
_CONNECTIONS = 8
# Any number will do, so long as every process uses the same.
_MIGRATION_LOCK = 0x70696572


def open_engine(location: Location) -> Engine:
    """A file is created if absent, and so are the tables."""
    if isinstance(location, Path):
        engine, name = _sqlite(location), str(location)
        cure = "check the folder's permissions and free space, or name another with --data"
    else:
        engine = _postgresql(location)
        name = engine.url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)
        cure = "check that the server is up, and the database, user and password in --database"
    try:
        with engine.connect() as connection:
            _migrate(connection, name)
            if isinstance(location, Path):
                # Only now, since it rewrites the header of a file that might have been refused.
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
    except DBAPIError as error:
        engine.dispose()
        cause = str(error.orig).partition("\n")[0]
        raise InputError(f"{name}: cannot be opened as a piertest database ({cause}); {cure}") from None
    except InputError:
        engine.dispose()
        raise
    return engine


def _sqlite(path: Path) -> Engine:
    url = URL.create("sqlite", database=str(path))
    engine = create_engine(url, connect_args={"timeout": _BUSY_TIMEOUT_SECONDS}, max_overflow=-1)
    event.listen(engine, "connect", _make_durable)
    return engine


def _make_durable(connection: Any, _record: object) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")


def _postgresql(address: str) -> Engine:
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError("--database: write a PostgreSQL URL, such as postgresql://USER@HOST/piertest")
    try:
        return create_engine(
            url.set(drivername="postgresql+psycopg"),
            # A fixed pool, so that several workers stay within the server's limit of connections.
            # A read is then one exchange with the server and not three. Writes begin their own transactions.
            isolation_level="AUTOCOMMIT",
            pool_size=_CONNECTIONS,
            max_overflow=0,
            connect_args={"connect_timeout": 10, "client_encoding": "utf8"},
        )
    except ImportError:
        raise InputError('--database: PostgreSQL needs the extra; install ".[postgres]"') from None


def _migrate(connection: Connection, name: str) -> None:
    is_sqlite = connection.dialect.name == "sqlite"
    if not is_sqlite:
        connection.exec_driver_sql("BEGIN")
        connection.execute(text("SELECT pg_advisory_xact_lock(:lock)"), {"lock": _MIGRATION_LOCK})
    tables = inspect(connection).get_table_names()
    if tables and "alembic_version" not in tables:
        raise InputError(f"{name}: is some other program's database; give piertest one of its own")
    found = connection.scalar(text("SELECT version_num FROM alembic_version")) if tables else None
    if found == REVISIONS[-1]:
        return
    if found is not None and found not in REVISIONS:
        raise InputError(
            f"{name}: was written by a newer release of piertest (format {found}; this one reads up to "
            f"{REVISIONS[-1]}); upgrade piertest. The database is unchanged"
        )
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    if is_sqlite:
        # Python's sqlite3 would commit each CREATE by itself, and a kill could leave half a schema.
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    command.upgrade(config, "head")
    connection.commit()
