"""Finds the table in a sheet: its title block, its headings, and its cells column by column."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, zip_longest

from fieldbook.errors import InputError
from fieldbook.sheets.columns import LOADS, TOPS, Column, Correction, corrected, is_unit, measures, understand
from fieldbook.sheets.numerals import is_numeric, split_unit
from fieldbook.sheets.options import SheetError
from fieldbook.sheets.text import Row, rows_of

_MOST_TITLE_ROWS = 100
_MOST_COLUMNS = 200
# Cells, so that a wide page of prose is soon refused.
_MOST_HEADINGS_TRIED = 1000
_MOST_CELLS = 40_000_000
_BATCH = 5000
_CURE = 'name the columns with their units, such as "Load (kip),Deflection (in)"'


@dataclass(frozen=True)
class Heading:
    title: list[Row]
    rows: list[Row]
    columns: list[Column]
    separator: str

    @property
    def line(self) -> int:
        return self.rows[0].line

    def having(self, meanings: Sequence[str]) -> list[Column]:
        return [column for column in self.columns if column.meaning in meanings]

    @property
    def complete(self) -> bool:
        return bool(self.having(LOADS) and self.having(TOPS))

    @property
    def merit(self) -> tuple[bool, int, int]:
        known = sum((c.meaning != "ignored") * (2 + is_unit(c.unit)) for c in self.columns)
        named = sum(not column.heading.startswith("column ") for column in self.columns)
        return self.complete, known, named

    def refusal(self) -> SheetError:
        """For a heading that is not complete."""
        lacking, meanings = (
            ("deflection or settlement", ["top"]) if self.having(LOADS) else ("load", ["load"])
        )
        fitting = "length" if self.having(LOADS) else "force"
        spare = self.having(["ignored"])
        choices = [f"{c.heading}={meanings[0]}" for c in spare if measures(c.unit) == fitting or not c.unit]
        example = choices[0] if choices else f"HEADING={meanings[0]}"
        error = SheetError(
            f"line {self.line} names no {lacking} column; {_CURE}, or say which it is, "
            f'as in --column "{example}"',
            "column",
            choices,
        )
        error.columns = [column.shown() for column in self.columns]
        return error


class Table:
    """The rows below the heading. Each batch of a column is one string, a tenth the size of its cells."""

    def __init__(self, text: str, heading: Heading) -> None:
        self.heading = heading
        self.lines = array("q")
        width = len(heading.columns)
        self._batches: list[list[str]] = [[] for _ in range(width)]
        self._unpacked: dict[int, list[list[str]]] = {}
        rows = (row for row in rows_of(text, heading.separator) if row.line > heading.rows[-1].line)
        while batch := list(islice(rows, _BATCH)):
            lines, cells = zip(*batch, strict=True)
            self.lines.extend(lines)
            if len(self.lines) * width > _MOST_CELLS:
                raise InputError(f"is over the limit of {_MOST_CELLS:,} cells; remove the columns not needed")
            if max(map(len, cells)) > width:
                _refuse_spill(batch, width)
            columns = chain(zip_longest(*cells, fillvalue=""), [[""] * len(batch)] * width)
            for kept, column in zip(self._batches, columns, strict=False):
                kept.append("\0".join(column))

    def batches(self, column: Column) -> Iterator[tuple[int, str]]:
        """Each batch's first row, and its cells joined by NUL."""
        return ((number * _BATCH, batch) for number, batch in enumerate(self._batches[column.index]))

    def cells(self, column: Column) -> Iterator[str]:
        return chain.from_iterable(batch.split("\0") for batch in self._batches[column.index])

    def row(self, index: int) -> Row:
        number, place = divmod(index, _BATCH)
        if number not in self._unpacked:
            self._unpacked = {number: [batches[number].split("\0") for batches in self._batches]}
        return Row(self.lines[index], [cells[place] for cells in self._unpacked[number]])


def _refuse_spill(rows: list[Row], width: int) -> None:
    for row in rows:
        spilt = [cell for cell in row.cells[width:_MOST_COLUMNS] if cell]
        split = spilt and width < _MOST_COLUMNS and (is_numeric(spilt[0]) or row.cells[width - 1].isdecimal())
        if split and sum(map(is_numeric, row.cells[:width])) > 1:
            raise InputError(
                f"line {row.line} has more cells than the heading row; look for a decimal comma or "
                "a stray separator"
            )


