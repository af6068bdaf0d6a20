"""Tests that this process is not recording: ended ones, and those that another machine records."""

import threading
from contextlib import suppress
from functools import lru_cache

from daq.adjusting import require_allowed
from daq.commands import Command
from daq.conduct import Conduct
from daq.replay import Standing, checkpoint, follow_to, read_checkpoint
from db.ends import Ends
from db.store import StorageError, Store, StoredTest
from db.uploads import annotate
from fieldbook.adjustments import KINDS, WITHDRAWAL
from fieldbook.errors import Refused
from fieldbook.log import Event, Sample

_REMEMBERED = 256
_WORTH_A_CHECKPOINT = 350

NONSENSE = (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError)
"""What comes of working with another machine's data that has the right form and no sense."""


class _Copy:
    def __init__(self) -> None:
        self.conduct: Conduct | None = None
        self.standing: Standing | None = None
        # So that two viewers do not both replay the same hours.
        self.turn = threading.Lock()


class Copies:
    """Remembers how far each test has been followed, so that watching one costs only its new entries."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._copy = lru_cache(_REMEMBERED)(lambda key: _Copy())

    def follow_to(self, ends: Ends) -> tuple[Conduct, Standing]:
        """At least as far as `ends`: another thread may have followed further."""
        test = ends.test
        copy, conduct = self._copy_of(test), self.conduct_of(test)
        with copy.turn:
            start = self._nearest(ends, copy.standing) or Standing(conduct.initial())
            try:
                standing = follow_to(ends, conduct, start)
            except NONSENSE:
                # A checkpoint is only a short cut, and a laptop's may lead nowhere.
                start = Standing(conduct.initial())
                standing = follow_to(ends, conduct, start)
            copy.standing = standing
        if test.uploader is not None and standing.seq - start.seq >= _WORTH_A_CHECKPOINT:
            with suppress(StorageError), self._store.writing() as connection:
                self._store.put_checkpoint(connection, test.key, checkpoint(standing))
        return conduct, standing

    def is_near(self, ends: Ends) -> bool:
        """Whether following as far as `ends` is sure to be brief."""
        known = self._copy_of(ends.test).standing
        return ends.seq - (known.seq if known else 0) < _WORTH_A_CHECKPOINT

    def conduct_of(self, test: StoredTest) -> Conduct:
        copy = self._copy_of(test)
        copy.conduct = copy.conduct or Conduct(test.setup)
        return copy.conduct

    def _copy_of(self, test: StoredTest) -> _Copy:
        # A draft's set-up can still change.
        return _Copy() if test.status == "draft" else self._copy(test.key)

    def _nearest(self, ends: Ends, known: Standing | None) -> Standing | None:
        if known and ends.seq - known.seq < _WORTH_A_CHECKPOINT:
            return known
        saved = self._store.checkpoint(ends.test)
        later = read_checkpoint(saved) if saved else None
        return later if later and (known is None or later.seq > known.seq) else known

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
