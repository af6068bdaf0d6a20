"""The engineer's decisions about a record: which of them stand, and whether the readings allow each."""

from collections.abc import Iterable

from fieldbook.log import Event
from fieldbook.record import Adjustment, Record
from fieldbook.units import SYSTEMS, UnitSystem

KINDS = ("exclude_reading", "set_yield", "set_breaks")
WITHDRAWAL = "withdraw_adjustment"
# A load copied from a rounded display may lie this far above the reading that it stands for.
_ROUNDING = 1.002


def standing(events: Iterable[Event]) -> tuple[Adjustment, ...]:
    """Those not withdrawn. A later decision on the same matter takes the place of an earlier one."""
    by_matter: dict[tuple[object, ...], Adjustment] = {}
    for event in events:
        if event.kind == WITHDRAWAL:
            by_matter = {key: one for key, one in by_matter.items() if one.number != event.data["number"]}
        elif event.kind in KINDS:
            one = logged(event)
            by_matter[one.kind, one.stage, one.reading] = one
    return tuple(sorted(by_matter.values(), key=lambda one: one.number))


def logged(event: Event) -> Adjustment:
    return Adjustment(event.number, event.kind, **event.data)  # type: ignore[arg-type]


def yield_load(adjustment: Adjustment, record: Record) -> float | None:
    """The load of a `set_yield`, which may have been given as a stress."""
    if adjustment.stress is None:
        return adjustment.load
    return adjustment.stress * (record.setup.area or 1.0)


def objection(adjustment: Adjustment, record: Record) -> str | None:
    """Why the record does not allow it, with the cure."""
    stages, uplift = record.stages, record.setup.kind == "uplift"
    if not stages:
        return "no stage has ended yet"
    if adjustment.kind == "exclude_reading":
        if not 1 <= (adjustment.stage or 0) <= len(stages):
            return f"there is no stage {adjustment.stage}; give one from 1 to {len(stages)}"
        count = len(stages[(adjustment.stage or 0) - 1].readings)
        if adjustment.reading is not None and not 1 <= adjustment.reading <= count:
            return f"stage {adjustment.stage} has no reading {adjustment.reading}; give one from 1 to {count}"
        return None
    if uplift != (adjustment.kind == "set_breaks"):
        return "an uplift test has breaks, and a test in compression a yield point; set the other"
    if record.per_unit_area and adjustment.load is not None:
        return "only stresses are known; give a stress, or the diameter"
    if adjustment.stress is not None and not record.per_unit_area and record.setup.area is None:
        return "a stress needs the diameter; give a load"
    least = record.seating.load if record.seating else 0.0
    peak = max(point.load for stage in stages for point in (*stage.approach, *stage.readings))
    loads = (yield_load(adjustment, record), adjustment.seating_load, adjustment.ultimate)
    if any(load is not None and not least < load <= peak * _ROUNDING for load in loads):
        system = SYSTEMS[record.setup.units]
        unit, area = (system.load, 1.0) if adjustment.stress is None else (system.stress, record.setup.area)
        low, high = (unit.text(load / (area or 1.0)) for load in (least, peak))
        return f"it lies outside the readings; give a value above {low} and up to {high}"
    if adjustment.seating_load and adjustment.ultimate and adjustment.seating_load >= adjustment.ultimate:
        return "the seating load must lie below the ultimate load"
    return None


def describe(adjustment: Adjustment, units: UnitSystem) -> str:
    """What was decided, without who or why."""
    if adjustment.kind == "exclude_reading":
        if adjustment.reading is None:
            return f"Stage {adjustment.stage} excluded"
        return f"Reading {adjustment.reading} of stage {adjustment.stage} excluded"
    if adjustment.kind == "set_breaks":
        breaks = (("seating load", adjustment.seating_load), ("ultimate load", adjustment.ultimate))
        words = " and ".join(f"{name} set to {units.load.text(load)}" for name, load in breaks if load)
        return words[:1].upper() + words[1:]
    if adjustment.stress is not None:
        return f"Yield set to {units.stress.text(adjustment.stress)}"
    if adjustment.load is not None:
        return f"Yield set to {units.load.text(adjustment.load)}"
    return "Yield ruled not distinct"
