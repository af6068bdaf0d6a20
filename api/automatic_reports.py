"""Filing each test's PDF in the data folder when the test ends."""

import logging
import queue
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import dropwhile

from api.dossiers import report_stem
from api.report_process import make_report
from daq.station import Station
from db.store import StorageError
from fieldbook.errors import InputError
from fieldbook.log import Event, Sample
from fieldbook.output import replacing

_log = logging.getLogger(__name__)

_ENDINGS = ("finished", "abort")
_ENDED = ("finished", "aborted")


@contextmanager
def filing_reports(station: Station) -> Iterator[None]:
    """Also files any that is missing, as after a crash. On leaving, waits for tests that just ended."""
    changed: queue.SimpleQueue[str | None] = queue.SimpleQueue()

    def notice(test_id: str, _samples: Sequence[Sample], events: Sequence[Event]) -> None:
        # This runs on the recording thread.
        if any(event.kind in _ENDINGS or _by_a_person(event) for event in events):
            changed.put(test_id)

    def work() -> None:
        while (test_id := earlier.pop() if earlier and changed.empty() else changed.get()) is not None:
            try:
                _file(station, test_id)
            except (InputError, OSError, StorageError) as error:
                _log.warning("The report of test %s was not written: %s", test_id, error)
            except Exception:
                _log.exception("The report of test %s was not written", test_id)

    earlier = [test.id for test in reversed(station.store.own_tests()) if test.status in _ENDED]
    station.listeners.append(notice)
    thread = threading.Thread(target=work, name="reports", daemon=True)
    thread.start()
    try:
        yield
    finally:
        changed.put(None)
        thread.join()


def _file(station: Station, test_id: str) -> None:
    test = station.store.test(test_id)
    if test.status not in _ENDED:
        return
    # A report may have been signed where it lies, so a later note or correction gets a file of its own.
    _, *later = dropwhile(lambda event: event.kind not in _ENDINGS, station.store.events(test))
    revision = sum(map(_by_a_person, later))
    path = station.folder.reports / f"{report_stem(test)}{f'-rev{revision}' * bool(revision)}.pdf"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        content = make_report(station, test.id, ".pdf")
        with replacing(path) as scratch:
            scratch.write_bytes(content)


def _by_a_person(event: Event) -> bool:
    return "by" in event.data
