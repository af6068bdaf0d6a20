"""Reads a field sheet into a Record: the plain CSV, and plate tests in AGS4."""

from pathlib import Path

from fieldbook.errors import InputError
from fieldbook.record import Record
from fieldbook.sheets import ags, plain
from fieldbook.sheets.staging import Pier, to_record
from fieldbook.sheets.text import read_text

__all__ = ["Pier", "read_sheet"]

_UNKNOWN_PIER = Pier()


def read_sheet(path: Path, pier: Pier = _UNKNOWN_PIER, test: str | None = None) -> Record:
    """`pier` is what the sheet does not say. `test` picks one of several tests in a file."""
    try:
        text = read_text(path)
        if ags.is_ags(text):
            return to_record(ags.read(text, test), pier)
        return to_record(plain.read(text, test or path.stem), pier)
    except InputError as error:
        # The message quotes the file, whose control characters must not reach a terminal.
        message = "".join(letter if letter.isprintable() else "?" for letter in f"{path}: {error}")
        raise InputError(message) from None
