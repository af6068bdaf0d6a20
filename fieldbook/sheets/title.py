"""What the rows above the headings say, where they say it only one way."""

import re
from collections.abc import Iterator, Sequence

from fieldbook.errors import InputError
from fieldbook.sheets.text import Row
from fieldbook.units import Dimension, parse_positive

DIAMETER = r"(?:(?:nominal|test|pier|pile|plate|shaft|rap) )*(?:diameter|diam\.?|dia\.?|ø)"
RAM_AREA = r"(?:effective )?(?:jack |ram |piston |cylinder )+(?:effective )?area"
_NAME = r"(?:test )?(?:pier|pile|test)(?: (?:no\.?|id|number|name|#))?"


def _said(rows: Sequence[Row], key: str) -> Iterator[tuple[str, str]]:
    """What follows `key` in its cell or in the next, and a unit from its brackets or the cell after."""
    for row in rows:
        cells = [" ".join(cell[:200].split()) for cell in row.cells if cell]
        for index, cell in enumerate(cells):
            found = re.fullmatch(rf"(?i)[# ]*{key} ?(?:[(\[](.*?)[)\]])? ?(?:[:=] ?(.*)|(\d.*))?", cell)
            if found:
                value, after = [*filter(None, found.groups()[1:]), *cells[index + 1 : index + 3], "", ""][:2]
                yield value, found[1] or after


def quantity(rows: Sequence[Row], key: str, dimension: Dimension) -> tuple[float, str] | None:
    """The SI value and its text."""
    found = {}
    for value, unit in _said(rows, key):
        text = f"{value} {unit}" if value[-1:].isdigit() and not re.search("[a-z]", value) else value
        try:
            found[parse_positive(re.sub(r"(?<=\d),(?=\d\d?\b)", ".", text), dimension)] = text
        except InputError:
            return None
    return found.popitem() if len(found) == 1 else None


def names(rows: Sequence[Row]) -> set[str]:
    return {value.casefold() for value, _ in _said(rows, _NAME) if value}


def mentions(rows: Sequence[Row], pattern: str) -> bool:
    return any(re.search(rf"(?i)\b(?:{pattern})\b", cell[:500]) for row in rows for cell in row.cells)
