"""The data folder: where each thing lies in it, and the lock that keeps a second service out."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_data_path

from fieldbook.errors import InputError


@dataclass(frozen=True)
class Folder:
    path: Path

    @staticmethod
    def at(path: Path | None) -> "Folder":
        return Folder(path or user_data_path("piertest", appauthor=False))

    @property
    def database(self) -> Path:
        return self.path / "piertest.db"

    @property
    def rig(self) -> Path:
        return self.path / "rig.toml"

    @property
    def schedules(self) -> Path:
        return self.path / "schedules"

    @property
    def reports(self) -> Path:
        return self.path / "reports"

    @contextmanager
    def claimed(self) -> Iterator[Callable[[str], None]]:
        """Held by the system on the process's behalf, so a killed service leaves no stale lock.

        Yields a function that records the service's address, for a second copy to name.
        """
        owner = self.path / "piertest.owner"
        lock = FileLock(self.path / "piertest.lock", timeout=0, thread_local=False)
        try:
            self.schedules.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            first = owner.read_text(encoding="utf-8") if owner.exists() else "another process"
            raise InputError(
                f"{self.path}: piertest is already running on this data ({first}); "
                "use that one, stop it, or name another folder with --data"
            ) from None
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot hold data ({error.strerror}); name another with --data"
            ) from None

        def announce(address: str) -> None:
            # A full disk must not keep a running test from resuming.
            with suppress(OSError):
                owner.write_text(f"process {os.getpid()}, {address}", encoding="utf-8")

        try:
            announce("not serving")
            yield announce
        finally:
            lock.release()
