"""Each event of the log in plain words."""

from collections.abc import Mapping
from typing import Any

from fieldbook.adjustments import describe, logged
from fieldbook.log import Event
from fieldbook.record import Outcome
from fieldbook.units import MINUTE, UnitSystem

OUTCOME_WORDS: dict[Outcome, str] = {
    "creep_met": "creep rule met",
    "max_duration": "maximum hold reached",
    "timed": "hold time passed",
    "cut_short": "cut short",
}


def narrate(event: Event, units: UnitSystem) -> str:
    data = event.data
    match event.kind:
        case "start":
            return _signed("Test started", data)
        case "stage_started":
            return f"Stage {data['stage']}: target {units.load.text(data['target'])} ({data['percent']:g}%)."
        case "hold_started":
            return f"Stage {data['stage']}: load in band, hold started."
        case "hold_met":
            return f"Stage {data['stage']} may end: {_held(data)}."
        case "stage_ended":
            return f"Stage {data['stage']} ended: {_held(data)}."
        case "zeroed" if data["seated"]:
            return f"Deflection zeroed after {units.deflection.text(data['top'])} of seating."
        case "zeroed":
            return f"First reading, at {units.load.text(data['load'])}."
        case "advance":
            return _signed(f"Moved on from stage {data['stage']}", data)
        case "override":
            return _signed(f"Hold of stage {data['stage']} overridden", data)
        case "unload":
            return _signed(f"Sent straight to unloading from stage {data['stage']}", data)
        case "abort":
            return _signed("Test aborted", data)
        case "add_stage":
            return _signed(f"Stage added at {data['percent']:g}%", data)
        case "finished":
            return "Test finished."
        case "resumed":
            return f"Service restarted after {span(data['seconds'])}."
        case "gap":
            return f"No readings for {span(data['seconds'])}."
        case "alarm":
            return f"Alarm: {data['message']}"
        case "alarm_cleared":
            return f"Alarm cleared: {data['code'].replace('_', ' ')} {data['subject']}".rstrip() + "."
        case "acknowledge":
            return _signed(f"Alarm acknowledged ({data['alarm'].replace('_', ' ').replace(':', ' ')})", data)
        case "note":
            return _signed("Note", {**data, "reason": data["text"]})
        case "photo":
            return _signed("Photo", {**data, "reason": data["text"]})
        case "check_reading":
            return _signed(f"Check reading of {data['value']} beside {data['gauge']}", data)
        case "check_compared":
            return str(data["message"])
        case "reset_gauge":
            return _signed(f"{data['gauge']} {'put back' if data['done'] else 'reset'}", data)
        case "drop_gauge":
            return _signed(f"{data['gauge']} dropped from the test", data)
        case "resolve_step" if data["real"]:
            return _signed("Step kept as the pier's own movement", data)
        case "resolve_step":
            return _signed("Step taken out as a disturbance of the gauges", data)
        case "reshim":
            return _signed(
                "Re-shim cancelled" if data["cancel"] else "Jack unloaded for re-shimming; the hold restarts",
                data,
            )
        case "correct_reading":
            change = f"from {data['original']:g} to {data['value']:g}"
            return _signed(f"Reading {data['seq']} of {data['gauge']} corrected {change}", data)
        case "exclude_reading" | "set_yield" | "set_breaks":
            return _signed(f"Adjustment {event.number}: {describe(logged(event), units)}", data)
        case "withdraw_adjustment":
            return _signed(f"Adjustment {data['number']} withdrawn", data)
        case "revised":
            return "The holds were judged again with the corrected reading."
        case "topped_up":
            return f"Stage {data['stage']}: jack topped up."
        case "clock_stepped":
            way = "forward" if data["seconds"] > 0 else "back"
            return f"The laptop's clock went {way} {span(abs(data['seconds']))}."
        case "storage_recovered":
            return f"The database was written again after {span(data['seconds'])}."
        case "upload_refused":
            return f"An upload from site was refused, since {data['cause']}. This copy may not be whole."
        case other:
            return other.replace("_", " ").capitalize() + "."


def _signed(what: str, data: Mapping[str, Any]) -> str:
    by = f" by {data['by']}" if data.get("by") else ""
    return f"{what}{by}: {data['reason']}" if data.get("reason") else f"{what}{by}."


def _held(data: Mapping[str, Any]) -> str:
    return f"{OUTCOME_WORDS[data['outcome']]} after {span(data['duration'])}"


def span(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 2 * MINUTE else f"{seconds / MINUTE:.1f} min"
