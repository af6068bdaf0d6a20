"""Jack pressure as load, through a calibration table or the area of the ram."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fieldbook.errors import InputError
from fieldbook.record import Notice
from fieldbook.sheets.cells import marks_in, read_cells
from fieldbook.sheets.clock import Array
from fieldbook.sheets.numerals import Numbers
from fieldbook.sheets.options import SheetError
from fieldbook.sheets.table import Table, find_heading
from fieldbook.sheets.text import read_text
from fieldbook.units import parse_quantity

RAM_FRICTION = Notice(
    "ram_friction",
    "Load is jack pressure times the ram's area. Friction in the ram can make the true load 10 to 20% less, "
    "and the modulus and capacity with it. Use the jack's calibration where there is one.",
)


def calibration_rows(content: bytes, name: str) -> list[str]:
    """A CSV file with a pressure and a load column, as the rows that the request takes."""
    try:
        text = read_text(content)
        table = Table(text, find_heading(text, ()))
        columns = [*table.heading.having(["pressure"]), *table.heading.having(["load"])]
        if [column.meaning for column in columns] != ["pressure", "load"]:
            raise InputError('needs two columns, headed such as "Pressure (psi),Load (kip)"')
        marks = marks_in(table, columns[0]) | marks_in(table, columns[1])
        pressures, loads = (read_cells(table, column, Numbers(marks)) for column in columns)
        for fault in (*pressures.faults.values(), *loads.faults.values()):
            raise fault
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    pairs = zip(pressures.values.tolist(), loads.values.tolist(), strict=True)
    return [f"{pressure!r} Pa={load!r} N" for pressure, load in pairs if not np.isnan(pressure + load)]


def _table(rows: Sequence[str]) -> list[tuple[float, float]]:
    try:
        parts = [row.partition("=") for row in rows]
        table = sorted(
            {(parse_quantity(left, "stress"), parse_quantity(right, "force")) for left, _, right in parts}
        )
        if table[0][0] > 0 and len(table) == 1:
            table.insert(0, (0.0, 0.0))
        if len(table) < 2 or any(b[0] <= a[0] or b[1] <= a[1] for a, b in pairwise(table)):
            raise InputError("load must rise with pressure from row to row")
    except InputError as error:
        raise SheetError(
            f'--calibration: {error}. Write each row as PRESSURE=LOAD, such as "5000 psi=98.6 kip"',
            "calibration",
        ) from None
    return table


def calibrated(pressures: Array, rows: Sequence[str], notices: list[Notice]) -> Array:
    table = _table(rows)
    if table[0][0] > 0 and table[0][1] > 0:
        if np.any((pressures > 0.05 * table[0][0]) & (pressures < table[0][0])):
            message = "Some pressures are below the calibration's first row: a line from zero was used there."
            notices.append(Notice("below_calibration", message))
        table.insert(0, (0.0, 0.0))
    (before, less), (last, most) = table[-2:]
    loads: Array = np.interp(pressures, [row[0] for row in table], [row[1] for row in table])
    beyond = pressures > last
    loads[beyond] = most + (pressures[beyond] - last) * (most - less) / (last - before)
    if np.any(pressures > last * 1.001):
        message = (
            f"Jack pressure reached {np.nanmax(pressures) / last:.0%} of the calibration's last row. "
            "Loads past that row are extrapolated."
        )
        notices.append(Notice("beyond_calibration", message, review=True))
    return loads
