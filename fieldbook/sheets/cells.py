"""A table's measured columns as numbers, with the words that stand where a number should."""

import re
from dataclasses import dataclass

import numpy as np

from fieldbook.sheets.clock import Array
from fieldbook.sheets.columns import DIMENSIONS, Column, measures, scaled
from fieldbook.sheets.numerals import LARGEST, Numbers, decimal_marks, is_numeric, split_unit
from fieldbook.sheets.table import Table
from fieldbook.units import unit_size

_SIMPLE = re.compile(r"[-+0-9.eE\0]*")
_LOGGER_GAP = re.compile(r"(?i)(?<![^\0])[-+]?(?:nan|inf)(?![^\0])")
# What loggers write for a reading that failed.
_FLAGS = (-6999, 6999, -7999, 7999, -9999, -99999, -32768, -2147483648)


@dataclass
class Cells:
    """One column in SI. A cell without a number is NaN."""

    column: Column
    values: Array
    words: dict[int, str]
    faults: dict[int, ValueError]
    """Cells that look like numbers and are not. They are refused only if their row is a reading."""


def marks_in(table: Table, column: Column) -> set[str]:
    marks: set[str] = set()
    for _, batch in table.batches(column):
        if "," in batch or ("." in batch and "." not in marks):
            marks |= decimal_marks(set(batch.split("\0")[: 300 if marks else None]))
    return marks


def read_cells(table: Table, column: Column, numbers: Numbers) -> Cells:
    size = column.size(table.heading.line)
    cells = Cells(column, np.full(len(table.lines), np.nan), {}, {})
    for first, batch in table.batches(column):
        quick = _all_at_once(batch, numbers)
        if quick is not None:
            cells.values[first : first + len(quick)] = quick
            if "n" in batch or "N" in batch:
                texts = batch.split("\0")
                cells.words |= {
                    first + i: texts[i] for i in np.flatnonzero(np.isnan(quick)).tolist() if texts[i]
                }
            continue
        known: dict[str, float] = {}
        for row, cell in enumerate(batch.split("\0"), first):
            if cell in known:
                cells.values[row] = known[cell]
            elif is_numeric(cell) or re.match(r"[^\W\d_]{1,2}[.,]\d|[<>~≈=] ?[\d.]", cell):
                try:
                    place = f'line {table.lines[row]}, column "{column.heading}"'
                    cells.values[row] = known[cell] = _one(cell, place, column, size, numbers)
                except ValueError as error:
                    cells.faults[row] = error
                    if len(cells.faults) > 1000:
                        raise next(iter(cells.faults.values())) from None
            elif cell:
                cells.words[row] = cell
    flags = [flag for flag in _FLAGS if flag < 0 or (column.meaning in ("top", "telltale") and size > 5e-4)]
    for row in np.flatnonzero(np.isin(cells.values, flags)).tolist():
        cells.words[row], cells.values[row] = "NAN", np.nan
    cells.values *= size
    return cells


def _all_at_once(batch: str, numbers: Numbers) -> Array | None:
    if numbers.decimal == "," and "." not in batch:
        batch = batch.replace(",", ".")
    elif "." in batch and not numbers.plain_points:
        return None
    if not _SIMPLE.fullmatch(batch) and not _SIMPLE.fullmatch(batch := _LOGGER_GAP.sub("", batch)):
        return None
    try:
        values = np.array([cell or "nan" for cell in batch.split("\0")], dtype=np.float64)
    except ValueError:
        return None
    values[np.abs(values) < 1e-12] = 0.0
    return None if np.any((np.abs(values) > LARGEST) & (values != _FLAGS[-1])) else values


def _one(cell: str, place: str, column: Column, size: float, numbers: Numbers) -> float:
    """In the column's unit, whichever the cell was typed with."""
    number, unit = split_unit(cell)
    dimension = DIMENSIONS[column.meaning]
    if unit and measures(unit) == dimension:
        factor, plain = scaled(unit)
        same = unit.casefold() == column.unit.casefold() or (
            unit.casefold().startswith("ton") and column.told
        )
        return numbers.read(number, place) * (1.0 if same else factor * unit_size(plain, dimension) / size)
    return numbers.read(cell, place)
