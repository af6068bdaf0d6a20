"""Copying a database while it is being written."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from fieldbook.errors import InputError
from fieldbook.output import replacing, unwritable

_SQLITE, _WRITE_AHEAD = b"SQLite format 3\0", b"\2\2"


def back_up(database: Path, path: Path) -> int:
    """Returns the number of tests in the copy, which is checked before it takes its name."""
    spare_databases(path, database)
    with replacing(path) as scratch:
        try:
            with closing(sqlite3.connect(database)) as live, closing(sqlite3.connect(scratch)) as copy:
                # In one step: that reads one instant, and holds up no writer.
                live.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
                (finding,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
                if finding != "ok":
                    raise sqlite3.DatabaseError(finding)
                count: int = copy.execute("SELECT count(*) FROM tests WHERE origin != 'arriving'").fetchone()[
                    0
                ]
        except sqlite3.DatabaseError as error:
            if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IOERR")):
                raise unwritable(path, str(error)) from None
            raise InputError(
                f"{database}: gave no sound copy ({error}), so {path} is unchanged; keep your earlier "
                "backups, and save each test with piertest export"
            ) from None
    return count


def spare_databases(path: Path, database: Path) -> None:
    """Refuses to write over this database, its companion files, or one that another service has used."""
    taken = False
    # What cannot be looked at cannot be written either, and writing says why.
    with suppress(OSError):
        target, live = path.resolve(), database.resolve()
        taken = target in (live.with_name(live.name + end) for end in ("", "-wal", "-shm", "-journal"))
        taken = taken or path.samefile(database)
        if not taken and path.is_file():
            with path.open("rb") as file:
                head = file.read(20)
            taken = head.startswith(_SQLITE) and head.endswith(_WRITE_AHEAD)
    if taken:
        raise InputError(
            f"{path}: belongs to a working database, whose tests would be lost; name another file"
        )
