"""Writes one test's log: each input is stepped, committed with what it caused, and only then shown."""

from collections.abc import Callable, Mapping, Sequence

from daq.adjusting import require_allowed
from daq.commands import Command, CorrectReading, Photo
from daq.conduct import Conduct, Progress
from daq.corrections import go_over, original_value
from daq.replay import Standing, checkpoint, restore
from db.store import StorageError, Store, StoredTest
from fieldbook.adjustments import KINDS, WITHDRAWAL
from fieldbook.clock import Clock
from fieldbook.log import Event, Reading, Sample
from schedules.sequencer import Happening

Listener = Callable[[str, Sequence[Sample], Sequence[Event]], None]
"""Told a test's id and its newly committed entries, on the recording thread. It must not block."""

MAX_UNSAVED_SAMPLES = 100_000
_CHECKPOINT_EVERY = 300
_RETRY_EVERY = 5.0
_CLOCK_STEP = 10.0


class Recorder:
    """Not thread-safe: the station calls it under its lock. Any thread may read `standing`."""

    def __init__(self, store: Store, test: StoredTest, clock: Clock, listener: Listener) -> None:
        self.test = test
        self.conduct = Conduct(test.setup)
        self.standing = restore(store, test, self.conduct)
        self.latest: Sample | None = next(iter(store.samples(test, self.standing.seq - 1, 1)), None)
        self.storage_fault: str | None = None
        self._store, self._clock, self._listener = store, clock, listener
        self._unsaved_samples: list[Sample] = []
        self._unsaved_events: list[Event] = []
        self._checkpointed = self.standing.seq
        self._retry_at = self._failed_at = 0.0
        self._origin = clock.now() - self.standing.elapsed
        if test.status == "running":
            self._resume()

    @property
    def running(self) -> bool:
        return self.standing.progress.sequence.status == "running"

    def elapsed(self) -> float:
        if not self.running:
            return self.standing.elapsed
        return max(round(self._clock.now() - self._origin, 3), self.standing.elapsed)

    def record(self, readings: Mapping[str, Reading], taken: float | None = None) -> None:
        """Logs one sample, taken now unless it has waited its turn. All times are on the steady clock."""
        waited = 0.0 if taken is None else self._clock.now() - taken
        if taken is not None and taken < self._origin:
            return
        if len(self._unsaved_samples) >= MAX_UNSAVED_SAMPLES:
            self.save()
            return
        before, origin, now = self.standing, self._origin, self.elapsed()
        elapsed = max(round(now - waited, 3), before.elapsed)
        since = 0.0 if self.latest is None else elapsed - self.latest.elapsed
        if since > self.conduct.sequencer.stale_after and not self.test.setup.by_hand:
            self._happen("gap", {"seconds": since}, elapsed)
        utc = round(self._clock.utc() - (now - elapsed), 3)
        if abs(stepped := utc - before.utc - (elapsed - before.elapsed)) > _CLOCK_STEP:
            self._happen("clock_stepped", {"seconds": stepped}, elapsed)
        timed = {name: Reading(r.value, r.quality, round(r.time - origin, 3)) for name, r in readings.items()}
        progress, reduced, happenings = self.conduct.read(self.standing.progress, elapsed, timed)
        look, seq = reduced.look, before.seq + 1
        stage = progress.sequence.stage.number
        self.latest = Sample(seq, elapsed, utc, timed, stage, look.load, look.top, look.telltale)
        self._unsaved_samples.append(self.latest)
        self.standing = Standing(progress, seq, self.standing.number, elapsed, utc, origin)
        if happenings:
            self._log(progress, happenings, elapsed)
        self.save()

    def obey(self, command: Command | Photo) -> None:
        """Raises Refused, and logs nothing, where the rules forbid it."""
        if command.command == "correct_reading":
            self._correct(command)
            return
        data = command.model_dump(exclude={"command"})
        elapsed = self.elapsed()
        progress, happenings = self.conduct.obey(self.standing.progress, elapsed, command.command, data)
        if command.command == "start":
            self._origin = self._clock.now()
        elif command.command in (*KINDS, WITHDRAWAL):
            require_allowed(self._store, self.test, command.command, data)
        elif "stage" in data:
            data["stage"] = self.standing.progress.sequence.stage.number
        self._log(progress, [Happening(command.command, data), *happenings], elapsed)
        self.save()

    def save(self, at_once: bool = False) -> None:
        """Commits what is unsaved. Where the disk refuses, it is kept, and tried again with later entries."""
        samples, events = self._unsaved_samples, self._unsaved_events
        resting = self.storage_fault and self._clock.now() < self._retry_at and not at_once
        if resting or not (samples or events):
            return
        standing = self.standing
        due = bool(events) or standing.seq - self._checkpointed >= _CHECKPOINT_EVERY
        try:
            self._store.append(
                self.test,
                samples,
                events,
                standing.progress.sequence.status if events else None,
                checkpoint(standing) if due else None,
            )
        except StorageError as error:
            self._failed_at = self._failed_at if self.storage_fault else standing.elapsed
            self.storage_fault = str(error)
            self._retry_at = self._clock.now() + _RETRY_EVERY
            return
        recovered = self.storage_fault is not None
        self._unsaved_samples, self._unsaved_events, self.storage_fault = [], [], None
        if due:
            self._checkpointed = standing.seq
        self._listener(self.test.id, samples, events)
        if recovered and self.running:
            self._happen("storage_recovered", {"seconds": self.elapsed() - self._failed_at}, self.elapsed())
            self.save()

    def _correct(self, command: CorrectReading) -> None:
        self.save(at_once=True)
        if self.storage_fault:
            raise StorageError(self.storage_fault)
        setup, samples = (
            self.test.setup,
            list(self._store.all_samples(self.test)) if self.test.setup.by_hand else [],
        )
        data = command.model_dump(exclude={"command"})
        data["original"] = original_value(setup, samples, command.seq, command.gauge)
        progress, revised = go_over(setup, samples, self._store.events(self.test), data)
        self._log(
            progress,
            [Happening(command.command, data), Happening("revised", {"events": revised})],
            self.elapsed(),
        )
        self.save()

    def _happen(self, kind: str, data: dict[str, float], elapsed: float) -> None:
        """Logs a mishap of the laptop's own, with any alarm that it raises."""
        progress, happenings = self.conduct.obey(self.standing.progress, elapsed, kind, data)
        self._log(progress, [Happening(kind, data), *happenings], elapsed)

    def _resume(self) -> None:
        """Works out how long the service was down. Too long would pass a hold early, so the shorter wins."""
        last = self.standing
        away = self._clock.utc() - last.utc
        if last.origin is not None and (steady := self._clock.now() - last.origin - last.elapsed) >= 0:
            away = min(away, steady) if away >= 0 else 0.0
        self._origin -= max(away, 0.0)
        self._log(last.progress, [Happening("resumed", {"seconds": max(away, 0.0)})], self.elapsed())
        self.save()

    def _log(self, progress: Progress, happenings: list[Happening], elapsed: float) -> None:
        seq, number, utc = self.standing.seq, self.standing.number, round(self._clock.utc(), 3)
        for kind, data in happenings:
            number += 1
            self._unsaved_events.append(Event(number, seq, elapsed, utc, kind, data))
        self.standing = Standing(progress, seq, number, elapsed, utc, self._origin)
