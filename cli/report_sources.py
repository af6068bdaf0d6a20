"""The tests that `piertest report` was asked for: sheets, or stored tests."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from cli.data import database_in, opened
from cli.sheet_options import sheet_request
from daq.folder import Folder
from fieldbook.errors import InputError
from fieldbook.sheets import SheetError, sheet_bytes
from interpretation import Rules
from reports.dossier import Dossier
from reports.render import file_stem
from reports.sheet_request import SheetRequest, read_dossier

_SHEETS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ags", ".dat")
# A refusal lists no more tests than this, so a list so long may have left some out.
_MOST_CHOICES = 200
_ID = re.compile(r"[0-9a-f]{16}")


@dataclass(frozen=True)
class Subject:
    label: str
    stem: str
    """Of its report's file."""
    read: Callable[[], Dossier]
    within: Callable[[str], "Subject"] | None = None
    """One named test of a file that turns out to hold several."""

    def parts(self, refusal: Exception) -> list["Subject"]:
        """The tests that the file holds, if having several is why it was refused."""
        if self.within and isinstance(refusal, SheetError) and refusal.key == "test":
            whole = len(refusal.choices) < _MOST_CHOICES
            return [self.within(name) for name in refusal.choices] if whole else []
        return []


@dataclass(frozen=True)
class Tests:
    subjects: list[Subject]
    many: bool
    """True for a folder or a project, however few it holds."""
    inputs: list[Path]
    """Files that no report may replace."""


@contextmanager
def tests_named(
    source: str | None,
    project: str | None,
    folder: Folder,
    options: dict[str, Any],
    database: str | None = None,
) -> Iterator[Tests]:
    if (source is None) == (project is None):
        raise InputError(
            "name one thing to report on: a sheet, a stored test's id, a folder, or --project NAME"
        )
    if source is None or (not Path(source).exists() and _ID.fullmatch(source)):
        yield from _stored(source, project, folder, options, database)
        return
    if not Path(source).exists():
        raise InputError(
            f"{source}: is no file or folder, nor a test's id as piertest list shows it; check it"
        )
    request = sheet_request(options)
    files = _sheets_in(Path(source)) if Path(source).is_dir() else [Path(source)]
    subjects = [_sheet(file, request, folder) for file in files]
    tables = [Path(row) for row in options.get("calibration", ()) if "=" not in row]
    yield Tests(subjects, Path(source).is_dir(), [*files, *tables])


def _sheets_in(folder: Path) -> list[Path]:
    try:
        # Excel keeps a lock file named ~$… beside each open workbook.
        files = [
            f for f in folder.iterdir() if f.suffix.lower() in _SHEETS and not f.name.startswith((".", "~$"))
        ]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}); check its permissions") from None
    if not (files := sorted(filter(Path.is_file, files))):
        raise InputError(
            f"{folder}: holds no sheet ({', '.join(_SHEETS)}); "
            "for stored tests, give an id or --project, with --data"
        )
    return files


def _sheet(file: Path, request: SheetRequest, folder: Folder) -> Subject:
    def read() -> Dossier:
        return read_dossier(sheet_bytes(file), str(file), request, folder.schedules)

    def within(test: str) -> Subject:
        return _sheet(file, request.model_copy(update={"test": test}), folder)

    if request.test is None:
        return Subject(file.name, file_stem(file.stem), read, within)
    return Subject(f"{file.name}, {request.test}", f"{file_stem(file.stem)}-{file_stem(request.test)}", read)


def _stored(
    test_id: str | None, project: str | None, folder: Folder, options: dict[str, Any], database: str | None
) -> Iterator[Tests]:
    from api.dossiers import report_stem, stored_dossier

    if fixed := sorted(options.keys() - {"units", "fit_from"}):
        option = f"--{fixed[0].replace('_', '-')}"
        raise InputError(f"{option}: is for sheets, and a stored test keeps its own set-up; leave it out")
    request = sheet_request(options)
    with opened(database or database_in(folder.path)) as store:
        tests = store.tests()[::-1] if test_id is None else [store.test(test_id)]
        if project is not None:
            known = ", ".join(
                sorted({f'"{test.setup.project}"' for test in tests if test.setup.project})[:20]
            )
            tests = [test for test in tests if test.setup.project.casefold() == project.strip().casefold()]
            if not tests:
                cure = f"the projects are {known}" if known else "no test there has a project"
                place = "the database" if database else folder.path
                raise InputError(f'--project: {place} holds no test of "{project}"; {cure}')
        read = partial(stored_dossier, store, units=request.units, rules=Rules(fit_from=request.fit_from))
        subjects = [Subject(test.setup.name, report_stem(test), partial(read, test)) for test in tests]
        yield Tests(subjects, project is not None, [])
