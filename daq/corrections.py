"""Correcting a mistyped hand reading. The original stays in the log, and the holds are judged again."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from daq.conduct import Conduct, Progress
from fieldbook.errors import InputError, Refused
from fieldbook.log import Event, Sample, in_order
from fieldbook.setup import Setup
from schedules.sequencer import Happening

# What follows from the readings, and so may change with them.
_REVISABLE = frozenset({"zeroed", "hold_started", "hold_met", "stage_ended", "alarm", "alarm_cleared"})


def original_value(setup: Setup, samples: Sequence[Sample], seq: int, gauge: str) -> float | None:
    if not setup.by_hand:
        raise Refused("only a reading by hand can be corrected; for a rig, reset or drop the gauge")
    if not 1 <= seq <= len(samples):
        raise InputError(f"should be the number of a reading, from 1 to {len(samples)}", field="seq")
    readings = samples[seq - 1].readings
    if gauge not in readings:
        raise InputError(f"should be one of {', '.join(readings)}", field="gauge")
    return readings[gauge].value


def go_over(
    setup: Setup, samples: Iterable[Sample], events: Sequence[Event], newest: Mapping[str, Any] | None = None
) -> tuple[Progress, list[dict[str, Any]]]:
    """The test as its corrected readings have it. Each stage still ends where it really did."""
    corrections = [event.data for event in events if event.kind == "correct_reading"] + (
        [newest] if newest else []
    )
    values = {(correction["seq"], correction["gauge"]): correction["value"] for correction in corrections}
    conduct = Conduct(setup, follows_load=False)
    progress, revised = conduct.initial(), []
    for entry in in_order(samples, events):
        if isinstance(entry, Event):
            progress, happenings = obey_again(conduct, progress, entry)
        else:
            happenings = []
            while progress.sequence.stage.number != entry.stage and progress.sequence.next_stage:
                sequence, ended = conduct.sequencer.end_stage(progress.sequence, "pumped_on")
                progress, happenings = progress._replace(sequence=sequence), happenings + ended
            readings = {
                name: reading._replace(value=values.get((entry.seq, name), reading.value))
                for name, reading in entry.readings.items()
            }
            progress, _, observed = conduct.read(progress, entry.elapsed, readings)
            happenings += observed
        after = entry.seq if isinstance(entry, Sample) else entry.after
        when = {"after": after, "elapsed": entry.elapsed, "utc": entry.utc}
        revised += [{**when, "kind": kind, "data": data} for kind, data in happenings if kind in _REVISABLE]
    return progress, revised


def as_revised(events: Sequence[Event]) -> list[Event]:
    """The events with the newest revision in place of those that it supersedes."""
    revision = next((event for event in reversed(events) if event.kind == "revised"), None)
    if revision is None:
        return list(events)
    kept = [event for event in events if event.number > revision.number or event.kind not in _REVISABLE]
    instead = [Event(number=revision.number, **event) for event in revision.data["events"]]
    return sorted([*kept, *instead], key=lambda event: (event.after, event.elapsed))


def obey_again(conduct: Conduct, progress: Progress, event: Event) -> tuple[Progress, list[Happening]]:
    """What was logged did happen, even if a corrected reading or a later release's rules would refuse it."""
    try:
        return conduct.obey(progress, event.elapsed, event.kind, event.data)
    except (Refused, InputError):
        if event.kind != "advance" or event.data["stage"] != progress.sequence.stage.number:
            return progress, []
        sequence, happenings = conduct.sequencer.end_stage(progress.sequence, "advance")
        return progress._replace(sequence=sequence), happenings
