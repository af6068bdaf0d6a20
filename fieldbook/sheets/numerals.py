"""Cells as numbers, however the decimal and thousands marks are written."""

import re
from collections.abc import Iterable

from fieldbook.errors import InputError
from fieldbook.sheets.options import SheetError

LARGEST = 1e9
_LONGEST = 60
_PLAIN = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+(?![\d{mark}]).*") for mark in (",", ".", " '’")
}
_WITH_UNIT = re.compile(r"(.*[\d.]) ?([^\W\d_][\w /².]*|\")")
_MINUS = str.maketrans("−–‐‑", "----")


def is_numeric(cell: str) -> bool:
    """Whether the cell starts as a number does."""
    return re.match(r"['(]?[-+−–]? ?[.,]?\d", cell) is not None


def split_unit(cell: str) -> tuple[str, str]:
    """ "5.97 kip" as its number and its unit."""
    found = _WITH_UNIT.fullmatch(cell) if len(cell) < _LONGEST and not _PLAIN.fullmatch(cell) else None
    return (found[1], found[2]) if found else (cell, "")


def _tidy(cell: str) -> str:
    text = re.sub(r"\s", " ", cell[:_LONGEST]).translate(_MINUS).lstrip("'").rstrip("* ")
    # Accounting formats write a negative number in brackets, or with the sign behind.
    return re.sub(r"^\(([\d., ]+)\)$|^([\d., ]+)-$|^- ([\d., ]+)$", r"-\1\2\3", text)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell shows to be decimal. "1,500" shows nothing."""
    marks = set()
    for cell in cells:
        text = _tidy(split_unit(cell)[0])
        last = max(text.rfind(","), text.rfind("."))
        if last >= 0 and _PLAIN.fullmatch(re.sub("[,. '’]", "", text)):
            mark = text[last]
            if not _GROUPED[mark].fullmatch(text):
                marks.add(mark)
            elif text.count(mark) > 1:
                marks.add("." if mark == "," else ",")
    return marks


class Numbers:
    """Reads numbers, given the marks that their neighbours show to be decimal."""

    def __init__(self, marks: set[str], usual: str | None = ".") -> None:
        """`usual` is "." where a point needs no such proof, as in a file separated by commas."""
        self.decimal = next(iter(marks)) if len(marks) == 1 else None
        self.plain_points = (self.decimal or usual) == "."

    def read(self, cell: str, place: str) -> float:
        text = _tidy(cell)
        if _GROUPED[" '’"].fullmatch(text):
            text = re.sub("[ '’]", "", text)
        for mark, other in (",.", ".,"):
            if _GROUPED[mark].fullmatch(text):
                if self.decimal == other or other in text:
                    text = text.replace(mark, "")
                    break
                if self.decimal is None and not (mark == "." and self.plain_points):
                    raise SheetError(
                        f'{place}: "{cell[:40]}" is ambiguous, as its mark may be for decimals or thousands; '
                        "say which is the decimal mark with --decimal point or --decimal comma",
                        "decimal",
                        ("point", "comma"),
                    )
        text = text.replace(",", ".")
        if len(cell) > _LONGEST or not _PLAIN.fullmatch(text):
            raise InputError(f'{place}: "{cell[:40]}" is not a number; correct it, or remove the line')
        if abs(value := float(text)) > LARGEST:
            raise InputError(
                f'{place}: "{cell[:40]}" is out of any real range; correct it, or remove the line'
            )
        return value if abs(value) > 1e-12 else 0.0
