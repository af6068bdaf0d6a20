"""Reading a whole rig: one thread for each bus, so that no bus waits for another."""

import threading
import time
from typing import Self

from daq.rig import Rig
from daq.sweep import Sweeper
from fieldbook.clock import Clock
from fieldbook.log import Reading

_LONGEST_WAIT_TO_CLOSE = 2.0


class Poller:
    """Opens no port until the first poll. With `back_off` false, a dead device is asked at every poll."""

    def __init__(self, rig: Rig, clock: Clock, *, back_off: bool = True) -> None:
        self._changed = threading.Condition()
        self._arrived: dict[str, Reading] = {}
        self._hints: dict[str, str] = {}
        self._busy: set[Sweeper] = set()
        self._stale: set[Sweeper] = set()
        self._closed = False
        self._starts = {
            Sweeper(bus, channels, clock, back_off): threading.Event()
            for bus in rig.buses
            if (channels := rig.channels_on(bus))
        }
        self._threads = [
            threading.Thread(target=self._serve, args=(sweeper,), name="bus", daemon=True)
            for sweeper in self._starts
        ]
        for thread in self._threads:
            thread.start()

    def poll(self, wait: float | None) -> dict[str, Reading]:
        """Sets each idle bus sweeping, and waits for all to finish, or for `wait` real seconds.

        Gives each channel's newest reading since the last call, so those of a slow bus may be absent.
        """
        with self._changed:
            for sweeper, start in self._starts.items():
                if sweeper not in self._busy:
                    self._busy.add(sweeper)
                    start.set()
            self._changed.wait_for(lambda: self._closed or not self._busy, wait)
            arrived, self._arrived = self._arrived, {}
        return arrived

    def hint(self, name: str) -> str:
        """The channel's latest fault in words, with its cure. Empty if it has had none."""
        return self._hints.get(name, "")

    def reopen(self) -> None:
        """Has every bus close its port and open it again at its next sweep. Does not wait.

        After the computer has slept, a port may look open and yet be dead.
        """
        with self._changed:
            self._stale.update(self._starts)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for start in self._starts.values():
            start.set()
        # A thread that is still waiting for a device closes its own port when the wait is over.
        deadline = time.perf_counter() + _LONGEST_WAIT_TO_CLOSE
        for thread in self._threads:
            thread.join(max(deadline - time.perf_counter(), 0))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _serve(self, sweeper: Sweeper) -> None:
        start = self._starts[sweeper]
        while not self._closed:
            start.wait()
            start.clear()
            with self._changed:
                stale = sweeper in self._stale
                self._stale.discard(sweeper)
            if stale:
                sweeper.close()
            readings = sweeper.sweep()
            while not self._closed and (outcome := next(readings, None)):
                name, reading, hint = outcome
                with self._changed:
                    self._arrived[name] = reading
                    if hint:
                        self._hints[name] = hint
            with self._changed:
                self._busy.discard(sweeper)
                if not self._busy:
                    self._changed.notify_all()
        sweeper.close()
