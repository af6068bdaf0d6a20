"""What the hold rule sees of the pier, and how several looks are steadied into one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

FEWEST_TO_TRIM = 3


class Observation(NamedTuple):
    """The pier at one moment, in SI. None stands for anything that was not freshly and validly read."""

    time: float
    load: float | None
    top: float | None
    telltale: float | None = None
    gauges: dict[str, float] = {}  # noqa: RUF012  (never mutated)
    doubt: str | None = None
    """Why these values cannot be trusted to show that the pier has settled, such as a stuck gauge."""


class Steadied(NamedTuple):
    time: float
    load: float
    top: float
    telltale: float | None
    gauges: dict[str, float]
    scatter: float = 0.0
    """A rough bound on the noise left in `top`."""


def steady(looks: Sequence[Observation]) -> Steadied:
    """One reading from several valid ones. Means see between a gauge's counts; trimming drops spikes."""
    tops = _trimmed([look.top for look in looks])
    telltales = _trimmed([look.telltale for look in looks])
    return Steadied(
        time=_mean([look.time for look in looks]),
        load=_mean(_trimmed([look.load for look in looks])),
        top=_mean(tops),
        telltale=_mean(telltales) if telltales else None,
        gauges={
            name: _mean(_trimmed([look.gauges.get(name) for look in looks])) for name in looks[-1].gauges
        },
        scatter=(tops[-1] - tops[0]) / math.sqrt(len(tops)),
    )


def _trimmed(values: list[float | None]) -> list[float]:
    ordered = sorted([value for value in values if value is not None])
    cut = math.ceil(len(ordered) / 10) if len(ordered) >= FEWEST_TO_TRIM else 0
    return ordered[cut : len(ordered) - cut]


def _mean(values: list[float]) -> float:
    return math.fsum(values) / len(values)
