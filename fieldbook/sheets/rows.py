"""Which rows are readings, and which are notes, repeated headings or a footer."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fieldbook.errors import InputError
from fieldbook.record import Notice
from fieldbook.sheets import title
from fieldbook.sheets.cells import Cells
from fieldbook.sheets.clock import Array
from fieldbook.sheets.columns import LOADS, TOPS, is_unit, understand
from fieldbook.sheets.numerals import is_numeric
from fieldbook.sheets.table import Table
from fieldbook.sheets.text import Row, listed

Mask = NDArray[np.bool_]

_MOST_NOTES = 5000
_SUMMARY = re.compile(
    r"(?i)\W*(?:max|min|total|sum|subtotal|average|avg|mean|peak|net|permanent|residual|count|modulus|note)"
    r"(?:imum|s|mary)?\b|.*[:=]$"
)
_DITTO = re.compile(r"(?i)[-–—\"'“”″〃↓|,]+|ditto|do\.?|same|hold|held|id(em|\.)?")
_UNLOADED = re.compile(r"(?i)zero|initial|none|nil|no load|start|datum")
_LOGGER_GAP = re.compile(r"(?i)[-+]?(nan|inf)")


def reading_rows(table: Table, load: Cells, gauges: Sequence[Cells], notices: list[Notice]) -> Mask:
    """The rows with a load or a gauge reading, down to where the table ends."""
    read = np.any([~np.isnan(gauge.values) for gauge in gauges], axis=0)
    loaded = ~np.isnan(load.values)
    kept: Mask = read | loaded
    for each in (load, *gauges):
        # A slip in a number is a reading too, if others stand beside it.
        kept[[row for row in each.faults if sum(map(is_numeric, table.row(row).cells)) > 1]] = True

    end = len(kept)
    headings = [row.cells for row in table.heading.rows]
    failed = [row for row, word in load.words.items() if _LOGGER_GAP.fullmatch(word)]
    notes = np.setdiff1d(np.flatnonzero(~kept), failed)
    if len(notes) > _MOST_NOTES:
        notes = notes[np.isin(notes, [*load.words])][:_MOST_NOTES]
    for index in notes.tolist():
        row = table.row(index)
        repeated = any(row.cells[: len(cells)] == cells for cells in headings)
        if repeated or not kept[index:].any() or not kept[:index].any():
            continue
        if title.names([row]) - title.names(table.heading.title) and title.names(table.heading.title):
            raise InputError(
                f"line {row.line} starts another test; keep each test in a file or worksheet of its own"
            )
        if _heads_a_table(row):
            message = f"Another table starts at line {row.line}. Nothing from there on was read."
            more = understand(0, row.cell(gauges[0].column.index)).meaning in TOPS
            notices.append(Notice("second_table", message, review=more))
            end = index
            break
    kept[end:] = False

    footer = []
    for index in np.flatnonzero(kept)[:-60:-1].tolist():
        row = table.row(index)
        label = next((cell for cell in row.cells[: load.column.index + 1] if cell), "")
        further = abs(load.values[index]) > np.nanmax(np.abs(load.values[:index]), initial=0.0)
        # The last stage may well be called "Max load".
        named = further and read[index] and label.lower().startswith(("max", "peak"))
        summary = _SUMMARY.match(label[:200]) and not named
        if not summary and (read[index] or not label or is_numeric(label)):
            break
        kept[index] = False
        footer.append(row.line)
    if footer:
        notices.append(Notice("lines_ignored", f"Left out as a footer: {listed(footer[::-1])}."))

    for index, word in load.words.items():
        if word.startswith("#") and kept[index] and not re.match(r"#[A-Z/0]+[!?]?$", word):
            kept[index] = False  # A comment.
    for each in (load, *gauges):
        for index, fault in each.faults.items():
            if kept[index] or (index < end and each is not load and loaded[index] and kept[index:].any()):
                raise fault
    if not kept.any():
        for fault in (*load.faults.values(), *gauges[0].faults.values()):
            raise fault
    return kept


def _heads_a_table(row: Row) -> bool:
    columns = [understand(index, cell) for index, cell in enumerate(row.cells)]
    known = [column for column in columns if is_unit(column.unit) and not is_numeric(column.heading)]
    return len(known) > 1 and any(column.meaning in LOADS for column in known)


def filled_loads(table: Table, load: Cells, kept: Mask, seating: Mask) -> Array:
    """A blank or a ditto repeats the load above. NaN where a logger failed to read it."""
    values = load.values.copy()
    failed = []
    first = int(np.argmax(kept & ~np.isnan(values)))
    for index, word in load.words.items():
        if not kept[index] or _DITTO.fullmatch(word):
            continue
        if _LOGGER_GAP.fullmatch(word):
            failed.append(index)
        elif (index <= first and _UNLOADED.fullmatch(word)) or (
            seating[index] and not np.any(np.abs(values[:index][kept[:index]]) > 0)
        ):
            values[index] = 0.0
        else:
            raise InputError(
                f'line {table.lines[index]}, column "{load.column.heading}": "{word[:40]}" is not a number; '
                "write the load, or remove the line"
            )
    start = int(np.argmax(kept))
    if np.isnan(values[start]) and start not in failed[:1]:
        if not any(map(_UNLOADED.match, table.row(start).cells)):
            raise InputError(
                f'line {table.lines[start]}, column "{load.column.heading}" is blank; '
                "write 0 for the zero reading"
            )
        values[start] = 0.0
    values[~kept] = np.nan
    # The blanks below a failed reading are as unknown as it is.
    values[failed] = np.inf
    values = carried_down(values)
    values[np.isinf(values)] = np.nan
    return values


def carried_down(values: Array) -> Array:
    """Each NaN as the last number above it."""
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]
