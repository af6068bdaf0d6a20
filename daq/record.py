"""A test's log, reduced to the record that the interpreter reads."""

from daq.corrections import as_revised
from daq.notices import Logged, notices_of
from db.store import Store, StoredTest
from fieldbook.adjustments import standing
from fieldbook.log import Event
from fieldbook.record import Hold, Point, Record, Stage


def events_of(store: Store, test: StoredTest) -> list[Event]:
    """The log as corrected, then what the office has added."""
    return [*as_revised(store.events(test)), *store.office_events(test)]


def stored_record(store: Store, test: StoredTest) -> Record:
    events = events_of(store, test)
    zero = next((event.data for event in reversed(events) if event.kind == "zeroed"), None)
    ended = [event.data for event in events if event.kind == "stage_ended" and not event.data["seating"]]
    seated = zero is not None and zero["seated"]
    return Record(
        setup=test.setup,
        stages=tuple(_stage(stage, zero) for stage in ended if zero and stage["readings"]),
        seating=Point(zero["load"], zero["top"], zero["telltale"], zero["time"]) if zero and seated else None,
        notices=notices_of(test.setup, events, zero),
        running=test.status in ("draft", "running"),
        adjustments=standing(events),
        reaction_gave_way=next(
            (e.elapsed for e in events if e.kind == "alarm" and e.data["code"] == "reaction"), None
        ),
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
