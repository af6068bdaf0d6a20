"""The laptop on site: one rig, the store, and the tests being recorded."""

import logging
import threading
from collections.abc import Sequence
from typing import NamedTuple, Self

from daq.commands import Command
from daq.conduct import Conduct
from daq.folder import Folder
from daq.poller import Poller
from daq.recorder import Listener, Recorder
from daq.replay import Standing, restore
from daq.request import NewTest, require_instruments, with_rig
from daq.rig import Rig, parse_rig
from db.store import Store, StoredTest
from fieldbook.clock import Clock
from fieldbook.errors import InputError, Refused
from fieldbook.log import Event, Reading, Sample

_log = logging.getLogger(__name__)

# The rest of each period is left for the commit.
_POLL_SHARE = 0.8
_PATIENCE = 2.0


class Snapshot(NamedTuple):
    """Everything that a viewer is shown of one test at one moment."""

    test: StoredTest
    conduct: Conduct
    standing: Standing
    latest: Sample | None
    elapsed: float
    storage_fault: str | None = None


class Station:
    """Resumes any running test as it opens. Something must then call `tick`; `run` does so in real time."""

    def __init__(self, folder: Folder, store: Store, rig: Rig | None, clock: Clock) -> None:
        self.folder, self.store, self.clock = folder, store, clock
        self.listeners: list[Listener] = []
        self.readings: dict[str, Reading] = {}
        """Each channel's newest reading, whether or not a test is running."""
        self._recording = threading.RLock()
        # Taken before `_recording`, and held from a poll until it is recorded, to keep samples in order.
        self._polling = threading.RLock()
        running = store.tests("running")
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
                recorder.save()

    def create(self, request: NewTest) -> StoredTest:
        setup = request.setup(self.folder.schedules)
        return self.store.create(with_rig(setup, self.rig) if self.rig else setup, self.clock.utc())

    def command(self, test_id: str, command: Command) -> None:
        if command.command == "start":
            self._start(test_id, command)
            return
        with self._recording:
            self._obey(test_id, command)

    def snapshot(self, test_id: str) -> Snapshot:
        if recorder := self._recorders.get(test_id):
            standing = recorder.standing
            elapsed = recorder.elapsed() if recorder.running else standing.elapsed
            fault = recorder.storage_fault
            return Snapshot(recorder.test, recorder.conduct, standing, recorder.latest, elapsed, fault)
        test = self.store.test(test_id)
        conduct = Conduct(test.setup)
        standing = restore(self.store, test, conduct)
        latest = next(iter(self.store.samples(test, standing.seq - 1, 1)), None)
        return Snapshot(test, conduct, standing, latest, standing.elapsed)

    def tick(self, wait: float = _PATIENCE) -> None:
        """Polls the rig once, giving it `wait` real seconds to answer, and records the sample."""
        with self._polling:
            readings = self._poller.poll(wait) if self._poller else {}
            self.readings = {**self.readings, **readings}
            with self._recording:
                for test_id, recorder in list(self._recorders.items()):
                    if recorder.running and not recorder.test.setup.by_hand:
                        recorder.record(readings)
                        continue
                    recorder.save()
                    if not recorder.running and recorder.storage_fault is None:
                        del self._recorders[test_id]

    def run(self, stop: threading.Event) -> None:
        """Ticks at the rig's rate until `stop` is set."""
        due = self.clock.now()
        while not stop.wait(max(due - self.clock.now(), 0.0)):
            period = 1 / self.rig.rate if self.rig else 1.0
            try:
                self.tick(period * _POLL_SHARE)
            except Exception:
                # The next poll may well succeed, and a stopped loop would lose the rest of the test.
                _log.exception("a poll failed")
            due = max(due + period, self.clock.now() - period)

    def _start(self, test_id: str, command: Command) -> None:
        with self._polling, self._recording:
            test = self.store.test(test_id)
            if test.status == "draft" and test_id not in self._recorders:
                self._require_free_rig()
                assert self.rig is not None
                setup = with_rig(test.setup, self.rig)
                require_instruments(setup)
                self.store.replace_setup(test, setup)
            self._obey(test_id, command)
            # At once, so that the zero is read before anyone can pump.
            self.tick()

    def _require_free_rig(self) -> None:
        if self.rig is None:
            raise Refused("there is no rig; start the service with --rig FILE")
        for other in self._recorders.values():
            if other.running and not other.test.setup.by_hand:
                raise Refused(f'"{other.test.setup.name}" is running on this rig; finish or abort it first')

    def _obey(self, test_id: str, command: Command) -> None:
        recorder = self._recorders.get(test_id)
        recorder = recorder or Recorder(self.store, self.store.test(test_id), self.clock, self._tell)
        recorder.obey(command)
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
