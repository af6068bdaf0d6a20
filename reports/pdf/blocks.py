"""The parts that the template can set, and numbers as the report prints them."""

from collections.abc import Iterable, Sequence
from typing import Any

from fieldbook.units import SYSTEMS
from interpretation import Result

Block = dict[str, Any]

# A table no longer than this is kept on one page.
_MOST_LINES_UNBROKEN = 22
_DECIMALS = {
    unit.name: unit.decimals
    for system in SYSTEMS.values()
    for unit in (system.load, system.deflection, system.stress, system.modulus, system.length)
} | {"": 0, "min": 1}


def heading(text: str, level: int = 1) -> Block:
    return {"kind": "heading", "text": text, "level": level}


def paragraph(text: str) -> Block:
    return {"kind": "paragraph", "text": text}


def note(text: str) -> Block:
    return {"kind": "note", "text": text}


def figure(file: str, caption: str) -> Block:
    return {"kind": "figure", "file": file, "text": caption}


def pairs(rows: Iterable[tuple[str, str]]) -> Block:
    """Labelled values. Those that are empty are left out."""
    return {"kind": "pairs", "rows": [row for row in rows if row[1]]}


def table(
    titles: Sequence[str], rows: Sequence[Sequence[str]], layout: str, bold: Iterable[int] = ()
) -> Block:
    """`layout` has a letter a column: r for numbers, l for words, w for text that wraps.

    Empty columns are left out. `bold` lists the rows to stand out.
    """
    filled = [index for index in range(len(titles)) if any(row[index] for row in rows)]
    return {
        "kind": "table",
        "titles": [titles[index] for index in filled],
        "layout": [layout[index] for index in filled],
        "rows": [[row[index] for index in filled] for row in rows],
        "bold": list(bold),
        "short": sum(map(_lines, rows)) <= _MOST_LINES_UNBROKEN,
    }


def _lines(row: Sequence[str]) -> int:
    """Roughly how many lines the row takes."""
    return 1 + max(len(cell) // 40 + cell.count("\n") for cell in row)


def number(value: float | None, unit: str, extra: int = 0) -> str:
    decimals = _DECIMALS.get(unit, 4) + extra
    return "" if value is None else f"{round(value, decimals) + 0.0:.{decimals}f}"


def amount(value: float | None, unit: str, extra: int = 0) -> str:
    return "" if value is None else f"{number(value, unit, extra)} {unit}".strip()


def pressing(load: float | None, stress: float | None, result: Result) -> str:
    """A load and its stress, or whichever of them is known."""
    force, spread = amount(load, result.units.load), amount(stress, result.units.stress)
    if result.kind == "uplift" or not (force and spread):
        return force or spread
    return f"{spread} ({force})" if result.kind == "modulus" else f"{force} ({spread})"


def words(name: str) -> str:
    return name.replace("_", " ").capitalize()
