"""Making a stored test's report in a process of its own, so that it can never hold up the recording."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from daq.folder import Folder
from db.store import StorageError, Store
from fieldbook.errors import InputError, NotFound, Refused
from fieldbook.units import SystemName
from reports.style import Paper

if TYPE_CHECKING:
    from daq.station import Station

_LONGEST = 600
# The exit code of each error that is the user's to mend.
_ERRORS: dict[int, type[Exception]] = {10: InputError, 11: NotFound, 12: Refused, 13: StorageError}

# Away from the service's console, so that Ctrl-C there lets the report finish.
if sys.platform == "win32":
    _APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NO_WINDOW}
else:
    _APART: dict[str, Any] = {"start_new_session": True}


def make_report(
    station: "Station", test_id: str, suffix: str, units: SystemName | None = None, paper: Paper | None = None
) -> bytes:
    """Blocks until it is made, with the folder's letterhead."""
    database = station.store.location if isinstance(station.store.location, str) else None
    order = {
        "data": str(station.folder.path),
        "database": database,
        "test_id": test_id,
        "suffix": suffix,
        "units": units,
        "paper": paper,
    }
    # -P keeps the working folder, which may well hold one called "reports", off the import path.
    command = [sys.executable, "-P", "-m", __name__]
    done = subprocess.run(
        command, input=json.dumps(order).encode(), capture_output=True, timeout=_LONGEST, **_APART
    )
    if done.returncode in _ERRORS:
        raise _ERRORS[done.returncode](json.loads(done.stdout))
    if done.returncode:
        raise RuntimeError(f"the report's process failed:\n{done.stderr.decode(errors='replace')}")
    content: bytes = done.stdout
    return content


def _report(
    data: str, database: str | None, test_id: str, suffix: str, units: SystemName | None, paper: Paper | None
) -> bytes:
    from api.dossiers import stored_dossier
    from reports.letterhead import saved_style
    from reports.render import render

    folder = Folder(Path(data))
    with Store(database or folder.database) as store:
        dossier = stored_dossier(store, store.test(test_id), units)
    style = saved_style(folder.path)
    return render(dossier, suffix, replace(style, paper=paper or style.paper))


def _main() -> None:
    try:
        sys.stdout.buffer.write(_report(**json.loads(sys.stdin.buffer.read())))
    except tuple(_ERRORS.values()) as error:
        print(json.dumps(str(error)))
        sys.exit(next(code for code, kind in _ERRORS.items() if isinstance(error, kind)))


if __name__ == "__main__":
    _main()
