"""A sheet's bytes as rows of cells, and its cells as numbers."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from fieldbook.errors import InputError

MAX_BYTES = 20_000_000
MAX_ROWS = 200_000
_LARGEST = 1e9
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+(?![\d{mark}]).*") for mark in (",", ".", " '’")
}


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


def read_text(raw: bytes) -> str:
    if len(raw) > MAX_BYTES:
        raise InputError(f"is over the limit of {MAX_BYTES // 1_000_000} MB; keep fewer readings per stage")
    if raw.startswith(_WORKBOOKS):
        raise InputError("is a workbook or an archive; save the sheet as CSV")
    text = _decode(raw).translate(_FULL_WIDTH).replace("\ufeff", "").rstrip("\x1a")
    if "\0" in text:
        raise InputError("is not a text file; save the sheet as CSV")
    if not text.strip():
        raise InputError("is empty; check that this is the right file")
    return text


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        # Digits are the same in every code page, and a garbled unit is refused by name.
        return raw.decode("cp1252", errors="replace")


def rows_of(text: str, separator: str) -> Iterator[Row]:
    """The rows that hold anything, with their cells trimmed."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if line > MAX_ROWS:
                raise InputError(f"is over the limit of {MAX_ROWS:,} lines; keep fewer readings per stage")
            trimmed = [cell.strip() for cell in cells]
            if any(
                cell.count("\n") > 1 and separator in cell and re.search(r"\n\s*\d", cell) for cell in trimmed
            ):
                raise InputError(
                    f"line {line}: a quotation mark swallows the lines below; close or remove it"
                )
            if any(trimmed):
                yield Row(line, trimmed)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; look for an unclosed quotation mark") from None


class Numbers:
    """Reads the numbers of one sheet, which settle between them whether a comma is the decimal mark."""

    def __init__(self, cells: Iterable[str]) -> None:
        marks = set()
        for cell in cells:
            last = max(cell.rfind(","), cell.rfind("."))
            if last >= 0 and _PLAIN.fullmatch(re.sub("[,.]", "", cell)):
                mark = cell[last]
                if not _GROUPED[mark].fullmatch(cell):
                    marks.add(mark)
        self._decimal = "," if marks == {","} else "."
        self._settled = len(marks) == 1

    def read(self, cell: str, place: str) -> float:
        text = re.sub(r"\s", " ", cell).replace("−", "-")
        for mark in (" '’", "." if self._decimal == "," else ","):
            if _GROUPED[mark].fullmatch(text) and (self._settled or mark != ","):
                text = re.sub(f"[{mark}]", "", text)
        if self._decimal == "," and "." not in text:
            text = text.replace(",", ".")
        elif "," in text and _PLAIN.fullmatch(re.sub("[,.]", "", text)):
            raise InputError(
                f'{place}: the comma in "{cell[:40]}" is ambiguous; use one decimal mark throughout, and no '
                "thousands mark"
            )
        if not _PLAIN.fullmatch(text):
            raise InputError(f'{place}: "{cell[:40]}" is not a number; correct it, or remove the line')
        if abs(value := float(text)) > _LARGEST:
            raise InputError(
                f'{place}: "{cell[:40]}" is out of any real range; correct it, or remove the line'
            )
        return value
