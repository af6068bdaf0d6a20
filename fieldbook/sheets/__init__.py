"""Reads a field sheet into a Record: CSV, TSV, xlsx, xls, AGS4 or TOA5, told apart by content."""

from pathlib import Path

from fieldbook.errors import InputError
from fieldbook.record import Record
from fieldbook.sheets import ags, plain
from fieldbook.sheets.options import Hints, SheetError
from fieldbook.sheets.staging import Pier, to_record
from fieldbook.sheets.text import MAX_BYTES, read_text

__all__ = ["MAX_BYTES", "Hints", "Pier", "SheetError", "parse_sheet", "read_sheet", "sheet_bytes"]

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
        text = read_text(content)
        if ags.is_ags(text):
            return to_record(ags.read(text, hints.test), pier)
        return to_record(plain.read(text, hints.test or Path(name).stem), pier)
    except InputError as error:
        message = "".join(letter if letter.isprintable() else "?" for letter in f"{name}: {error}")
        raise SheetError(message) from None
