"""Tests that this process is not recording: ended ones, and those that another machine records."""

from contextlib import suppress
from functools import lru_cache

from daq.adjusting import require_allowed
from daq.commands import Command
from daq.conduct import Conduct
from daq.replay import Standing, catch_up, checkpoint, restore
from db.store import StorageError, Store, StoredTest
from db.uploads import annotate
from fieldbook.adjustments import KINDS, WITHDRAWAL
from fieldbook.errors import Refused
from fieldbook.log import Event, Sample

_REMEMBERED = 256
_CHECKPOINT_EVERY = 1000


class _Copy:
    def __init__(self) -> None:
        self.conduct: Conduct | None = None
        self.standing: Standing | None = None
        self.checkpointed = 0


class Copies:
    """Remembers how far each test has been followed, so that watching one costs only its new entries."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._copy = lru_cache(_REMEMBERED)(lambda key: _Copy())

    def follow(self, test: StoredTest) -> tuple[Conduct, Standing]:
        # A draft's set-up can still change.
        copy = _Copy() if test.status == "draft" else self._copy(test.key)
        conduct = copy.conduct = copy.conduct or Conduct(test.setup)
        if copy.standing is None:
            standing = restore(self._store, test, conduct)
        else:
            standing = catch_up(self._store, test, conduct, copy.standing)
        copy.standing = standing
        if test.uploader is not None and standing.seq - copy.checkpointed >= _CHECKPOINT_EVERY:
            copy.checkpointed = standing.seq
            with suppress(StorageError), self._store.writing() as connection:
                self._store.put_checkpoint(connection, test.key, checkpoint(standing))
        return conduct, standing

    def annotate(self, test: StoredTest, command: Command, utc: float) -> None:
        """The office's notes and decisions on an uploaded test."""
        kind, data = command.command, command.model_dump(exclude={"command"})
        if kind in (*KINDS, WITHDRAWAL):
            require_allowed(self._store, test, kind, data)
        elif kind != "note":
            raise Refused(f'"{test.setup.name}" is recorded on site, and the office cannot operate a rig')
        self.remark(test, kind, data, utc)

    def remark(self, test: StoredTest, kind: str, data: dict[str, object], utc: float) -> None:
        last = self._store.last_sample(test)
        annotate(
            self._store,
            test,
            Event(0, last.seq if last else 0, last.elapsed if last else 0.0, utc, kind, data),
        )


def reading_age(test: StoredTest, last: Sample, utc: float) -> float:
    """Seconds since the last reading. For an upload it does not rest on the laptop's clock being right."""
    return max(utc - (last.utc if test.began is None else test.began + last.elapsed), 0.0)
