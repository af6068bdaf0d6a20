"""Plate loading tests in AGS4: the PLTG group names each test, and PLTT holds its readings.

python-ags4 is not used here because it loads pandas, which would triple the command's start-up time.
"""

import re
from dataclasses import dataclass, field

from fieldbook.errors import InputError
from fieldbook.record import Meaning, SheetColumn
from fieldbook.sheets.numerals import Numbers, decimal_marks
from fieldbook.sheets.options import pick_test
from fieldbook.sheets.staging import Line, Sheet
from fieldbook.sheets.text import Row, rows_of
from fieldbook.units import Dimension, unit_size

_GAUGES = ("PLTT_SET1", "PLTT_SET2", "PLTT_SET3", "PLTT_SET4")
_TEST_KEY = ("LOCA_ID", "PLTG_TESN", "PLTG_DPTH")
_START = re.compile(r'^[ \t]*"?(?:GROUP"?[ \t]*([,;\t])[ \t]*"?[A-Z]{4}\b|\*\*PROJ")', re.MULTILINE)


@dataclass
class _Group:
    name: str
    headings: dict[str, int] = field(default_factory=dict)
    units: Row | None = None
    rows: list[Row] = field(default_factory=list)

    def text(self, row: Row, heading: str) -> str:
        return row.cell(self.headings[heading]) if heading in self.headings else ""

    def key(self, row: Row) -> tuple[str, ...]:
        return tuple(self.text(row, heading) for heading in _TEST_KEY)

    def quantity(self, row: Row, heading: str, dimension: Dimension, numbers: Numbers) -> float:
        if self.units is None or not (unit := self.text(self.units, heading)):
            raise InputError(f"{heading} has no unit; give it in the UNIT row of the {self.name} group")
        try:
            size = unit_size(unit, dimension)
        except InputError as error:
            raise InputError(f"line {self.units.line}, {heading}: {error}") from None
        return numbers.read(self.text(row, heading), f"line {row.line}, {heading}") * size


def is_ags(text: str) -> bool:
    return _START.search(text[:5000].replace("\r", "\n")) is not None


def read(text: str, test: str | None) -> Sheet:
    groups = _groups(text)
    readings, plates = groups["PLTT"], groups["PLTG"]
    if not readings.rows:
        raise InputError("has no plate test readings; export it with the PLTG and PLTT groups")
    for heading in ("LOCA_ID", "PLTT_LOAD"):
        if heading not in readings.headings:
            raise InputError(f"the PLTT group has no {heading} heading; add it")
    name, key = _choose(list(dict.fromkeys(map(readings.key, readings.rows))), test)
    rows = [row for row in readings.rows if readings.key(row) == key]
    gauges = [gauge for gauge in _GAUGES if any(readings.text(row, gauge) for row in rows)]
    if not gauges or readings.units is None:
        raise InputError(f"test {name} needs settlements in PLTT_SET1, and a UNIT row; add them")

    measured = ("PLTT_LOAD", "PLTT_TIME", *gauges)
    numbers = Numbers(decimal_marks(readings.text(row, heading) for row in rows for heading in measured))
    lines = [
        Line(
            row.line,
            readings.quantity(row, "PLTT_LOAD", "force", numbers),
            {gauge: readings.quantity(row, gauge, "length", numbers) for gauge in gauges},
            {},
            readings.quantity(row, "PLTT_TIME", "time", numbers) if readings.text(row, "PLTT_TIME") else None,
            (readings.text(row, "PLTG_CYC"), stage) if (stage := readings.text(row, "PLTT_STG")) else None,
        )
        for row in rows
    ]
    # AGS4 gives the order of rows no meaning; the keys do.
    if all(line.stage and line.stage[1].isdecimal() for line in lines):
        lines.sort(key=lambda line: ([(len(part), part) for part in line.stage or ()], line.time or 0.0))

    plate = next(
        (row for row in plates.rows if plates.key(row) == key and plates.text(row, "PLTG_PDIA")), None
    )
    diameter = None if plate is None else plates.quantity(plate, "PLTG_PDIA", "length", numbers)
    if plate is not None and diameter is not None and diameter < 1e-3:
        raise InputError(f"line {plate.line}, PLTG_PDIA: the plate's diameter is under 1 mm; correct it")
    meanings: dict[str, Meaning] = {"PLTT_STG": "stage", "PLTT_TIME": "time", "PLTT_LOAD": "load"}
    meanings |= dict.fromkeys(gauges, "top")
    return Sheet(
        name,
        lines,
        readings.text(readings.units, gauges[0]),
        kind="compression",
        diameter=diameter,
        columns=tuple(
            SheetColumn(heading, meaning, readings.text(readings.units, heading) or None)
            for heading, meaning in meanings.items()
            if heading in readings.headings
        ),
    )


def _groups(text: str) -> dict[str, _Group]:
    start = _START.search(text.replace("\r", "\n"))
    if start is None or start[1] is None:
        raise InputError("is AGS3; convert it to AGS4")
    groups = {name: _Group(name) for name in ("PLTG", "PLTT")}
    group, width = None, 0
    for row in rows_of(text, start[1]):
        descriptor = row.cells[0].upper()
        if descriptor == "GROUP":
            group, width = groups.get(row.cell(1)), 0
            if group is not None and group.headings:
                raise InputError(
                    f"line {row.line}: a second {group.name} group; merge the two, or split the file"
                )
        elif group is None or descriptor == "TYPE":
            continue
        elif descriptor == "HEADING":
            group.headings, width = (
                {cell.upper(): index for index, cell in enumerate(row.cells)},
                len(row.cells),
            )
        elif descriptor not in ("UNIT", "DATA"):
            raise InputError(
                f'line {row.line} starts with "{row.cells[0][:20]}"; an AGS4 row starts with DATA'
            )
        elif len(row.cells) != width:
            raise InputError(
                f"line {row.line} has {len(row.cells)} fields and its HEADING row has {width}; "
                "mend the line, or export the file again"
            )
        elif descriptor == "UNIT":
            group.units = row
        else:
            group.rows.append(row)
    return groups


def _choose(keys: list[tuple[str, ...]], test: str | None) -> tuple[str, tuple[str, ...]]:
    """A test goes by its location, with its reference and then its depth where those tell it apart."""
    named: dict[str, tuple[str, ...]] = {}
    for parts in range(1, len(_TEST_KEY) + 1):
        named = {"/".join(key[:parts]): key for key in keys}
        if len(named) == len(keys):
            break
    matches = [name for name in named if test in (None, name)] or [
        name for name, key in named.items() if str(test).casefold() in map(str.casefold, (name, *key[:2]))
    ]
    name = pick_test(list(named), matches, test)
    return name, named[name]
