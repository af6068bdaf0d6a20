"""The append-only log of a test: numbered samples, and numbered events that fall between them."""

import heapq
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

Status = Literal["draft", "running", "finished", "aborted"]

OK = "ok"


class Reading(NamedTuple):
    """One answer from one channel. It has a value, in the channel's own unit, only if its quality is OK."""

    value: float | None
    quality: str
    time: float
    """When it was taken: on the steady clock as it leaves a bus, since the test began once in a sample."""


class Sample(NamedTuple):
    """The readings of one poll, or of one round by hand, and what they came to at the time in SI."""

    seq: int
    elapsed: float
    utc: float
    readings: Mapping[str, Reading]
    stage: int
    load: float | None
    top: float | None
    """Movement since the test began, seating included; likewise `telltale`."""
    telltale: float | None


class Event(NamedTuple):
    number: int
    after: int
    """The `seq` of the last sample before it."""
    elapsed: float
    utc: float
    kind: str
    data: Mapping[str, Any]


def in_order(samples: Iterable[Sample], events: Iterable[Event]) -> Iterable[Sample | Event]:
    """Both kinds of entry, as they happened."""
    logs: list[Iterable[Sample | Event]] = [samples, events]
    return heapq.merge(*logs, key=lambda e: (e.seq, 0) if isinstance(e, Sample) else (e.after, e.number))
