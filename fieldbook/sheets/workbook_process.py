"""Takes a workbook on standard input. Prints its sheets as JSON, or the reason for refusing it."""

import csv
import io
import json
import re
import struct
import sys
import unicodedata
import zipfile
from datetime import datetime, time, timedelta

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MOST_CELLS = 20_000_000
_MOST_MEMORY = 4_000_000_000
_TOO_WIDE = f"spans over the limit of {_MOST_CELLS:,} cells; delete stray cells far from the readings"


def _span(xml: bytes) -> int:
    """The cells in the rectangle that the parser would set aside memory for."""
    letters, rows = b"A", 0
    for cell in re.finditer(rb"""<(?:\w+:)?c [^<>/]*?\br=["']([A-Z]{1,7})(\d{1,10})["'][^<>/]*>""", xml):
        if (len(cell[1]), cell[1]) > (len(letters), letters):
            letters = cell[1]
        rows = max(rows, int(cell[2]))
    return rows * sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _errors_as_text(content: bytes) -> bytes:
    """The parser gives #DIV/0! as a blank, and a blank load would repeat the one above."""
    if not content.startswith(b"PK"):
        # In an xls file, an error as a constant becomes a truth value, and so does a formula's.
        content = re.sub(rb"(?s)(\x05\x02\x08\x00.{6})[\x07\x0f\x17\x1d\x24\x2a]\x01", b"\\1\0\0", content)
        formula = rb"(?s)(\x06\x00.[\x00-\x1f].{6})\x02\x00[\x00\x07\x0f\x17\x1d\x24\x2a]\x00{3}\xff\xff"
        return re.sub(formula, lambda found: found[1] + struct.pack("<HIH", 1, 0, 0xFFFF), content)
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(packed, "w") as target:
        for member in source.infolist():
            with source.open(member) as file:
                part = file.read(member.file_size)
            if "worksheets/" in member.filename:
                if _span(part) > _MOST_CELLS:
                    raise OverflowError
                part = part.replace(b' t="e"', b' t="str"')
                unworked = rb'<c r="(\w+)"[^<>]*><f>[^<>]*</f>(?:<v ?/>|<v></v>)?</c>'
                part = re.sub(unworked, rb'<c r="\1" t="str"><v>#UNCALCULATED</v></c>', part)
            target.writestr(member.filename, part)
    return packed.getvalue()


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return "#ERROR"
    if isinstance(cell, float):
        # A further zero keeps 1.234 from being taken for a thousand and more.
        return re.sub(r"^(-?\d{1,3}\.\d{3})$", r"\g<1>0", f"{cell:.15g}")
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 2), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:05.2f}"
    return " ".join(re.sub("[\0\ufeff\u200b]", "", unicodedata.normalize("NFKC", str(cell))).split())


def _sheets(content: bytes) -> list[tuple[str, bool, str]]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(_errors_as_text(content)))
    sheets, cells = [], 0
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        rows, columns = sheet.end or (0, 0)
        if (cells := cells + (rows + 1) * (columns + 1)) > _MOST_CELLS:
            raise OverflowError
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows(map(_text, row) for row in sheet.to_python(skip_empty_area=False))
        sheets.append((about.name, about.visible != SheetVisibleEnum.Visible, text.getvalue()))
    return sheets


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[1] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    try:
        print(json.dumps(_sheets(sys.stdin.buffer.read())))
    except OverflowError:
        print(json.dumps(_TOO_WIDE))
