"""The laptop of a rehearsal: a real store and station, and the mishaps that can befall them."""

import sqlite3
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing
from pathlib import Path

from daq.folder import Folder
from daq.rig import Rig
from daq.station import Station
from db.store import Store
from fieldbook.clock import SteppedClock
from fieldbook.errors import InputError, Refused
from hardware_sim.faults import Cure

Program = Callable[[Station], AbstractContextManager[object]]

_MOST_PAGES = 2**30


class Laptop:
    def __init__(self, folder: Folder, clock: SteppedClock, rig: Rig) -> None:
        self.folder, self._clock = folder, clock
        self._programs: list[Program] = []
        self._process = ExitStack()
        self._other_programs = ExitStack()
        self._disk_is_full = False
        self._boot(rig, resuming=False)

    def close(self) -> None:
        self._other_programs.close()
        self._process.close()

    def run(self, program: Program) -> None:
        """Runs something beside the station, such as the service, and again after each kill."""
        self._programs.append(program)
        self._process.enter_context(program(self.station))

    def kill(self, down_for: float) -> None:
        """The next station finds the files as they were at this moment, with nothing flushed or closed."""
        database = self.folder.database
        files = {path: path.read_bytes() for path in (database, Path(f"{database}-wal")) if path.exists()}
        self.close()
        for path, content in files.items():
            path.write_bytes(content)
        self._clock.advance(down_for)
        self._boot(self.station.rig, resuming=True)

    def lock_database(self) -> Cure:
        return self._other_program("BEGIN IMMEDIATE")

    def read_database(self) -> Cure:
        """Another program opens the data and does not let go."""
        return self._other_program("BEGIN", "SELECT count(*) FROM samples")

    def fill_disk(self) -> Cure:
        self._set_disk(full=True)
        return lambda: self._set_disk(full=False)

    def second_copy(self) -> str:
        """What a second copy says as it refuses to start."""
        try:
            with self.folder.claimed():
                raise RuntimeError("the rehearsal's folder was not claimed")
        except InputError as refusal:
            return str(refusal)

    def _boot(self, rig: Rig | None, resuming: bool) -> None:
        with ExitStack() as process:
            store = process.enter_context(Store(self.folder.database))
            # A station resumes what it finds running, and would feed it from this simulator.
            if not resuming and (running := store.tests("running")):
                raise Refused(
                    f'{self.folder.path}: "{running[0].setup.name}" is running here; '
                    "give the demo another --data"
                )
            self._limit_pages(store)
            self.station = process.enter_context(Station(self.folder, store, rig, self._clock))
            # Never over rig.toml, which may describe real instruments.
            self.station.rig_file = self.folder.path / "simulated-rig.toml"
            for program in self._programs:
                process.enter_context(program(self.station))
            self._process = process.pop_all()

    def _set_disk(self, full: bool) -> None:
        self._disk_is_full = full
        self._limit_pages(self.station.store)

    def _limit_pages(self, store: Store) -> None:
        # The limit belongs to one connection, so it has to be set on the store's own.
        with store.writing() as connection:
            connection.exec_driver_sql(f"PRAGMA max_page_count = {1 if self._disk_is_full else _MOST_PAGES}")

    def _other_program(self, *statements: str) -> Cure:
        connection = self._other_programs.enter_context(closing(sqlite3.connect(self.folder.database)))
        for statement in statements:
            connection.execute(statement).fetchall()
        return connection.close
