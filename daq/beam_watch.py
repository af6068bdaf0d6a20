"""Drift of the reference beam. The tell-tales stand on it too and barely creep, so they show it first."""

from typing import NamedTuple

from daq.alarms import Condition
from daq.reduction import Gauges
from fieldbook.units import INCH
from schedules.hold import Terms
from schedules.observation import FEWEST_TO_TRIM, Steadied
from schedules.sequencer import State

_TOP_BACKWARD, _TELLTALE_BACKWARD = 0.0015 * INCH, 0.001 * INCH
_TELLTALE_DRIFT = 0.002 * INCH
# In a very short creep window each end is a single reading, which flickers by a count.
_ONE_COUNT = 0.001 * INCH
# Drift too slow to show in one creep window still adds up, and goes straight into the modulus.
_LEAST_TOTAL, _TOTAL_SHARE = 0.002 * INCH, 0.01
# In a hold the base takes about the share of the top's movement that it took as the load went on.
_SHARE_LEEWAY = 0.5
_LEAST_RAMP = 0.01 * INCH


class Beam(NamedTuple):
    """What is remembered between samples."""

    position: int = 0
    before: Steadied | None = None
    """The pier at the end of the last stage."""
    latest: Steadied | None = None
    earlier_drift: float = 0.0
    drift: float = 0.0
    """In this stage: the tell-tales' movement that the pier does not account for."""


def watch_beam(beam: Beam, gauges: Gauges, state: State, terms: Terms) -> tuple[Beam, list[Condition]]:
    if state.position != beam.position:
        beam = Beam(state.position, beam.latest or state.zero, None, beam.earlier_drift + beam.drift)
    marks = state.run.hold.marks
    if terms.by_hand or state.in_rebound or any(dial.jump for dial in gauges.dials.values()):
        return beam, []
    if marks and state.run.readings and marks[-1] != beam.latest:
        beam = beam._replace(
            latest=marks[-1], drift=_unexplained(beam.before, state.run.readings[0], marks[-1])
        )
    last = beam.latest or beam.before
    flicker = _ONE_COUNT if len(state.run.hold.recent) < FEWEST_TO_TRIM else 0.0
    if how := _drifting_now(marks, terms, flicker):
        doubt = "the reference beam may have been drifting"
    elif last and abs(beam.earlier_drift + beam.drift) > flicker + max(_LEAST_TOTAL, _TOTAL_SHARE * last.top):
        how, doubt = "The tell-tales have moved in a way that the pier does not account for", None
    else:
        return beam, []
    message = f"{how}. The reference beam may be drifting: shade it, and check its supports."
    return beam, [
        Condition("drift", "", message, raise_after=30.0, clear_after=terms.window, review=True, doubt=doubt)
    ]


def _drifting_now(marks: tuple[Steadied, ...], terms: Terms, flicker: float) -> str | None:
    if len(marks) < 2 or abs(marks[-1].load - marks[0].load) > terms.band / 4:
        return None
    first, last = marks[0], marks[-1]
    top = last.top - first.top
    base = 0.0 if last.telltale is None or first.telltale is None else last.telltale - first.telltale
    if top + flicker <= -_TOP_BACKWARD or base + flicker <= -_TELLTALE_BACKWARD:
        return "The gauges are moving backward at constant load"
    if base >= _TELLTALE_DRIFT + flicker and base > top * (
        0.3 + 3 * (first.telltale or 0.0) / max(first.top, base)
    ):
        return "The tell-tales are moving with the top at constant load"
    return None


def _unexplained(before: Steadied | None, first: Steadied, last: Steadied) -> float:
    if before is None or before.telltale is None or first.telltale is None or last.telltale is None:
        return 0.0
    ramp_top, ramp_base = first.top - before.top, first.telltale - before.telltale
    # Dropping a stuck gauge moves the mean of the top, and not the pier.
    if ramp_top < _LEAST_RAMP or first.gauges.keys() != last.gauges.keys():
        return 0.0
    expected = max(ramp_base, 0.0) / ramp_top * (last.top - first.top)
    beyond = last.telltale - first.telltale - expected
    leeway = _SHARE_LEEWAY * abs(expected)
    # The base cannot rise while the load does.
    return beyond - min(max(beyond, -leeway), leeway) + min(ramp_base, 0.0)
