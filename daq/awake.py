"""Keeping the laptop awake while a test runs."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from db.store import StorageError, Store

_LONGEST_WAIT_TO_CLOSE = 2.0


def _wakefulness() -> AbstractContextManager[object]:
    from wakepy import keep

    # With the screen on: alarms must be seen, and many laptops go to standby when it turns off.
    return keep.presenting(on_fail="error")


@contextmanager
def awake_during_tests(
    store: Store,
    warn: Callable[[str], None],
    every: float = 2.0,
    wakefulness: Callable[[], AbstractContextManager[object]] = _wakefulness,
) -> Iterator[None]:
    """Works on a thread of its own, so that a slow or failing system call costs the test nothing."""
    stop = threading.Event()

    def wait_until(running: bool) -> bool:
        """False where the block ended first."""
        while not stop.is_set():
            with suppress(StorageError):
                if bool(store.tests("running", limit=1)) == running:
                    return True
            stop.wait(every)
        return False

    def watch() -> None:
        while wait_until(running=True):
            try:
                with wakefulness():
                    wait_until(running=False)
            except Exception:
                warn(
                    "piertest cannot keep this computer awake, and nothing is recorded while it sleeps. "
                    "Turn sleep off in its power settings until the test ends."
                )
                wait_until(running=False)

    thread = threading.Thread(target=watch, name="awake", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(_LONGEST_WAIT_TO_CLOSE)
