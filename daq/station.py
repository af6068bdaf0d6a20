"""The laptop on site: one rig, the store, and the tests being recorded."""

import gc
import logging
import queue
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

from daq.commands import Command, Photo
from daq.conduct import Conduct
from daq.copies import Copies, reading_age
from daq.folder import Folder
from daq.hand import HandEntry, accept
from daq.photos import media_type_of
from daq.poller import Poller
from daq.recorder import MAX_UNSAVED_SAMPLES, Listener, Recorder
from daq.replay import Standing
from daq.request import NewTest, require_instruments, with_rig
from daq.rig import Rig, parse_rig
from db.ends import Ends, ends_of
from db.store import StorageError, Store, StoredTest
from fieldbook.clock import Clock, SteppedClock
from fieldbook.errors import InputError, Refused
from fieldbook.log import Event, Reading, Sample
from fieldbook.setup import Setup

_log = logging.getLogger(__name__)

_POLL_SHARE = 0.95
_SWITCH_INTERVAL = 0.0002
_PATIENCE = 2.0
_SLEPT_AFTER = 30.0
_UPLOAD_DELAY = 10.0


class _Poll(NamedTuple):
    readings: dict[str, Reading]
    time: float


class Snapshot(NamedTuple):
    """Everything that a viewer is shown of one test at one moment."""

    test: StoredTest
    conduct: Conduct
    standing: Standing
    latest: Sample | None
    elapsed: float
    storage_fault: str | None = None

    @property
    def stale(self) -> bool:
        """Whether a running rig has stopped giving load or deflection."""
        if self.standing.progress.sequence.status != "running" or self.test.setup.by_hand:
            return False
        last = self.latest
        if last is None or last.load is None or last.top is None:
            return True
        delay = _UPLOAD_DELAY if self.test.running_elsewhere else 0.0
        return self.elapsed - last.elapsed > self.conduct.sequencer.stale_after + delay


