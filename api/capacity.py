"""The pre-flight check that rests on the design methods, which the recording code does not import."""

from collections.abc import Iterator

from daq.preflight import Check, peak_load
from fieldbook.setup import Setup
from fieldbook.units import UnitSystem
from interpretation.prediction import predicted_capacity


def capacity_check(setup: Setup, units: UnitSystem) -> Iterator[Check]:
    """None is made for a test without its soil's data."""
    if (capacity := predicted_capacity(setup)) is None:
        return
    peak = peak_load(setup)
    within = peak <= capacity.load
    cure = (
        "The pier may fail before the peak load. Ask the engineer to confirm the schedule and the soil data."
    )
    yield Check(
        name="capacity",
        title="Peak load within the pier's predicted capacity",
        outcome="pass" if within else "fail",
        value=units.load.text(peak),
        limit=f"predicted ultimate {units.load.text(capacity.load)} ({capacity.mode.replace('_', ', ')})",
        cure=None if within else cure,
    )
