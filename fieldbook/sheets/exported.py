"""The record in one of piertest's own exports. What was edited is read as edited, and flagged for review."""

import math
from dataclasses import asdict, replace
from statistics import fmean
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError

from fieldbook.documents import describe_problems, validate
from fieldbook.errors import InputError
from fieldbook.export_layout import (
    ADJUSTED_LOADS,
    SEAL,
    SETUP_QUANTITIES,
    SETUP_TEXTS,
    Row,
    Table,
    reading_seal,
    top_gauges,
)
from fieldbook.record import Adjustment, Audited, Hold, Notice, Outcome, Point, Record, Stage
from fieldbook.setup import Setup
from fieldbook.sheets.options import Hints, SheetError
from fieldbook.sheets.staging import Pier
from fieldbook.units import Dimension, unit_size

_DIMENSIONS: dict[str, Dimension] = {
    "load": "force",
    "deflection": "length",
    "length": "length",
    "stress": "stress",
    "modulus": "modulus",
}
_ASSUMPTION = (
    "This is an export of piertest's. Its readings were taken as zeroed and staged already, with the design "
    "values, hold outcomes and warnings that it carries."
)


def read(tables: dict[str, Table], name: str, pier: Pier, hints: Hints) -> Record:
    """What `pier` gives takes the place of what the file says."""
    for key in ("column", "calibration", "ram_area", "seating"):
        if getattr(hints, key):
            option = key.replace("_", "-")
            raise SheetError(f"is an export of piertest's, and is reduced already; leave out --{option}", key)
    readings, trace = tables["Readings"], tables["Trace"]
    if trace.rows and any(readings.units.get(label) != unit for label, unit in trace.units.items()):
        raise InputError("the PLTT and PIRT groups differ in their headings or units; export the test again")
    readings.rows = sorted(readings.rows + trace.rows, key=lambda row: _number(row, "Number") or 0.0)
    items = _Items(tables["Test"])
    setup = _setup(items, readings, name, pier)
    by_stress = "Load" not in readings.units and "Stress" in readings.units
    if by_stress and setup.area is None and (setup.kind == "uplift" or setup.design_load):
        raise SheetError("gives stresses, and loads are needed; add --diameter", "diameter")
    if not by_stress and setup.area is None and (setup.design_stress or setup.design_modulus):
        raise SheetError("gives loads, and stresses are needed; add --diameter", "diameter")
    area = setup.area or 1.0

    stages = _stages(tables["Stages"], readings, items, area if by_stress else None)
    adjustments = tuple(_adjustment(tables["Adjustments"], row) for row in tables["Adjustments"].rows)
    if any(one.stage for one in adjustments) and list(stages) != list(range(1, len(stages) + 1)):
        raise InputError("a stage was removed, and the adjustments count stages; put it back, or remove them")
    seating = items.quantity("Seating stress", "stress")
    seating = items.quantity("Seating load", "force") if seating is None else seating * area
    return Record(
        setup,
        tuple(stages.values()),
        seating=None
        if seating is None
        else Point(seating, items.quantity("Seating movement", "length") or 0.0),
        notices=(*_notices(tables["Warnings"]), *_edits(tables, items), *_overruled(items, setup)),
        running=items.text("Running") == "yes",
        per_unit_area=by_stress and setup.area is None,
        assumptions=(_ASSUMPTION,),
        adjustments=adjustments,
        audited=_audited(items, list(stages.values())),
        reaction_gave_way=items.quantity("Reaction gave way", "time"),
    )


def _number(row: Row, label: str) -> float | None:
    return cell if isinstance(cell := row.get(label), float) else None


def _measured(table: Table, row: Row, label: str, dimension: Dimension) -> float | None:
    if row.get(label) is None:
        return None
    unit = table.units[label] or str(row.get("Unit") or "")
    try:
        return unit_size(unit, dimension) * (_number(row, label) or 0.0)
    except InputError as error:
        raise InputError(f'{table.name}, line {row["line"]}, column "{label}": {error}') from None


