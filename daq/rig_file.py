"""Saving an edited rig: whole or not at all, with every earlier version kept beside it."""

import os
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import tomli_w

from daq.rig import Rig, parse_rig
from fieldbook.errors import Refused

_saving = threading.Lock()


def edited_rig(current: Rig | None, changes: dict[str, Any]) -> Rig:
    """`current` with the top-level keys of `changes` replaced. None removes a key, but never `simulated`."""
    document = _without_nulls({**(current.document if current else {}), **changes})
    for key in ("bus", "channel"):
        if isinstance(entries := document.get(key), list):
            document[key] = [_without_nulls(entry) for entry in entries]
    if "jack" in document:
        document["jack"] = _without_nulls(document["jack"])
    if current and current.simulated:
        document["simulated"] = True
    return parse_rig(document, "the rig")


def save_rig(rig: Rig, path: Path, use: Callable[[Rig], None]) -> None:
    """Writes the file only if `use` accepts the rig, which is asked once the disk has the text."""
    document = dict(rig.document)
    if rig.jack and rig.jack.calibrated:
        document["jack"] = {**document["jack"], "calibrated": rig.jack.calibrated}
    content = tomli_w.dumps(document).encode()
    path = path.resolve()
    draft = path.with_name(f"{path.name}.new")
    state = "nothing has changed"
    with _saving:
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            use(rig)
            state = "the new rig is in use only until piertest stops"
            if path.exists() and path.read_bytes() != content:
                shutil.copyfile(path, _next_backup(path))
            draft.replace(path)
        except OSError as error:
            raise Refused(
                f"{path} cannot be written ({error.strerror}), so {state}; "
                "free some disk space, or close whatever has the file open, and save again"
            ) from None
        finally:
            with suppress(OSError):
                draft.unlink(missing_ok=True)


def _next_backup(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
    return next(name for name in names if not name.exists())


def _without_nulls(table: Any) -> Any:
    """TOML has no null."""
    if not isinstance(table, dict):
        return table
    return {key: value for key, value in table.items() if value is not None}
