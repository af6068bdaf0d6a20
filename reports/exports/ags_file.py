"""AGS 4.1.1: the readings in PLTG and PLTT, and the rest in groups and headings that DICT declares."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from fieldbook.errors import InputError
from fieldbook.export_layout import AGS_GROUPS, AGS_HEADINGS, SIMULATED, TOP, Cell, Table, as_ags_text
from fieldbook.record import Stage
from fieldbook.units import INCH, MINUTE, SYSTEMS
from reports.dossier import Dossier
from reports.exports.tables import Tables, findings, last_entry, plain
from schedules.stage import next_reading_due

_DECIMALS = 6
# Readings closer together than this are a logger's, and are not all scheduled.
_LOGGER_INTERVAL = 30.0
# A pier that moves this far in one hold may be running away, and every reading of it bears on the fit.
_RUNNING_AWAY = 0.05 * INCH
_STANDARD_PLTT = {"STG": 0, "TIME": 1, "LOAD": 1, "SET1": 2, "SET2": 2, "SET3": 2, "SET4": 2}
_OWN_GROUPS = {
    "Test": ("Item", "Pier load test: pier, design values and seating"),
    "Warnings": ("Number", "Pier load test: warnings"),
    "Adjustments": ("Number", "Pier load test: decisions of the engineer"),
    "Stages": ("Stage", "Pier load test: the hold of each stage"),
    "Trace": ("Number", "Pier load test: readings between the scheduled ones that trace a moving pier"),
}
_UNITS = {
    "m": "metre",
    "mm": "millimetre",
    "kN": "kilonewton",
    "kPa": "kilopascal",
    "min": "minute",
    "yyyy-mm-dd": "date",
}
_TYPES = {
    "ID": "Unique identifier",
    "X": "Text",
    "DT": "Date",
    "PA": "Text listed in the ABBR group",
    "PT": "Text listed in the TYPE group",
    "PU": "Text listed in the UNIT group",
}
_ABBREVIATIONS = [
    ("DICT_TYPE", "GROUP", "Flag to indicate definition is a GROUP"),
    ("DICT_TYPE", "HEADING", "Flag to indicate definition is a HEADING"),
    ("DICT_STAT", "KEY", "Key field"),
    ("DICT_STAT", "OTHER", "Other field"),
]


class _Column(NamedTuple):
    heading: str
    cells: Sequence[Cell]
    type: str = "X"
    unit: str = ""
    declared: str = ""
    """Its description, where the standard does not have it."""
    key: bool = False


@dataclass
class _Group:
    name: str
    columns: list[_Column]
    declared: str = ""


def ags_file(dossier: Dossier) -> bytes:
    record = dossier.record
    if record.per_unit_area:
        raise InputError("AGS4 holds loads, and this sheet gives stresses; add the diameter", "diameter")
    if not record.stages:
        raise InputError("AGS4 needs at least one stage, and none has ended; export a workbook or CSV")
    name = plain(record.setup.name) or "pier"
    tables = Tables(dossier, SYSTEMS["si"], _DECIMALS)
    stages, adjustments = tables.stages(with_ends=False), tables.adjustments()
    readings, trace, kept = _readings(dossier, tables, stages)
    warnings = tables.warnings(kept)
    whole = replace(
        readings, rows=sorted(readings.rows + trace.rows, key=lambda row: float(row["Number"] or 0))
    )
    test = tables.test([warnings, adjustments, stages, whole])
    test.rows += [row | {"Item": f"Result: {row['Item']}"} for row in findings(dossier.result).rows]

    phases = [stage.phase for stage in dossier.result.stages]
    turns = (before == "unloading" and after != "unloading" for before, after in pairwise(phases))
    cycles = [str(cycle) for cycle in accumulate(turns, initial=1)]
    data = [
        _Group("LOCA", [_Column("LOCA_ID", [name], "ID"), _Column("LOCA_REM", [_remark(dossier)])]),
        _plates(dossier, name, list(dict.fromkeys(cycles))),
        _Group(
            "PLTT",
            _test_key(name, [cycles[int(row["Stage"] or 0) - 1] for row in readings.rows])
            + _reading_columns(readings, record.setup.simulated),
        ),
        *(_own_group(table, name) for table in (test, warnings, adjustments, stages, trace) if table.rows),
    ]
    groups = [*_heading_groups(dossier, name), _dictionary(data), *data]
    return _written([*groups[:2], *_legends(groups), *groups[2:]])


def _readings(dossier: Dossier, tables: Tables, stages: Table) -> tuple[Table, Table, list[Stage]]:
    """The scheduled readings, the trace, and stages of those alone. `stages` gains when each began."""
    setup, kept, from_start, scheduled = dossier.record.setup, [], [], []
    # An exclusion names a reading by its place, so all of that stage must go along.
    counted = {adjustment.stage for adjustment in dossier.record.adjustments}
    for stage, row in zip(dossier.record.stages, stages.rows, strict=True):
        began = next((point.time for point in stage.readings if point.time is not None), None)
        if began is not None:
            row["Began"], stages.units["Began"] = round(began / MINUTE, _DECIMALS), "min"
        due = _scheduled(stage, began, logged=setup.rig is not None and not setup.by_hand)
        moves = [point.deflection for point in stage.readings]
        traced = max(moves) - min(moves) >= _RUNNING_AWAY or began is None or row["Stage"] in counted
        points = [(point, False) for point in stage.approach]
        points += [(point, i in due) for i, point in enumerate(stage.readings) if traced or i in due]
        timed = [
            replace(point, time=None if began is None or point.time is None else point.time - began)
            for point, _ in points
        ]
        count = len(stage.approach)
        kept.append(replace(stage, readings=tuple(point for point, _ in points[count:])))
        from_start.append(Stage(tuple(timed[count:]), approach=tuple(timed[:count])))
        scheduled += [is_due for _, is_due in points]

    table = tables.readings(from_start)
    units = {"Number": "", "Time": "min"} | table.units
    units.pop("Data", None)
    readings, trace = Table("Readings", units), Table("Trace", units)
    for number, (row, is_due) in enumerate(zip(table.rows, scheduled, strict=True), 1):
        row["Number"] = float(number)
        if is_due and isinstance(time := row["Time"], float):
            row["Time"] = _tenths(time)
        (readings if is_due else trace).rows.append(row)
    return readings, trace, kept


def _tenths(minutes: float) -> float:
    return round(round(minutes, _DECIMALS), 1) + 0.0


def _scheduled(stage: Stage, began: float | None, logged: bool) -> set[int]:
    """The places of the readings for PLTT. Of two in one tenth of a minute, the later stands."""
    last = len(stage.readings) - 1
    times = {
        i: p.time - began for i, p in enumerate(stage.readings) if p.time is not None and began is not None
    }
    logged = logged or max(times.values(), default=0.0) < _LOGGER_INTERVAL * (len(times) - 1)
    by_key: dict[float | None, int] = {}
    due = 0.0
    for place, time in times.items():
        # A poll may fall a little before its minute.
        if not logged or time + 2.0 >= due:
            by_key[_tenths(time / MINUTE)], due = place, next_reading_due(time + 2.0)
    by_key[_tenths(times[last] / MINUTE) if last in times else None] = last
    return set(by_key.values())


def _remark(dossier: Dossier) -> str:
    result = dossier.result
    way = "upward" if result.kind == "uplift" else "downward"
    return (
        f"{SIMULATED} "
        * result.simulated
        + f"Static {result.kind} test{', still running' * result.running}. Load and movement are "
        f"positive {way}, and movement is from the end of seating."
    )


def _heading_groups(dossier: Dossier, name: str) -> list[_Group]:
    setup, day = dossier.record.setup, last_entry(dossier)
    remarks = (
        "A character that AGS4 does not allow is written as a backslash, u and its Unicode number in hex."
    )
    dated = "is that of the last entry in the test's log" if day else "is a placeholder: the sheet has no log"
    project = plain(setup.project)
    transfer = {
        "ISNO": "1",
        "DATE": f"{day:%Y-%m-%d}" if day else "1970-01-01",
        "PROD": "piertest",
        "STAT": "SIMULATED" if setup.simulated else "Draft",
        "DESC": SIMULATED if setup.simulated else "Static load test",
        "AGS": "4.1.1",
        "RECV": "Not stated",
        "DLIM": "|",
        "RCON": "+",
        "REM": f"{remarks} The date {dated}.",
    }
    columns = [_Column(f"TRAN_{key}", [value]) for key, value in transfer.items()]
    columns[1] = columns[1]._replace(type="DT", unit="yyyy-mm-dd")
    return [
        _Group("PROJ", [_Column("PROJ_ID", [project or name], "ID"), _Column("PROJ_NAME", [project])]),
        _Group("TRAN", columns),
    ]


def _test_key(name: str, cycles: Sequence[str]) -> list[_Column]:
    count = len(cycles)
    return [
        _Column("LOCA_ID", [name] * count, "ID"),
        _Column("PLTG_DPTH", [0.0] * count, "2DP", "m"),
        _Column("PLTG_TESN", ["1"] * count),
        _Column("PLTG_CYC", cycles),
    ]


def _plates(dossier: Dossier, name: str, cycles: Sequence[str]) -> _Group:
    record, count = dossier.record, len(cycles)
    diameter, seating = record.setup.diameter, record.seating
    return _Group(
        "PLTG",
        [
            *_test_key(name, cycles),
            _measured("PLTG_PDIA", [diameter and round(diameter * 1e3, _DECIMALS)] * count, "mm", 0),
            _measured("PLTG_SEAT", [round(seating.load / 1e3, 1) if seating else None] * count, "kN", 1),
            _Column("PLTG_REM", [f"{_remark(dossier)} The depth is from the top of the pier."] * count),
        ],
    )


def _measured(heading: str, cells: Sequence[Cell], unit: str, least: int) -> _Column:
    """With the decimals that the standard suggests, or as many more as the values have."""
    values = {cell for cell in cells if isinstance(cell, float)}
    exact = (places for places in range(least, _DECIMALS) if all(round(v, places) == v for v in values))
    return _Column(heading, cells, f"{next(exact, _DECIMALS)}DP", unit)


def _columns(table: Table, group: str) -> dict[str, _Column]:
    columns = {}
    single = not any(TOP.fullmatch(label) for label in table.units)
    for label, unit in table.units.items():
        if (gauge := TOP.fullmatch(label)) or (single and label == "Deflection"):
            number = gauge[1] if gauge else "1"
            suffix, description = f"SET{number}" if len(number) == 1 else f"S{number}", f"Top gauge {number}"
        else:
            suffix, description = AGS_HEADINGS[label]
        heading, cells = f"{group}_{suffix}", [row.get(label) for row in table.rows]
        column = (
            _measured(heading, cells, unit, _STANDARD_PLTT.get(suffix, 1))
            if unit
            else _Column(heading, cells)
        )
        columns[suffix] = column._replace(declared=description)
    return columns


def _reading_columns(readings: Table, simulated: bool) -> list[_Column]:
    columns = _columns(readings, "PLTT")
    standard = [columns.pop(suffix)._replace(declared="") for suffix in _STANDARD_PLTT if suffix in columns]
    remark = _Column("PLTT_REM", ["SIMULATED" * simulated] * len(readings.rows))
    return [*standard, remark, *columns.values()]


def _own_group(table: Table, name: str) -> _Group:
    group, (key, description) = AGS_GROUPS[table.name], _OWN_GROUPS[table.name]
    columns = _columns(table, group)
    location = _Column("LOCA_ID", [name] * len(table.rows), "ID", declared="Location identifier", key=True)
    first = columns.pop(AGS_HEADINGS[key][0])._replace(key=True)
    return _Group(group, [location, first, *columns.values()], description)


def _listing(name: str, types: dict[str, str], rows: Sequence[Sequence[str]]) -> _Group:
    listed = zip(types.items(), zip(*rows, strict=True), strict=True)
    return _Group(name, [_Column(f"{name}_{suffix}", cells, kind) for (suffix, kind), cells in listed])


def _dictionary(groups: Sequence[_Group]) -> _Group:
    rows = []
    for group in groups:
        if group.declared:
            rows.append(("GROUP", group.name, "", "", "", group.declared, "", "LOCA"))
        rows += [
            ("HEADING", group.name, c.heading, "KEY" if c.key else "OTHER", c.type, c.declared, c.unit, "")
            for c in group.columns
            if c.declared
        ]
    types = {"TYPE": "PA", "GRP": "X", "HDNG": "X", "STAT": "PA", "DTYP": "PT", "DESC": "X", "UNIT": "PU"}
    return _listing("DICT", types | {"PGRP": "X"}, rows)


def _legends(groups: Sequence[_Group]) -> list[_Group]:
    used = sorted({column.type for group in groups for column in group.columns})
    types = [(kind, _TYPES.get(kind) or f"Value with {kind[0]} decimal places") for kind in used]
    return [
        _listing("ABBR", {"HDNG": "X", "CODE": "X", "DESC": "X"}, _ABBREVIATIONS),
        _listing("TYPE", {"TYPE": "X", "DESC": "X"}, types),
        _listing("UNIT", {"UNIT": "X", "DESC": "X"}, list(_UNITS.items())),
    ]


def _written(groups: Sequence[_Group]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    for group in groups:
        writer.writerow(["GROUP", group.name])
        for descriptor in ("heading", "unit", "type"):
            writer.writerow([descriptor.upper(), *(getattr(column, descriptor) for column in group.columns)])
        fields = ([_field(cell, column) for cell in column.cells] for column in group.columns)
        writer.writerows(["DATA", *row] for row in zip(*fields, strict=True))
        writer.writerow([])
    return text.getvalue().encode("ascii")


def _field(cell: Cell, column: _Column) -> str:
    if isinstance(cell, str):
        return cell if column.heading == "TRAN_DLIM" else as_ags_text(cell)
    if cell is None:
        return ""
    return f"{cell:.{column.type[0]}f}" if column.type.endswith("DP") else f"{cell:.10g}"
