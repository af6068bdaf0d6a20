"""A long log in brief: runs of samples, each with its lowest and highest values, so that spikes survive."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from sqlalchemy import bindparam, func, select

from db import tables
from db.store import Store, StoredTest

MOST_BUCKETS = 1600
"""Each gap in the record may add one more."""

# Samples never change, so a block of buckets is read once however many are watching.
_BUCKETS_A_BLOCK = 32

Span = tuple[float, float]

# Built once, since every open page asks them every second or two.
_samples, _events = tables.samples.c, tables.events.c
_LAST = select(func.max(_samples.seq)).where(_samples.test == bindparam("key"))
_GAPS = select(_events.after).where(_events.test == bindparam("key"), _events.kind == "gap")
_COLUMNS = (_samples.seq, _samples.elapsed, _samples.load, _samples.top, _samples.telltale)
_BLOCK = (
    select(*(extreme(column) for column in _COLUMNS for extreme in (func.min, func.max)))
    .where(_samples.test == bindparam("key"))
    .where(_samples.seq > bindparam("after"), _samples.seq <= bindparam("last"))
    .group_by((_samples.seq - 1) // bindparam("width", type_=_samples.seq.type))
    .order_by(func.min(_samples.seq))
)


class Bucket(NamedTuple):
    """Consecutive samples with no gap among them, in SI. A span is None where none of them has the value."""

    seq: int
    last_seq: int
    elapsed: Span
    load: Span | None
    top: Span | None
    telltale: Span | None
    after_gap: bool = False


def buckets(store: Store, test: StoredTest, after: int = 0) -> list[Bucket]:
    """The buckets that are new or changed since sample `after` was the last."""
    last = store.rows(_LAST, key=test.key)[0][0] or 0
    if after >= last:
        return []
    width = _width(last)
    start = after - after % width if _width(after) == width else 0
    gaps = {row.after for row in store.rows(_GAPS, key=test.key)}
    edges = {*range(0, last, width * _BUCKETS_A_BLOCK), *gaps}
    cuts = [start, *sorted(edge for edge in edges if start < edge < last), last]
    return [
        bucket._replace(after_gap=bucket.seq - 1 in gaps)
        for begin, end in pairwise(cuts)
        for bucket in _block(store, test.key, begin, end, width)
    ]


def _width(count: int) -> int:
    """A power of two, so that it seldom changes as the log grows."""
    return 1 << (max(count - 1, 0) // MOST_BUCKETS).bit_length()


@lru_cache(maxsize=1024)
def _block(store: Store, key: int, after: int, last: int, width: int) -> tuple[Bucket, ...]:
    return tuple(
        Bucket(row[0], row[1], (row[2], row[3]), _span(*row[4:6]), _span(*row[6:8]), _span(*row[8:10]))
        for row in store.rows(_BLOCK, key=key, after=after, last=last, width=width)
    )


def _span(low: float | None, high: float | None) -> Span | None:
    return None if low is None or high is None else (low, high)
