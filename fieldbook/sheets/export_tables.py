"""Finds the tables of one of piertest's own exports, also after a spreadsheet has saved it again."""

import re
from collections.abc import Sequence

from fieldbook.errors import InputError
from fieldbook.export_layout import (
    AGS_GROUPS,
    AGS_HEADINGS,
    SEAL,
    TOP,
    Cell,
    Table,
    from_ags_text,
    from_csv_text,
)
from fieldbook.sheets.numerals import Numbers, decimal_marks
from fieldbook.sheets.options import SheetError
from fieldbook.sheets.text import Row, rows_of
from fieldbook.sheets.workbook import Worksheet

_CSV_MARK = re.compile(rf'\A"?# piertest export[^\n]*\n"?# Test"?([,;\t])|([,;\t])"?{SEAL}\b')
_AGS_MARK = re.compile(r'([,;\t])"?PLTT_SEAL\b')
_HEADING = re.compile(r"(.*?)(?: ?\(([^()]*)\))?")
_COUNTS = ("Number", "Stage", "Reading")
_NUMBERS = (*_COUNTS, "Safety factor", "Rods")
_LABELS = (*AGS_HEADINGS, "Modulus")
_MARK_WITHIN = 2_000_000


def in_workbook(sheets: Sequence[Worksheet]) -> dict[str, Table] | None:
    """None where it is no export; likewise `in_text`."""
    marked = [sheet for sheet in sheets if SEAL in sheet.text.partition("\n")[0]]
    if not marked:
        return None
    if len(marked) > 1:
        raise InputError(f'"{marked[0].name}" and "{marked[1].name}" both hold the readings; delete one')
    named = {sheet.name: sheet for sheet in sheets if sheet.name in AGS_GROUPS} | {"Readings": marked[0]}
    return _parsed({name: list(rows_of(sheet.text, ",")) for name, sheet in named.items()})


def in_text(text: str, test: str | None) -> dict[str, Table] | None:
    if mark := _AGS_MARK.search(text, 0, _MARK_WITHIN):
        return _parsed(_ags_blocks(text, mark[1], test))
    if (mark := _CSV_MARK.search(text, 0, _MARK_WITHIN)) is None:
        return None
    blocks: dict[str, list[Row]] = {}
    for line, cells in rows_of(text, mark[1] or mark[2]):
        name = cells.pop(0).lstrip("# ") if cells[0].startswith("#") else "Readings"
        if name in AGS_GROUPS:
            blocks.setdefault(name, []).append(Row(line, [from_csv_text(cell) for cell in cells]))
    return _parsed(blocks)


def _ags_blocks(text: str, separator: str, test: str | None) -> dict[str, list[Row]]:
    names = {group: name for name, group in AGS_GROUPS.items()}
    blocks: dict[str, list[Row]] = {}
    block: list[Row] | None = None
    for line, cells in rows_of(text, separator):
        if cells[0] == "GROUP":
            name = names.get(Row(line, cells).cell(1))
            block = None if name is None else blocks.setdefault(name, [])
        elif block is None or cells[0] == "TYPE":
            continue
        elif not block:
            block.append(Row(line, [_ags_label(cell, cells) for cell in cells]))
        elif len(cells) != len(block[0].cells):
            raise InputError(f"line {line} has not as many fields as its HEADING row; mend the line")
        elif cells[0] == "UNIT":
            pairs = zip(block[0].cells, cells, strict=True)
            block[0].cells[:] = [f"{label} ({unit})" if unit else label for label, unit in pairs]
        else:
            block.append(Row(line, [from_ags_text(cell) for cell in cells]))

    places = list(dict.fromkeys(row.cell(1) for row in blocks.get("Readings", [])[1:]))
    if len(places) > 1 and test not in places:
        raise SheetError(f"holds {len(places)} tests; choose one with --test", "test", places[:200])
    chosen = [test] if len(places) > 1 else places
    return {
        name: rows[:1] + [row for row in rows[1:] if row.cell(1) in chosen] for name, rows in blocks.items()
    }


def _ags_label(heading: str, headings: Sequence[str]) -> str:
    group, _, suffix = heading.partition("_")
    if gauge := re.fullmatch(r"S(?:ET)?(\d+)", suffix):
        return (
            f"Top {gauge[1]}" if f"{group}_MEAN" in headings or f"{group}_SET2" in headings else "Deflection"
        )
    return next((label for label, (own, _) in AGS_HEADINGS.items() if own == suffix), "")


def _parsed(blocks: dict[str, list[Row]]) -> dict[str, Table]:
    cells = (cell for rows in blocks.values() for row in rows[:500] for cell in row.cells)
    numbers = Numbers(decimal_marks(cell for cell in cells if re.fullmatch(r"-?\d+[.,]\d+", cell)))
    return {name: _table(name, blocks.get(name, []), numbers) for name in AGS_GROUPS}


def _table(name: str, rows: list[Row], numbers: Numbers) -> Table:
    """Each row also has its "line". Columns that the user added are left out."""
    table, places = Table(name, {}), {}
    for index, heading in enumerate(rows[0].cells if rows else ()):
        found = _HEADING.fullmatch(heading[:80])
        if found and (found[1] in _LABELS or TOP.fullmatch(found[1])):
            if found[1] in places:
                raise InputError(f'{name}, line {rows[0].line}: two columns are "{found[1]}"; remove one')
            table.units[found[1]], places[found[1]] = found[2] or "", index
    for row in rows[1:]:
        texts = {label: row.cell(index) for label, index in places.items()}
        cells: dict[str, Cell] = {"line": str(row.line)}
        for label, text in texts.items():
            numeric = table.units[label] or label in _COUNTS
            if label == "Value":
                numeric = texts.get("Unit") or texts.get("Item") in _NUMBERS
            place = f'{name}, line {row.line}, column "{label}"'
            cells[label] = numbers.read(text, place) if numeric and text else text or None
        if any(texts.values()):
            table.rows.append(cells)
    return table
