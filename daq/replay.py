"""Where a test stands, rebuilt from its log. This is how a test resumes after a crash."""

from functools import cache
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from daq.conduct import Conduct, Progress
from daq.corrections import go_over, obey_again
from db.ends import Ends, ends_of
from db.store import Store, StoredTest
from fieldbook.log import Sample, in_order


class Standing(NamedTuple):
    """A test's progress as of one place in its log."""

    progress: Progress
    seq: int = 0
    number: int = 0
    elapsed: float = 0.0
    utc: float = 0.0
    origin: float | None = None
    """The steady clock's reading when the test began, as the last process to record it reckoned."""


@cache
def _checkpoint_format() -> TypeAdapter[Standing]:
    return TypeAdapter(Standing)


def checkpoint(standing: Standing) -> str:
    return _checkpoint_format().dump_json(standing).decode()


def read_checkpoint(saved: str) -> Standing | None:
    """A checkpoint is only a short cut: where it cannot be read, the log says the same."""
    try:
        standing = _checkpoint_format().validate_json(saved)
    except ValidationError:
        return None
    sequence = standing.progress.sequence
    return standing if 0 <= sequence.position < len(sequence.plan) else None


def restore(store: Store, test: StoredTest, conduct: Conduct, use_checkpoint: bool = True) -> Standing:
    saved = store.checkpoint(test) if use_checkpoint else None
    standing = read_checkpoint(saved) if saved else None
    return catch_up(store, test, conduct, standing or Standing(conduct.initial()))


def catch_up(store: Store, test: StoredTest, conduct: Conduct, standing: Standing) -> Standing:
    """`standing` with the entries that follow it. The log may be growing meanwhile."""
    return follow_to(ends_of(store, test.id), conduct, standing)


def follow_to(ends: Ends, conduct: Conduct, standing: Standing) -> Standing:
    events, samples = ends.events(standing.number), ends.all_samples(standing.seq)
    if any(event.kind == "correct_reading" for event in events):
        return _restore_corrected(ends)
    for entry in in_order(samples, events):
        if isinstance(entry, Sample):
            progress, _, _ = conduct.read(standing.progress, entry.elapsed, entry.readings)
            standing = standing._replace(seq=entry.seq)
        else:
            progress, _ = obey_again(conduct, standing.progress, entry)
            standing = standing._replace(number=entry.number)
        standing = standing._replace(progress=progress, elapsed=entry.elapsed, utc=entry.utc)
    return standing


def _restore_corrected(ends: Ends) -> Standing:
    """A correction reaches back, so the whole log is gone over. A log by hand is short."""
    samples, events = list(ends.all_samples(0)), ends.events(0)
    *_, last = in_order(samples, events)
    progress, _ = go_over(ends.test.setup, samples, events)
    return Standing(progress, len(samples), len(events), last.elapsed, last.utc)
