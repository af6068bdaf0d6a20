"""The answer to "what do I do now?", in one line."""

from typing import Literal

from pydantic import BaseModel

from daq.hand import reading_due
from daq.station import Snapshot
from fieldbook.setup import Setup
from fieldbook.units import Unit, UnitSystem

Action = Literal[
    "start",
    "stop",
    "check",
    "reset",
    "pump",
    "release",
    "top_up",
    "hold",
    "read",
    "advance",
    "finish",
    "done",
]


class Instruction(BaseModel):
    action: Action
    text: str


def instruct(snapshot: Snapshot, units: UnitSystem) -> Instruction:
    action, text = _decide(snapshot, units)
    return Instruction(action=action, text=text)


def _decide(snapshot: Snapshot, units: UnitSystem) -> tuple[Action, str]:
    setup, sequencer = snapshot.test.setup, snapshot.conduct.sequencer
    state = snapshot.standing.progress.sequence
    if state.status != "running":
        return ("start", "Start the test") if state.status == "draft" else ("done", f"Test {state.status}")
    terms = sequencer.terms(state.stage)
    progress = snapshot.standing.progress
    load = progress.gauges.load
    dangers = (progress.alarms.get(code) for code in ("overload", "plunge", "reaction"))
    if not state.in_rebound and any(alarm and alarm.raised and not alarm.acknowledged for alarm in dangers):
        return "stop", "Stop pumping"
    if lifted := [name for name, aside in progress.gauges.aside.items() if aside == "lifted"]:
        return "reset", f"Reset {lifted[0]}, then press Done"
    if state.shimming:
        aim, then = _aim(terms.target, setup, units), ", then read" * setup.by_hand
        if state.shimming.unloaded:
            return "pump", f"Shim, and pump to {aim}{then}"
        return "release", f"Release the jack to shim it{then}"
    if state.may_advance and not snapshot.stale:
        if state.next_stage is None:
            return "finish", "Last hold met. Finish the test"
        following = sequencer.target(state.next_stage)
        verb = "pump" if following >= terms.target else "release"
        return "advance", f"Next stage: {verb} to {_aim(following, setup, units)}"
    if snapshot.stale:
        return "check", "No fresh reading. Check the gauges"
    if load is None:
        return "read", "Read every gauge, with no load"
    aim, then = _aim(terms.target, setup, units), ", then read" * setup.by_hand
    if (due := reading_due(state, terms)) is not None:
        return (
            ("read", "Top up, and read every gauge")
            if due <= snapshot.elapsed
            else ("hold", f"Hold at {aim}")
        )
    if load > terms.target + terms.band:
        return "release", f"Release to {aim}{then}"
    if state.run.hold.started is None:
        return "pump", f"Pump to {aim}{then}"
    # Asked for while the load is still in band, so that no hold time is lost.
    if load < terms.target - terms.band / 2 and terms.target > 0:
        return "top_up", f"Top up to {aim}{then}"
    return "hold", f"Hold at {aim}"


def _aim(load: float, setup: Setup, units: UnitSystem) -> str:
    """In terms of the instrument that governs, and in that instrument's own unit where it is read by eye."""
    if load == 0:
        return "zero"
    by_role = {gauge.role: gauge for gauge in setup.gauges}
    governing = by_role.get("load") or by_role["pressure"]
    own = Unit(governing.unit, abs(governing.size), 0)
    if governing.role == "load":
        return _three_figures(load, own) if setup.by_hand else units.load.text(load)
    assert setup.jack is not None
    pressure = _three_figures(setup.jack.pressure_for(load), own)
    return pressure if setup.jack.covers(load) else f"about {pressure}"


def _three_figures(value: float, unit: Unit) -> str:
    size = abs(unit.of(value))
    return Unit(unit.name, unit.size, 0 if size >= 100 else 1 if size >= 10 else 2).text(value)
