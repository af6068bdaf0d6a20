"""A sheet's bytes as text, and its text as rows of cells."""

import codecs
import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from fieldbook.errors import InputError

MAX_BYTES = 150_000_000
MAX_ROWS = 2_000_000
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0xFEFF: None, 0x200B: None}
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_LONGEST_LINE = 1_000_000


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


def read_text(raw: bytes) -> str:
    text = _decode(raw)
    if not text.isascii():
        text = re.sub("[\uff01-\uff5e\ufeff\u200b]+", lambda found: found[0].translate(_FULL_WIDTH), text)
    # A logger that loses power leaves its last block padded.
    text = text.rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text or text.startswith("%PDF"):
        raise InputError("is not a text file or a workbook; save the sheet as CSV or xlsx")
    if not text or text.isspace():
        raise InputError("is empty; check that this is the right file")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise InputError("is a web page or XML; open it in a spreadsheet, and save it as CSV or xlsx")
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"is over the limit of {MAX_ROWS:,} lines; keep fewer readings per stage")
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


def _lines(text: str) -> Iterator[str]:
    for found in _LINE.finditer(text):
        if len(line := found[0]) > _LONGEST_LINE:
            raise InputError("has a line of over a million characters; check that this is the right file")
        yield line


def rows_of(text: str, separator: str) -> Iterator[Row]:
    """The rows that hold anything, with their cells trimmed."""
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            trimmed = list(map(str.strip, cells))
            if reader.line_num > line and any(
                re.search(rf"\n *[\d{separator}][^\n]*[{separator}] *-?[\d.]", cell[:2000]) for cell in cells
            ):
                raise InputError(
                    f"line {line}: a quotation mark swallows the lines below; close or remove it"
                )
            if any(trimmed):
                yield Row(line, trimmed)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; look for an unclosed quotation mark") from None


def listed(lines: list[int]) -> str:
    more = f" and {len(lines) - 8:,} more" if len(lines) > 8 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:8]))}{more}"
