"""Writing a file for the user: whole or not at all, with a plain message where it cannot be."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fieldbook.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields an empty file to fill, which takes the place of `path` if the block succeeds."""
    scratch = path.parent / f".piertest-{uuid.uuid4().hex[:8]}.part"
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not a file; give a file's name")
        if not path.parent.is_dir():
            raise InputError(f"{path}: its folder does not exist; create it, or name another")
        if path.exists():
            # Fails now, and not after all the work, where the file is read-only or Excel holds it.
            path.open("r+b").close()
        scratch.touch()
        yield scratch
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise unwritable(path, error.strerror or str(error)) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def unwritable(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path}: cannot be written ({cause}); close it in Excel or any other program, check the disk's "
        "free space and permissions, or name another file"
    )
