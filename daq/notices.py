"""What a test's log holds that the engineer should know before signing."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from fieldbook.log import Event
from fieldbook.narration import narrate
from fieldbook.record import Notice
from fieldbook.setup import Setup
from fieldbook.units import INCH, MINUTE, SYSTEMS, UnitSystem

Logged = Mapping[str, Any]

# Seating is under 9% of the design load, and its band adds 2%.
_HEAVIEST_ZERO_SHARE = 0.11
_LEAST_STEP = 0.01 * INCH
_LEAST_BUMP, _BUMP_SHARE = 0.003 * INCH, 0.012
_DEVIATIONS = frozenset(
    {"override", "unload", "abort", "add_stage", "drop_gauge", "resolve_step", "reshim", "correct_reading"}
)
# Each of these is summed up in one notice of its own.
_COUNTED_ALARMS = frozenset({"gap"})


def notices_of(setup: Setup, events: Sequence[Event], zero: Logged | None) -> tuple[Notice, ...]:
    return (
        *_setup_notices(setup, events, zero),
        *_counts(events),
        *_log_notices(setup, events),
        *_steps(events),
        *_bumps(events, zero, SYSTEMS[setup.units]),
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


def _counts(events: Sequence[Event]) -> Iterator[Notice]:
    if gaps := [event.data["seconds"] for event in events if event.kind == "gap"]:
        yield Notice(
            "gap",
            f"The record has {len(gaps)} gap{'s' * (len(gaps) > 1)}, {sum(gaps) / MINUTE:.1f} min in all. "
            "A gap counts as hold time where the load was in band on both sides.",
        )
    if top_ups := sum(event.kind == "topped_up" for event in events):
        yield Notice("topped_up", f"The jack bled, and was topped up {top_ups} time{'s' * (top_ups > 1)}.")


def _log_notices(setup: Setup, events: Sequence[Event]) -> Iterator[Notice]:
    governing = {gauge.name for gauge in setup.gauges if gauge.role in ("top", "load")}
    told: set[tuple[str, bool]] = set()
    for event in events:
        kind, data, when = event.kind, event.data, f"At {event.elapsed / MINUTE:.0f} min"
        signed = kind in _DEVIATIONS or (kind == "start" and data.get("reason"))
        if signed or (kind == "reset_gauge" and not data["done"]):
            review = kind == "drop_gauge" and data["gauge"] in governing
            yield Notice(kind, f"{when}: {narrate(event, SYSTEMS[setup.units])}", review)
        elif kind == "upload_refused":
            yield Notice(kind, narrate(event, SYSTEMS[setup.units]), review=True)
        elif kind == "stage_ended" and (data["doubt"] or not data["readings"]):
            doubt = data["doubt"] or "it ended with no valid reading"
            yield Notice("reading_in_doubt", f"Stage {data['stage']}: {doubt}.", review=True)
        elif (
            kind == "alarm"
            and data["code"] not in _COUNTED_ALARMS
            and (data["key"], data["review"]) not in told
        ):
            told.add((data["key"], data["review"]))
            yield Notice(data["code"], f"{when}, an alarm: {data['message']}", data["review"])
            if data["code"] == "reaction":
                message = (
                    "The reaction gave way, so the peak load is a lower bound. It is no failure of the pier."
                )
                yield Notice("lower_bound", message)


def _steps(events: Sequence[Event]) -> Iterator[Notice]:
    """A step that nobody had explained by the end of a stage is in that stage's reading."""
    unexplained = False
    for event in events:
        if event.kind in ("alarm", "alarm_cleared") and event.data["code"] == "step":
            unexplained = event.kind == "alarm"
        elif event.kind == "resolve_step":
            unexplained = False
        elif event.kind == "stage_ended" and unexplained:
            message = f"Stage {event.data['stage']} counts an unexplained step in the gauges as movement."
            yield Notice("step_unexplained", message, review=True)
            return


def _bumps(events: Sequence[Event], zero: Logged | None, units: UnitSystem) -> Iterator[Notice]:
    """A bump during pumping looks like the tip giving way, until the next stage shows that it has not."""
    if zero is None or zero["telltale"] is None:
        return
    steps: list[tuple[int, float, float]] = []
    before = zero
    for stage in (e.data for e in events if e.kind == "stage_ended" and not e.data["seating"]):
        end = stage["readings"][-1] if stage["readings"] else None
        if end is None or end["telltale"] is None or end["top"] - before["top"] < _LEAST_STEP:
            break
        steps.append((stage["stage"], end["top"] - before["top"], end["telltale"] - before["telltale"]))
        before = end
    shares = [base / top for _, top, base in steps]
    for place, (number, top, base) in enumerate(steps[:-1]):
        usual = max(*shares[max(place - 1, 0) : place], shares[place + 1], 0.0)
        beyond = base - usual * top
        if beyond > max(_LEAST_BUMP, _BUMP_SHARE * sum(step[1] for step in steps[: place + 1])):
            message = (
                f"In stage {number} the tell-tales moved {units.deflection.text(beyond)} more than the "
                "stages beside it account for. The reference beam may have been bumped."
            )
            yield Notice("beam_bumped", message, review=True)