class Station:
    """Resumes any running test as it opens. Something must then call `tick`; `run` does so in real time."""

    def __init__(
        self, folder: Folder, store: Store, rig: Rig | None, clock: Clock, records: bool = True
    ) -> None:
        """Without `records` it only shows tests, as one of several processes on a database must."""
        self.folder, self.store, self.clock = folder, store, clock
        self.rig_file = folder.rig
        """Where the rig editor saves."""
        self.listeners: list[Listener] = []
        self.readings: dict[str, Reading] = {}
        """Each channel's newest reading, whether or not a test is running."""
        self._recording = threading.RLock()
        # Taken before `_recording`.
        self._polling = threading.RLock()
        self.copies = Copies(store)
        self._records = records
        self._ticked = clock.now()
        running = store.tests("running") if records else []
        self.rig = _rig_to_resume_on(running, rig)
        self._recorders = {test.id: Recorder(store, test, clock, self._tell) for test in running}
        self._poller = Poller(self.rig, clock) if self.rig else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._polling, self._recording:
            if self._poller:
                self._poller.close()
                self._poller = None
            for recorder in self._recorders.values():
                recorder.save(at_once=True)

    def use_rig(self, rig: Rig) -> None:
        with self._polling, self._recording:
            self._require_free_rig()
            if self._poller:
                self._poller.close()
            self.rig, self._poller, self.readings = rig, Poller(rig, self.clock), {}

    def hint(self, channel: str) -> str:
        """The channel's latest fault in words, with its cure."""
        poller = self._poller
        return poller.hint(channel) if poller else ""

    def create(self, request: NewTest) -> StoredTest:
        self._require_recording()
        return self.store.create(self._on_site(request.setup(self.folder.schedules)), self.clock.utc())

    def revise(self, test_id: str, request: NewTest) -> StoredTest:
        setup = self._on_site(request.setup(self.folder.schedules))
        with self._recording:
            test = self.store.test(test_id)
            if test.status != "draft" or test_id in self._recorders:
                raise Refused("the set-up is fixed once a test has started; add a note, or set up a new test")
            return self.store.replace_setup(test, setup)

    def command(self, test_id: str, command: Command) -> None:
        if test_id not in self._recorders and (test := self.store.test(test_id)).uploader is not None:
            self.copies.annotate(test, command, self.clock.utc())
            self.tell_of_upload(test_id)
            return
        if command.command == "start":
            self._start(test_id, command)
            return
        with self._recording:
            self._obey(test_id, command)

    def enter(self, test_id: str, entry: HandEntry) -> None:
        """Records a round of readings by hand."""
        with self._recording:
            snapshot = self.snapshot(test_id)
            readings = accept(entry, snapshot.conduct, snapshot.standing, snapshot.elapsed, self.clock.now())
            if test_id not in self._recorders:
                raise Refused("this test is running on another machine; enter its readings there")
            self._recorders[test_id].record(readings)

    def attach(self, test_id: str, picture: bytes, text: str, by: str) -> None:
        attachment = self.store.attach(self.store.test(test_id), picture, media_type_of(picture))
        with self._recording:
            self._obey(test_id, Photo(attachment=attachment, text=text, by=by))

    def snapshot(self, test_id: str) -> Snapshot:
        return self.recorded(test_id) or self.copied(ends_of(self.store, test_id))

    def recorded(self, test_id: str) -> Snapshot | None:
        """The snapshot of a test that this process is recording. It never blocks."""
        if (recorder := self._recorders.get(test_id)) is None:
            return None
        standing, elapsed, fault = recorder.standing, recorder.elapsed(), recorder.storage_fault
        return Snapshot(recorder.test, recorder.conduct, standing, recorder.latest, elapsed, fault)

    def copied(self, ends: Ends) -> Snapshot:
        """The snapshot of any other test."""
        conduct, standing = self.copies.follow_to(ends)
        test, latest = ends.test, ends.sample
        if standing.seq != ends.seq:
            latest = next(iter(self.store.samples(test, standing.seq - 1, 1)), None)
        elapsed = standing.elapsed
        if latest and test.running_elsewhere:
            elapsed = max(elapsed, latest.elapsed + reading_age(test, latest, self.clock.utc()))
        return Snapshot(test, conduct, standing, latest, elapsed)

    def tell_of_upload(self, test_id: str) -> None:
        """Listeners get no entries, and may read the store. PostgreSQL tells every process itself."""
        if isinstance(self.store.location, Path):
            self._tell(test_id, (), ())

    def tick(self) -> None:
        """Polls the rig once and records the sample."""
        with self._polling:
            self._record(self._poll(_PATIENCE))

    def run(self, stop: threading.Event) -> None:
        """Polls at the rig's rate until `stop` is set. Another thread records, since disks stall."""
        # A poll is many short turns at the interpreter, and each could wait 5 ms behind a busy request.
        sys.setswitchinterval(_SWITCH_INTERVAL)
        # Otherwise each full collection walks every loaded module, and stops the polls meanwhile.
        gc.freeze()
        polls: queue.Queue[_Poll | None] = queue.Queue(MAX_UNSAVED_SAMPLES)
        writer = threading.Thread(target=self._record_all, args=(polls,), name="recorder", daemon=True)
        writer.start()
        due = self.clock.now()
        try:
            while not stop.wait(max(due - self.clock.now(), 0.0)):
                period = 1 / self.rig.rate if self.rig else 1.0
                with self._polling:
                    polls.put(self._poll(period * _POLL_SHARE))
                due = max(due + period, self.clock.now() - period)
        finally:
            polls.put(None)
            writer.join()

    def _poll(self, wait: float) -> _Poll:
        now = self.clock.now()
        if self._poller and self.rig and now - self._ticked > _SLEPT_AFTER + 1 / self.rig.rate:
            # A port that was open through a sleep often looks open, and is dead.
            self._poller.reopen()
        self._ticked = now
        readings = self._poller.poll(wait) if self._poller else {}
        self.readings = {**self.readings, **readings}
        return _Poll(readings, self.clock.now())

    def _record_all(self, polls: queue.Queue[_Poll | None]) -> None:
        for poll in iter(polls.get, None):
            try:
                self._record(poll)
            except Exception:
                # The next may well succeed, and a stopped loop would lose the rest of the test.
                _log.exception("a sample was not recorded")

    def _record(self, poll: _Poll) -> None:
        with self._recording:
            for test_id, recorder in list(self._recorders.items()):
                if recorder.running and not recorder.test.setup.by_hand:
                    recorder.record(poll.readings, poll.time)
                    continue
                recorder.save()
                if not recorder.running and recorder.storage_fault is None:
                    del self._recorders[test_id]

    def _on_site(self, setup: Setup) -> Setup:
        if self.rig and not setup.by_hand:
            setup = with_rig(setup, self.rig)
        # Holds timed on a stepped clock are make-believe, whoever reads the gauges.
        return setup.model_copy(update={"simulated": True}) if isinstance(self.clock, SteppedClock) else setup

    def _start(self, test_id: str, command: Command) -> None:
        self._require_recording()
        with self._polling, self._recording:
            test = self.store.test(test_id)
            if test.status == "draft" and not test.setup.by_hand:
                if self.rig is None:
                    raise Refused("there is no rig; set one up on the Rig page, or take the readings by hand")
                self._require_free_rig()
                setup = self._on_site(test.setup)
                require_instruments(setup)
                if twins := self.rig.twins():
                    raise Refused(f"{' and '.join(twins[0])} read the same sensor; correct one in the rig")
                test = self.store.replace_setup(test, setup)
                if waiting := self._recorders.get(test_id):
                    raise StorageError(waiting.storage_fault or "earlier entries are being saved")
            self._obey(test_id, command)
            # At once, so that the zero is read before anyone can pump.
            self.tick()

    def _require_recording(self) -> None:
        if not self._records:
            raise Refused("this is an office server, which runs no tests; use the laptop on site")

    def _require_free_rig(self) -> None:
        self._require_recording()
        for other in self._recorders.values():
            if other.running and not other.test.setup.by_hand:
                raise Refused(f'"{other.test.setup.name}" is running on this rig; finish or abort it first')

    def _obey(self, test_id: str, command: Command | Photo) -> None:
        recorder = self._recorders.get(test_id)
        if recorder is None and self.store.test(test_id).status == "running":
            raise Refused("this test is running on another machine, and this is only a copy")
        recorder = recorder or Recorder(self.store, self.store.test(test_id), self.clock, self._tell)
        recorder.obey(command)
        if recorder.running or recorder.storage_fault:
            self._recorders[test_id] = recorder

    def _tell(self, test_id: str, samples: Sequence[Sample], events: Sequence[Event]) -> None:
        for listener in self.listeners:
            listener(test_id, samples, events)


def _apart_from_ports(rig: Rig) -> tuple[object, ...]:
    return rig.document["channel"], rig.rate, rig.simulated, rig.jack and rig.jack.table


def _rig_to_resume_on(running: list[StoredTest], given: Rig | None) -> Rig | None:
    """A running test keeps its own instruments. The rig file may only have moved them to other ports."""
    setup = next((test.setup for test in running if test.setup.rig is not None), None)
    if setup is None or setup.rig is None:
        return given
    began_with = parse_rig(setup.rig, "the running test's rig")
    if given is None:
        return began_with
    if _apart_from_ports(given) != _apart_from_ports(began_with):
        raise InputError(
            f'"{setup.name}" is still running, with other channels, rate or jack than this rig file has; '
            "start without --rig to resume it, then finish or abort it"
        )
    return given