class _Items:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._rows = {row.get("Item"): row for row in table.rows}

    def text(self, item: str) -> str:
        return str(self._rows.get(item, {}).get("Value") or "")

    def number(self, item: str) -> float | None:
        return _number(self._rows.get(item, {}), "Value")

    def quantity(self, item: str, dimension: Dimension) -> float | None:
        return _measured(self._table, self._rows.get(item, {}), "Value", dimension)

    def positive(self, item: str, dimension: Dimension) -> float | None:
        if (value := self.quantity(item, dimension)) is not None and value <= 0:
            raise InputError(f'Test, line {self._rows[item]["line"]}: "{item}" must be greater than zero')
        return value


def _setup(items: _Items, readings: Table, name: str, pier: Pier) -> Setup:
    said: dict[str, Any] = {field: items.text(label) or None for label, field in SETUP_TEXTS.items()}
    for label, (field, measure) in SETUP_QUANTITIES.items():
        said[field] = items.positive(label, _DIMENSIONS[measure])
    said |= {
        "name": said["name"] or name,
        "kind": items.text("Kind").lower() or "modulus",
        "units": items.text("Units") or ("us" if readings.units.get("Deflection") == "in" else "si"),
        "simulated": items.text("Simulated") == "yes"
        or any(row.get("Data") == "SIMULATED" for row in readings.rows),
        "safety_factor": items.number("Safety factor"),
    }
    if (count := items.number("Rods")) and count > 0:
        said["rods"] = {
            "count": count,
            "area": items.positive("Rod area", "area"),
            "length": items.positive("Rod length", "length"),
            "yield_strength": items.positive("Rod yield strength", "stress"),
            "elastic_modulus": items.positive("Rod elastic modulus", "stress"),
        }
    if pier.design_load or pier.design_stress:
        said |= {"design_load": None, "design_stress": None}
    said |= {field: value for field, value in asdict(pier).items() if value is not None}
    return validate(Setup, {field: value for field, value in said.items() if value is not None}, "Test")


def _stages(holds: Table, readings: Table, items: _Items, area: float | None) -> dict[float, Stage]:
    """By number. `area` is None where the file gives loads."""
    label, factor = ("Load", 1.0) if area is None else ("Stress", area)
    dimension: Dimension = "force" if area is None else "stress"
    about = {_number(row, "Stage"): row for row in holds.rows}
    parts: dict[float, dict[bool, list[Point]]] = {}
    for row in readings.rows:
        number, load = _number(row, "Stage"), _measured(readings, row, label, dimension)
        if number is None or load is None:
            raise InputError(
                f"Readings, line {row['line']} needs a stage and a {label.lower()}; fill them in"
            )
        time = _measured(readings, row, "Time", "time")
        began = _measured(holds, about.get(number, {}), "Began", "time") or 0.0
        deflection, gauges = _top(readings, row)
        point = Point(
            load * factor,
            deflection,
            _measured(readings, row, "Tell-tale", "length"),
            None if time is None else began + time,
            {items.text(gauge) or gauge: moved for gauge, moved in gauges.items()},
        )
        parts.setdefault(number, {False: [], True: []})[row.get("Part") == "approach"].append(point)

    stages = {}
    for number, points in sorted(parts.items()):
        row, held = about.get(number, {}), points[False]
        if "Number" not in readings.units and all(point.time is not None for point in held):
            # The rows may have been sorted in a spreadsheet.
            held.sort(key=lambda point: point.time or 0.0)
        target = _measured(holds, row, "Target", dimension)
        stages[number] = Stage(
            tuple(held or points[True]),
            None if target is None else target * factor,
            _hold(holds, row),
            tuple(points[True] if held else ()),
        )
    return stages