def find_heading(text: str, corrections: Sequence[Correction], separators: str = ",;\t|") -> Heading:
    """The likeliest heading, complete or not. The separator is the one under which there is one."""
    found: list[Heading] = []
    trouble = None
    for separator in separators:
        rows: list[Row] = []
        try:
            for row in islice(rows_of(text[:1_000_000], separator), _MOST_TITLE_ROWS):
                rows.append(Row(row.line, row.cells[:_MOST_COLUMNS]))
        except InputError as error:
            trouble = trouble or error
        found += _candidates(rows, separator, corrections)
        if any(heading.complete for heading in found):
            break
    if not found:
        raise trouble or InputError(f"has no heading row in its first {_MOST_TITLE_ROWS} lines; {_CURE}")
    return max(found, key=lambda heading: heading.merit)


def _candidates(rows: list[Row], separator: str, corrections: Sequence[Correction]) -> list[Heading]:
    def heading(start: int, end: int, names: list[str]) -> Heading:
        below = next((row for row in rows[end : end + 4] if _is_reading(row)), Row(0, []))
        columns = [corrected(_column(i, name, below), corrections) for i, name in enumerate(names)]
        return Heading(rows[:start], rows[start:end], columns, separator)

    if len(rows) > 3 and rows[0].cells[0].upper() == "TOA5":
        # The row that says how each value was processed is blank, and so missing, in some tables.
        end = 3 if _is_reading(rows[3]) else 4
        names = [
            f"{re.sub('(?i)_(avg|smp)(?![a-z])', '', name)} [{rows[2].cell(index)}]".removesuffix(" []")
            for index, name in enumerate(rows[1].cells)
        ]
        return [heading(1, end, names)]

    found: list[Heading] = []
    readings = list(map(_is_reading, rows))
    budget = _MOST_HEADINGS_TRIED
    for start, row in enumerate(rows):
        if readings[start]:
            if any(each.complete for each in found):
                break
            continue
        if len(row.cells) < 2 or (any(cell.endswith(":") for cell in row.cells[:1]) and _is_title(row)):
            continue
        if (budget := budget - sum(map(bool, row.cells))) < 0:
            break
        for end in range(start + 1, min(start + 3, len(rows)) + 1):
            if end > start + 1 and not _continues(rows[end - 1], rows[end - 2]):
                break
            each = heading(start, end, _merged(rows[start:end]))
            if each.merit[1] or (end < len(rows) and readings[end] and each.merit[2] > 1):
                found.append(each)
    return found


def _column(index: int, name: str, first: Row) -> Column:
    column = understand(index, name)
    if not column.heading:
        return Column(index, f"column {index + 1}", "", "ignored", "", note="has no heading")
    if not column.unit and measures(unit := split_unit(first.cell(index))[1]):
        return replace(understand(index, f"{name} ({unit})"), heading=column.heading)
    return column


def _is_title(row: Row) -> bool:
    return not all(cell.endswith(":") for cell in row.cells if cell)


def _is_reading(row: Row) -> bool:
    numbers = sum(
        is_numeric(cell) and (cell[-1].isdigit() or bool(measures(split_unit(cell)[1]))) for cell in row.cells
    )
    return numbers > 1


def _continues(row: Row, above: Row) -> bool:
    """Whether a row is more of the heading: units, or the names of the gauges under one merged cell."""
    numbers = [(index, cell) for index, cell in enumerate(row.cells) if is_numeric(cell)]
    numbers = [
        (index, cell) for index, cell in numbers if cell[0] not in "0(" or not is_unit(cell.strip("()"))
    ]
    if numbers:
        counted = numbers[0][1] == "1" and all(re.fullmatch("[1-9]", cell) for _, cell in numbers)
        return counted and len(numbers) > 1 and above.cell(numbers[1][0]) in ("", above.cell(numbers[0][0]))
    return sum(map(bool, row.cells)) > 1 or any(is_unit(cell.strip("()[] ")) for cell in row.cells)


def _merged(rows: list[Row]) -> list[str]:
    """One name for each column. A cell that is blank above a name belongs to the merged cell on its left."""
    names = []
    group = ""
    for index in range(max(len(row.cells) for row in rows)):
        upper, *lower = (row.cell(index) for row in rows)
        lower = [cell for cell in lower if cell.strip("-–() ")]
        units = [cell for cell in lower if is_unit(cell.strip("()[] ")) and not re.fullmatch("[C-FNS]", cell)]
        words = " ".join(cell for cell in lower if cell not in units)
        group = upper or (group if words else "")
        name = f"{group} {words}".strip()
        if not upper and understand(index, name).meaning == "ignored":
            own = understand(index, words).meaning
            name = name if own in ("ignored", *TOPS) else words
        if upper and words in ("N", "C", "F") and understand(index, upper).meaning not in (*TOPS, "telltale"):
            name, units = upper, [words]
        if units and understand(index, name).unit == units[-1].strip("()[] "):
            units = []
        names.append(f"{name} ({units[-1].strip('()[] ')})" if units and name else name)
    return names
