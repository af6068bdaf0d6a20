"""A test's log, reduced to the record that the interpreter reads."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from db.store import Store, StoredTest
from fieldbook.log import Event
from fieldbook.narration import narrate
from fieldbook.record import Hold, Notice, Point, Record, Stage
from fieldbook.setup import Setup
from fieldbook.units import MINUTE, SYSTEMS, UnitSystem

Logged = Mapping[str, Any]

# Seating is under 9% of the design load, and its band adds 2%.
_HEAVIEST_ZERO_SHARE = 0.11
_DEVIATIONS = frozenset({"override", "unload", "abort", "add_stage"})
# Other alarms bear on the answer only through a stage's last reading, which carries its own doubt.
_ALARMS_THAT_FORCE_REVIEW = frozenset({"gauge_stuck", "gauge_backward", "load_extrapolated", "check_differs"})


def stored_record(store: Store, test: StoredTest) -> Record:
    events = store.events(test)
    zero = next((event.data for event in reversed(events) if event.kind == "zeroed"), None)
    ended = [event.data for event in events if event.kind == "stage_ended" and not event.data["seating"]]
    seated = zero is not None and zero["seated"]
    return Record(
        setup=test.setup,
        stages=tuple(_stage(stage, zero) for stage in ended if zero and stage["readings"]),
        seating=Point(zero["load"], zero["top"], zero["telltale"], zero["time"]) if zero and seated else None,
        notices=(*_setup_notices(test.setup, events, zero), *_log_notices(events, SYSTEMS[test.setup.units])),
        running=test.status in ("draft", "running"),
    )


def _stage(stage: Logged, zero: Logged) -> Stage:
    return Stage(
        readings=tuple(_point(reading, zero) for reading in stage["readings"]),
        target=stage["target"],
        hold=Hold(stage["duration"], stage["creep"], stage["outcome"]),
        approach=tuple(_point(reading, zero) for reading in stage["approach"]),
    )


def _point(reading: Logged, zero: Logged) -> Point:
    has_telltale = reading["telltale"] is not None and zero["telltale"] is not None
    return Point(
        load=reading["load"],
        deflection=reading["top"] - zero["top"],
        telltale=reading["telltale"] - zero["telltale"] if has_telltale else None,
        time=reading["time"],
        gauges={name: moved - zero["gauges"].get(name, 0.0) for name, moved in reading["gauges"].items()},
    )


def _setup_notices(setup: Setup, events: Sequence[Event], zero: Logged | None) -> Iterator[Notice]:
    began = next((datetime.fromtimestamp(e.utc, UTC).date() for e in events if e.kind == "start"), None)
    if began and setup.jack and setup.jack.expired_on(began):
        message = (
            f"The jack's calibration of {setup.jack.calibrated} was over {setup.jack.valid_days} days old."
        )
        yield Notice("calibration_expired", message, review=True)
    if zero is not None and zero["load"] > _HEAVIEST_ZERO_SHARE * (setup.reference_load or 0.0):
        load = SYSTEMS[setup.units].load.text(zero["load"])
        message = (
            f"Deflection was zeroed under {load}, so movement up to that load is missing from the result."
        )
        yield Notice("zeroed_under_load", message, review=True)


def _log_notices(events: Sequence[Event], units: UnitSystem) -> Iterator[Notice]:
    gaps = [event.data["seconds"] for event in events if event.kind == "gap"]
    if gaps:
        yield Notice(
            "gap",
            f"The record has {len(gaps)} gap{'s' * (len(gaps) > 1)}, {sum(gaps) / MINUTE:.1f} min in all. "
            "A gap counts as hold time where the load was in band on both sides.",
        )
    alarms: set[str] = set()
    for event in events:
        data, when = event.data, f"{event.elapsed / MINUTE:.0f} min"
        if event.kind in _DEVIATIONS or (event.kind == "start" and data.get("reason")):
            yield Notice(event.kind, f"At {when}: {narrate(event, units)}")
        elif event.kind == "stage_ended" and (doubt := _doubt(data)):
            yield Notice("reading_in_doubt", f"Stage {data['stage']}: {doubt}.", review=True)
        elif event.kind == "alarm" and data["key"] not in alarms:
            alarms.add(data["key"])
            yield Notice(
                data["code"], f"At {when}: {data['message']}", data["code"] in _ALARMS_THAT_FORCE_REVIEW
            )


def _doubt(stage: Logged) -> str | None:
    doubt: str | None = stage["doubt"]
    return doubt or (None if stage["readings"] else "it ended with no valid reading")
