"""A column of times as seconds: elapsed, clock times, timestamps, or a spreadsheet's fractions of a day."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldbook.sheets.columns import Column
from fieldbook.sheets.options import SheetError
from fieldbook.sheets.table import Table

Array = NDArray[np.float64]

DAY = 86400.0
_HOUR = 3600.0
_LONGEST_TEST = 20
_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?:(.*?\d.*?)[ T,_]+)??(\d{1,3})[:h.;](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?"
    r" ?(?:([ap])\.? ?m?\.?|h(?:rs?)?)? ?(Z|UTC|[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"(\d{1,10})(?:[.,](\d+))?(?: ?h(?:rs?)?)?")
_STAMPS = re.compile(r"(?:\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d{1,9})?\0)+")


class Clock(NamedTuple):
    seconds: Array
    """Since midnight. NaN where the cell gives no time."""
    days: dict[int, str]
    """The date as written, by the row at which it changes."""
    unread: list[int]


def read_clock(table: Table, column: Column, rows: int) -> Clock | None:
    """None where the column holds bare numbers that are not times of day."""
    try:
        if all(_STAMPS.fullmatch(batch + "\0") for _, batch in table.batches(column)):
            stamps = [np.array(batch.split("\0"), "datetime64[ms]") for _, batch in table.batches(column)]
            seconds = np.concatenate(stamps)[:rows].astype(np.float64) / 1000
            return Clock(seconds, {}, [])
    except ValueError:
        pass  # An impossible date, which is found below.
    sample = [cell for _, cell in zip(range(min(rows, 5000)), table.cells(column), strict=False) if cell]
    style = _style(sample)
    if style is None:
        return None
    per_unit = 60.0 if re.search(r"(?i)^(m+|min):s|^min", column.unit) else _HOUR
    seconds, days, unread, last = np.full(rows, np.nan), {}, [], ""
    for row, cell in zip(range(rows), table.cells(column), strict=False):
        if cell:
            day, seconds[row] = _moment(cell[:60], style, per_unit)
            if day and day != last:
                days[row] = last = day
            if seconds[row] != seconds[row]:
                unread.append(row)
    return Clock(seconds, days, unread)


def _style(cells: list[str]) -> str | None:
    """How bare numbers in the column are meant: 0.8333 of a day, 19.58, or 1958."""
    bare = [found for cell in cells if (found := _NUMBER.fullmatch(cell))]
    values = [float(f"{found[1]}.{found[2] or 0}") for found in bare]
    long = any(len(found[2] or "") > 4 for found in bare)
    if long and (max(values) < 3 or min(values) > 20000):
        return "fraction"
    dotted = all(value < 24.6 and round(value * 100) % 100 < 60 for value in values)
    military = all(not found[2] and int(found[1]) <= 2400 and int(found[1]) % 100 < 60 for found in bare)
    if any(":" in cell or re.search(r"(?i)\dh\d|\d ?[ap]\.?m", cell) for cell in cells):
        return "dotted"
    if dotted and 2 * sum(
        len(found[2] or "") == 2 and found[2] not in ("00", "25", "50") for found in bare
    ) > len(bare):
        return "dotted"
    if bare and military and (len(bare[0][1]) == 4 or int(bare[0][1]) >= 500):
        return "dotted"
    return None


def _moment(cell: str, style: str, per_unit: float) -> tuple[str, float]:
    if found := _NUMBER.fullmatch(cell):
        whole, part = found[1], found[2] or ""
        if style == "fraction" or len(part) > 2:
            return "", float(round(float(f"{whole}.{part or 0}") * DAY))
        hours, minutes = divmod(int(whole), 100) if len(whole) > 2 else (int(whole), int(part.ljust(2, "0")))
        return "", (hours + minutes / 60) * per_unit if minutes < 60 and hours <= 24 else np.nan
    found = _CLOCK.fullmatch(re.sub(r"\s+", " ", cell))
    if found is None or int(found[3]) > 59:
        # A spreadsheet writes a timestamp at midnight as the date alone.
        return (cell, 0.0) if _day(cell, "dmy") or _day(cell, "mdy") else ("", np.nan)
    day, hour, minute, second, half, zone = found.groups()
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    seconds = (hours + int(minute) / 60) * (_HOUR if second else per_unit)
    if zone and zone[0] in "+-":
        seconds -= int(f"{zone[0]}1") * (int(zone[1:3]) * _HOUR + int(zone[-2:]) * 60)
    return day or "", round(seconds + float((second or "0").replace(",", ".")), 3)


@lru_cache(maxsize=256)
def _day(text: str, order: str) -> int | None:
    numbers = re.findall(r"\d+", re.sub(r"[ T]\d+:.*", "", text[:60]))
    month = next((number for number, name in enumerate(_MONTHS, 1) if name in text.lower()), None)
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if month is None and numbers and len(numbers[0]) == 5 and len(numbers) < 3:
        return _EXCEL_EPOCH + int(numbers[0])
    if month is not None and len(numbers) in (1, 2):
        first, second = [*numbers, "2000"][:2]
        parts = [first, str(month), second] if len(first) == 4 else [second, str(month), first]
    elif len(numbers) == 3 and len(numbers[0]) == 4:
        parts = numbers
    elif len(numbers) in (2, 3):
        first, second, year = [*numbers, "2000"][:3]
        parts = [year, second, first] if order == "dmy" else [year, first, second]
    else:
        return None
    try:
        return date(int(parts[0]) + 2000 * (len(parts[0]) < 3), int(parts[1]), int(parts[2])).toordinal()
    except (ValueError, OverflowError):
        return None


def changes(cells: Iterable[str]) -> dict[int, str]:
    """The cells that say something new, by row."""
    found, last = {}, ""
    for row, cell in enumerate(cells):
        if cell and cell != last:
            found[row] = last = cell
    return found


def day_numbers(days: dict[int, str], order: str | None, table: Table) -> tuple[dict[int, int], str | None]:
    """Days since the first date, by row, and the order of day and month where that had to be inferred."""
    days = {row: text for row, text in days.items() if _day(text, "dmy") or _day(text, "mdy")}
    readings: dict[str, dict[int, int]] = {}
    for each in [order] if order else ["dmy", "mdy"]:
        ordinals = [day for text in days.values() if (day := _day(text, each))]
        if len(ordinals) == len(days):
            readings[each] = {row: day - ordinals[0] for row, day in zip(days, ordinals, strict=True)}
    if len(days) < 2:
        return {}, None
    if len({tuple(reading.values()) for reading in readings.values()}) == 1:
        return next(iter(readings.values())), None
    brief = [each for each, found in readings.items() if max(map(abs, found.values())) <= _LONGEST_TEST]
    if len(brief) == 1:
        return readings[brief[0]], brief[0]
    row, text = list(days.items())[1]
    raise SheetError(
        f'line {table.lines[row]}: day and month cannot be told apart in "{text[:40]}" and the other dates; '
        "write them all one way, and say which comes first with --dates dmy or --dates mdy",
        "dates",
        ("dmy", "mdy"),
    )


def unwrap(seconds: Array, days: Array) -> Array:
    """Clock times carried over midnight, and over noon on a twelve-hour clock. `days` is NaN where unsaid."""
    step = np.diff(seconds, prepend=seconds[:1])
    twelve_hour = seconds.max() < 13 * _HOUR and seconds.min() >= _HOUR
    turn = DAY / 2 if twelve_hour else DAY
    # A small step back is a slip of the pen, or a stopwatch that was started again.
    turned = (step < 0) & (step + turn < turn / 2) & (seconds.max() <= DAY + _HOUR)
    added = np.cumsum(turned) * turn
    dated = np.flatnonzero(~np.isnan(days))
    if len(dated):
        owed = np.zeros(len(seconds))
        behind = days[dated] - (seconds[dated] % DAY + added[dated]) // DAY
        owed[dated] = np.maximum(behind - behind[0], 0) * DAY
        added += np.maximum.accumulate(owed)
    return np.asarray(seconds + added)
