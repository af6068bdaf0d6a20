"""`piertest list`, `backup`, `export` and `import`. Each works while the service is running."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.output import say
from cli.serve import DatabaseOption, DataOption, NamedDatabaseOption
from fieldbook.errors import InputError

if TYPE_CHECKING:
    from db.store import Store, StoredTest

_OUTCOMES = {
    "added": "Imported {}.",
    "extended": "Brought {} up to date.",
    "same": "Nothing changed: {} is already here.",
    "older": "Nothing changed: {} is already here, with more than this file holds.",
}


def list_tests(
    data: DataOption = None,
    database: DatabaseOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
) -> None:
    """List the stored tests and their ids, newest first."""
    with opened(database or database_in(data)) as store:
        tests = store.tests()
    if as_json:
        print(json.dumps({"tests": [_listed(test) for test in tests]}, indent=2))
        return
    say(f"{'Id':16}  {'Set up':16}  {'Kind':7}  {'Status':8}  Name" if tests else "There are no tests yet.")
    for test in tests:
        setup, created = test.setup, datetime.fromtimestamp(test.created, UTC).astimezone()
        name = f"{setup.name}, {setup.project}" if setup.project else setup.name
        say(f"{test.id:16}  {created:%Y-%m-%d %H:%M}  {setup.kind:7}  {test.status:8}  {name}{_marks(test)}")


def backup(
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The file to write, or a folder to put it in.")],
    data: DataOption = None,
) -> None:
    """Copy the database of all tests to one file, and check the copy."""
    from db.backup import back_up

    if out.is_dir():
        out /= f"piertest-{datetime.now():%Y%m%d-%H%M%S}.db"
    count = back_up(database_in(data), out)
    say(f"Backed up {count} test{'s' * (count != 1)} to {out}, and checked the copy.")


def export(
    test_id: Annotated[str, typer.Argument(metavar="ID", help="As piertest list shows it.")],
    out: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="By default, ID.piertest.")
    ] = None,
    data: DataOption = None,
    database: DatabaseOption = None,
) -> None:
    """Write one test, with its samples, events and photos, to one file."""
    from db.archive import export_test

    with opened(database or database_in(data)) as store:
        test = store.test(test_id)
        out = out or Path(f"{test.id}.piertest")
        extent, added = export_test(store, test, out), store.office_events(test)
    counts = f"samples: {extent.samples:,}, events: {extent.events:,}, photos: {len(extent.attachments)}"
    say(f"Exported {_named(test)} to {out} ({counts}).")
    if added:
        say(
            f"The file lacks the office's own notes and decisions ({len(added)}), so its result may differ. "
            "The office's report has them."
        )
    if extent.status == "running":
        say("The test is still running. Export it again when it has ended.")


def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file from piertest export.")],
    data: DataOption = None,
    database: NamedDatabaseOption = None,
) -> None:
    """Add an exported test to this machine's data, under the same id."""
    from daq.folder import Folder
    from db.archive import verify
    from db.fingerprint import record_hash
    from db.intake import import_test

    folder = Folder.at(data)
    if not (database or folder.database.exists()):
        # A bad file should leave no new folder behind.
        verify(file, str(file))
        try:
            folder.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"--data {folder.path}: cannot be made ({error.strerror}); name another"
            ) from None
    with opened(database or folder.database) as store:
        test, outcome = import_test(store, file)
        say(_OUTCOMES[outcome].format(_named(test)))
        say(f"Record hash: {record_hash(store, test)}")


def database_in(data: Path | None) -> Path:
    from daq.folder import Folder

    folder = Folder.at(data)
    if not folder.database.is_file():
        raise InputError(f"{folder.path}: holds no piertest data; name the service's folder with --data")
    return folder.database


@contextmanager
def opened(database: Path | str) -> Iterator["Store"]:
    from db.store import StorageError, Store

    try:
        with Store(database) as store:
            yield store
    except StorageError as error:
        # A URL may hold a password.
        name = database if isinstance(database, Path) else "--database"
        raise InputError(
            f"{name}: {error}; free some disk space or close other programs, and repeat"
        ) from None


def _listed(test: "StoredTest") -> dict[str, object]:
    return {
        "id": test.id,
        **test.setup.model_dump(include={"name", "project", "kind", "simulated"}),
        "created": datetime.fromtimestamp(test.created, UTC).isoformat(timespec="seconds"),
        "status": test.status,
        "running_elsewhere": test.running_elsewhere,
    }


def _named(test: "StoredTest") -> str:
    return f'test {test.id}, "{test.setup.name}"{_marks(test)}'


def _marks(test: "StoredTest") -> str:
    return " (SIMULATED)" * test.setup.simulated + " (a copy taken while it ran)" * test.running_elsewhere
