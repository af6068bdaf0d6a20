"""Readings typed in from mechanical dials: when they are due, and which to question."""

from typing import Annotated

from pydantic import Field

from daq.conduct import Conduct
from daq.replay import Standing
from fieldbook.documents import Document
from fieldbook.errors import InputError, Questioned, Refused
from fieldbook.log import OK, Reading
from fieldbook.units import INCH, SYSTEMS
from schedules.hold import Terms
from schedules.observation import Observation
from schedules.sequencer import State, require_running

# A misread dial is usually out by a turn (0.1 in) or a digit, so each of these is well under a turn.
_MOST_DURING_A_HOLD = 0.04 * INCH
_MOST_BETWEEN_GAUGES = 0.04 * INCH
_MOST_BACKWARD = 0.005 * INCH
_MOST_IN_A_STEP = 0.5 * INCH


class HandEntry(Document):
    """One round of the dials. A tell-tale may be left out."""

    readings: dict[str, Annotated[float, Field(ge=-1e9, le=1e9, strict=True)]] = Field(
        description="By gauge name, as the dial shows it, in the gauge's own unit."
    )
    after: int | None = Field(None, description="The last sample's seq, so that sending twice records once.")
    confirmed: bool = Field(False, description="Records a reading that was questioned.")


def reading_due(state: State, terms: Terms) -> float | None:
    """When the next reading of a hold by hand is due, in seconds since the test began."""
    hold = state.run.hold
    if (
        not terms.by_hand
        or state.status != "running"
        or state.shimming
        or not hold.in_band
        or hold.outcome is not None
    ):
        return None
    assert hold.started is not None and hold.load_time is not None
    limits = [limit for limit in (terms.min_hold, terms.max_hold) if limit is not None and limit > hold.held]
    return min(
        [hold.started + state.run.reading_due, *(hold.load_time + limit - hold.held for limit in limits)]
    )


def accept(
    entry: HandEntry, conduct: Conduct, standing: Standing, elapsed: float, now: float
) -> dict[str, Reading]:
    """The entry as readings, or a refusal that says what to look at again."""
    setup, progress = conduct.setup, standing.progress
    if not setup.by_hand:
        raise Refused("this test reads the rig; send a dial's reading as a check_reading command")
    require_running(progress.sequence)
    if entry.after is not None and entry.after != standing.seq:
        raise Refused("another reading has been recorded since; check the last one before you enter this")
    names = [gauge.name for gauge in setup.gauges]
    for name in entry.readings:
        if name not in names:
            raise InputError(f"is not a gauge of this test; use {', '.join(names)}", field=f"readings.{name}")
    for gauge in setup.gauges:
        if progress.gauges.aside.get(gauge.name) == "dropped":
            continue
        if gauge.name not in entry.readings and (gauge.role != "telltale" or standing.seq == 0):
            raise InputError("is missing; read the gauge and type it in", field=f"readings.{gauge.name}")
    readings = {name: Reading(value, OK, now) for name, value in entry.readings.items()}
    if not entry.confirmed:
        look = conduct.reduction.reduce(progress.gauges, elapsed, readings)[1].look
        if doubts := _doubts(look, progress.sequence, conduct):
            raise Questioned("; ".join(doubts) + ". Read it again, or confirm that it is right")
    return readings


def _doubts(look: Observation, state: State, conduct: Conduct) -> list[str]:
    sequencer, units, last = conduct.sequencer, SYSTEMS[conduct.setup.units], state.run.last
    terms = sequencer.terms(state.stage)
    assert look.load is not None
    if state.shimming:
        return []
    if last is None or last.load is None:
        under_load = abs(look.load) > terms.band and not terms.in_band(look.load)
        return [f"the first reading should be with no load, not {units.load.text(look.load)}"] * under_load
    doubts = []
    at_next = state.next_stage is not None and sequencer.terms(state.next_stage).in_band(look.load)
    if at_next and not terms.in_band(look.load) and not state.may_advance:
        doubts.append(f"{units.load.text(look.load)} is the next stage's load, which cuts this hold short")
    elif not at_next and not terms.in_band(look.load):
        doubts.append(
            f"the load is {units.load.text(look.load)}, but the target is {units.load.text(terms.target)}"
        )
    rise = look.load - last.load
    holding = abs(rise) <= 2 * terms.band
    moves = {name: moved - last.gauges[name] for name, moved in look.gauges.items() if name in last.gauges}
    if look.telltale is not None and last.telltale is not None:
        others = {"the tell-tale": look.telltale - last.telltale}
    else:
        others = {}
    loading = terms.target >= max(sequencer.target(stage) for stage in state.plan[: state.position + 1])
    for name, move in (moves | others).items():
        if abs(move) > (_MOST_DURING_A_HOLD if holding else _MOST_IN_A_STEP):
            doubts.append(f"{name} has moved {units.deflection.text(abs(move))} since the last reading")
        elif move < -_MOST_BACKWARD and (rise > 2 * terms.band or (holding and loading)):
            doubts.append(
                f"{name} has gone back {units.deflection.text(-move)}, though the load has not fallen"
            )
    if not doubts and moves and (apart := max(moves.values()) - min(moves.values())) > _MOST_BETWEEN_GAUGES:
        doubts.append(f"the top gauges have moved by amounts {units.deflection.text(apart)} apart")
    return doubts
