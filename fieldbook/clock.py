"""Time is passed in, so that tests and the demo run a day in seconds through the same code as the field."""

import time
from typing import Protocol

# Linux's monotonic clock stops while a laptop sleeps, and the pier does not. Windows' keeps counting.
_SLEEP_COUNTING_CLOCK: int | None = getattr(time, "CLOCK_BOOTTIME", getattr(time, "CLOCK_MONOTONIC", None))


class Clock(Protocol):
    def now(self) -> float:
        """Steady seconds from an arbitrary origin. Holds are timed on this."""

    def utc(self) -> float:
        """Seconds since 1970 by the wall clock, which may step."""


class SystemClock:
    def now(self) -> float:
        if _SLEEP_COUNTING_CLOCK is None:
            return time.perf_counter()
        return time.clock_gettime(_SLEEP_COUNTING_CLOCK)

    def utc(self) -> float:
        return time.time()


class SteppedClock:
    """Moves only when told to."""

    def __init__(self, utc: float | None = None) -> None:
        self._now = 0.0
        self._origin = time.time() if utc is None else utc

    def now(self) -> float:
        return self._now

    def utc(self) -> float:
        return self._origin + self._now

    def advance(self, seconds: float) -> None:
        self._now += seconds

    def step_wall_clock(self, seconds: float) -> None:
        self._origin += seconds