def _top(readings: Table, row: Row) -> tuple[float, dict[str, float]]:
    """The deflection and the gauges. Where only one of the two was changed, that one stands."""
    gauges = {label: _measured(readings, row, label, "length") or 0.0 for label in top_gauges(row)}
    deflection = _measured(readings, row, "Deflection", "length")
    if deflection is None and not gauges:
        raise InputError(f"Readings, line {row['line']} has no deflection; fill it in, or remove the line")
    then, now = str(row.get(SEAL)).partition("-"), reading_seal(row).partition("-")
    if deflection is None or (gauges and then[0] == now[0] and then[2] != now[2]):
        return fmean(gauges.values()), gauges
    if not gauges or then == now or math.isclose(deflection, fmean(gauges.values()), abs_tol=2e-5):
        return deflection, gauges
    if then[2] == now[2]:
        return deflection, {}
    raise InputError(
        f"Readings, line {row['line']}: the deflection is not the mean of the gauges; correct or clear it"
    )


def _hold(holds: Table, row: Row) -> Hold | None:
    duration, written = _measured(holds, row, "Hold", "time"), row.get("Outcome")
    outcome: Outcome | None = next((known for known in get_args(Outcome) if known == written), None)
    if written is not None and (outcome is None or duration is None):
        known = ", ".join(get_args(Outcome))
        raise InputError(f"Stages, line {row['line']}: give the time held, and an outcome from {known}")
    return None if duration is None else Hold(duration, _measured(holds, row, "Creep", "length"), outcome)


def _adjustment(table: Table, row: Row) -> Adjustment:
    said: dict[str, object] = {
        label.lower(): row.get(label) for label in ("Number", "Kind", "By", "Reason", "Stage", "Reading")
    }
    for label, (field, measure) in ADJUSTED_LOADS.items():
        said[field] = _measured(table, row, label, _DIMENSIONS[measure])
    try:
        return TypeAdapter(Adjustment).validate_python(said)
    except ValidationError as error:
        raise InputError(f"Adjustments, line {row['line']}: {describe_problems(error.errors())}") from None


def _audited(items: _Items, stages: list[Stage]) -> Audited | None:
    if not (schedule := items.text("Audited against")):
        return None
    unjudged = tuple(n for n, stage in enumerate(stages, 1) if not (stage.hold and stage.hold.outcome))
    audited = Audited(schedule, unjudged, ())
    while (percent := items.number(f"Skipped stage {len(audited.skipped) + 1}")) is not None:
        audited = replace(audited, skipped=(*audited.skipped, percent))
    return audited


def _notices(warnings: Table) -> list[Notice]:
    """The interpreter finds the others again."""
    return [
        Notice(str(row.get("Code") or "exported"), str(row.get("Message") or ""), row.get("Review") != "no")
        for row in warnings.rows
        if row.get("Origin") != "result"
    ]


def _overruled(items: _Items, setup: Setup) -> list[Notice]:
    differing = [
        label.lower()
        for label, (field, measure) in SETUP_QUANTITIES.items()
        if (own := items.quantity(label, _DIMENSIONS[measure]))
        and not math.isclose(own, getattr(setup, field) or 0.0, rel_tol=1e-3)
    ]
    message = f"The values given differ from the export's own, and were used: {', '.join(differing)}."
    return [Notice("export_overruled", message)] if differing else []


def _edits(tables: dict[str, Table], items: _Items) -> list[Notice]:
    changed = [
        name
        for name, table in tables.items()
        if name != "Trace" and items.text(f"Seal of {name}") != table.seal
    ]
    if not changed:
        return []
    message = (
        f"The export was changed after it was made, in: {', '.join(changed)}. It was read as it now "
        "stands, with loads and deflections from Readings; the holds were not judged again."
    )
    if not tables["Test"].rows:
        message = (
            "These are the readings of an export, without the design values, holds and warnings that came "
            "with them. Read the whole export instead."
        )
    return [Notice("export_edited", message, review=True)]
