"""Reads a field sheet into a Record: CSV, TSV, xlsx, xls, AGS4 or TOA5, told apart by content."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from fieldbook.errors import InputError
from fieldbook.record import Record
from fieldbook.sheets import ags, export_tables, exported, plain
from fieldbook.sheets.columns import Correction
from fieldbook.sheets.jack import calibration_rows
from fieldbook.sheets.options import Hints, SheetError, pick_test
from fieldbook.sheets.staging import Pier, Sheet, to_record
from fieldbook.sheets.table import Heading, find_heading
from fieldbook.sheets.text import MAX_BYTES, read_text
from fieldbook.sheets.workbook import Worksheet, is_workbook, worksheets

__all__ = [
    "MAX_BYTES",
    "Hints",
    "Pier",
    "SheetError",
    "calibration_rows",
    "parse_sheet",
    "read_sheet",
    "sheet_bytes",
]

_UNKNOWN_PIER = Pier()


def sheet_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None


def read_sheet(path: Path, pier: Pier = _UNKNOWN_PIER, test: str | None = None) -> Record:
    return parse_sheet(sheet_bytes(path), str(path), pier, Hints(test))


def parse_sheet(content: bytes, name: str, pier: Pier, hints: Hints) -> Record:
    """`pier` is what the sheet does not say. `name` is the file's, for messages."""
    try:
        read = _read(content, PureWindowsPath(name).stem, pier, hints)
        return read if isinstance(read, Record) else to_record(read, pier, hints.seating)
    except InputError as error:
        refusal = error if isinstance(error, SheetError) else SheetError(str(error))
        # The message quotes the file, whose control characters must not reach a terminal.
        refusal.args = ("".join(letter if letter.isprintable() else "?" for letter in f"{name}: {error}"),)
        raise refusal from None


def _read(content: bytes, name: str, pier: Pier, hints: Hints) -> Sheet | Record:
    if len(content) > MAX_BYTES:
        raise InputError(f"is over the limit of {MAX_BYTES // 1_000_000} MB; keep fewer readings per stage")
    corrections = [Correction.parse(text) for text in hints.column]
    if is_workbook(content):
        sheets = worksheets(content)
        if own := export_tables.in_workbook(sheets):
            return exported.read(own, name, pier, hints)
        return _read_workbook({sheet.name: sheet for sheet in sheets}, name, pier, hints, corrections)
    text = read_text(content)
    if own := export_tables.in_text(text, hints.test):
        return exported.read(own, name, pier, hints)
    if ags.is_ags(text):
        if corrections:
            raise SheetError("is AGS4, whose headings have fixed meanings; leave out --column", "column")
        return ags.read(text, hints.test)
    return plain.read(
        text, _checked(find_heading(text, corrections), corrections), hints.test or name, pier, hints
    )


def _checked(heading: Heading, corrections: list[Correction]) -> Heading:
    for said in corrections:
        if not any(map(said.fits, heading.columns)):
            known = ", ".join(f'"{column.heading}"' for column in heading.columns[:30])
            error = SheetError(
                f'--column: no column is headed "{said.heading}"; choose from {known}', "column"
            )
            error.columns = [column.shown() for column in heading.columns]
            raise error
    if not heading.complete:
        raise heading.refusal()
    return heading


def _read_workbook(
    sheets: dict[str, Worksheet], name: str, pier: Pier, hints: Hints, corrections: list[Correction]
) -> Sheet:
    """The worksheet asked for, or else the only one that holds readings."""
    headings: dict[str, Heading] = {}
    for sheet in sheets.values():
        if sheet.name.casefold() == (hints.test or "").casefold() or not sheet.hidden:
            with suppress(InputError):
                headings[sheet.name] = find_heading(sheet.text, corrections, ",")
    if not headings:
        raise InputError(
            'has no worksheet with headings such as "Load (kip)" and "Deflection (in)"; add them'
        )
    tests = [each for each, heading in headings.items() if heading.complete]
    tests = tests or [max(headings, key=lambda each: headings[each].merit)]
    asked = [each for each in headings if each.casefold() == (hints.test or "").casefold()]
    chosen = pick_test(tests, asked if hints.test else tests, hints.test)
    try:
        heading = _checked(headings[chosen], corrections)
        read = plain.read(sheets[chosen].text, heading, chosen if hints.test else name, pier, hints)
    except InputError as error:
        error.args = (f'worksheet "{chosen}": {error}',)
        raise
    chose = [f'The readings are from worksheet "{chosen}".'] * (len(sheets) > 1)
    return replace(read, assumptions=(*chose, *read.assumptions))
