"""When each row was read, from whichever of a sheet's time columns says it best."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fieldbook.record import Notice
from fieldbook.sheets.cells import Cells
from fieldbook.sheets.clock import DAY, Array, Clock, changes, day_numbers, read_clock, unwrap
from fieldbook.sheets.columns import Column, measures
from fieldbook.sheets.options import Hints
from fieldbook.sheets.rows import Mask
from fieldbook.sheets.table import Table
from fieldbook.sheets.text import listed


def read_times(
    table: Table,
    columns: list[Column],
    kept: Mask,
    hints: Hints,
    numbers: Callable[[Column], Cells],
    notices: list[Notice],
    assumptions: list[str],
) -> Array | None:
    """Seconds, which may start again at each stage. Marks the time columns not used, in `columns`."""
    dates = next((column for column in columns if column.meaning == "date"), None)
    timed = [column for column in columns if column.meaning == "time"]
    if dates and not timed and any(":" in batch for _, batch in table.batches(dates)):
        timed, dates = [replace(dates, meaning="time")], None

    found: list[tuple[Column, Array, list[int], Clock | None]] = []
    for column in timed:
        elapsed = measures(column.unit) == "time"
        clock = None
        by_hours = re.fullmatch(r"(?i)h\w*", column.unit) and not column.has(
            "elapsed|duration|hold|stage|total"
        )
        if (
            not elapsed
            or any(re.search(r"\d:\d", batch) for _, batch in table.batches(column))
            or (by_hours and re.match(r"(\d{4}\0+){2}", next(table.batches(column))[1]))
        ):
            clock = read_clock(table, column, len(kept))
        if clock:
            found.append((replace(column, note="clock time"), clock.seconds, clock.unread, clock))
        elif elapsed:
            cells = numbers(column)
            found.append((column, cells.values, sorted([*cells.words, *cells.faults]), None))
        columns[column.index] = column.aside(
            "another time column was used" if clock or elapsed else "has no unit"
        )
    if not found:
        if timed:
            message = (
                f'"{timed[0].heading}" holds no times that can be read, so holds are not known. '
                f'If it is elapsed time, give its unit, as in --column "{timed[0].heading}=time min".'
            )
            notices.append(Notice("time_unread", message))
        return None

    def merit(each: tuple[Column, Array, list[int], Clock | None]) -> tuple[bool, int, bool]:
        return each[0].told, int(np.sum(~np.isnan(each[1][kept]))), each[3] is None

    column, times, unread, clock = max(found, key=merit)
    columns[column.index] = column
    if unread := [table.lines[row] for row in unread if kept[row]]:
        notices.append(Notice("time_unread", f"The time on {listed(unread)} could not be read."))
    times[~kept] = np.nan
    known = np.flatnonzero(~np.isnan(times))
    if clock is None or not len(known):
        return times

    written = clock.days or (changes(table.cells(dates)) if dates else {})
    numbered, order = day_numbers({r: t for r, t in written.items() if r <= known[-1]}, hints.dates, table)
    if order:
        first = "day" if order == "dmy" else "month"
        assumptions.append(f"Dates have the {first} first: the other way, the test would have taken weeks.")
    days = np.full(len(known), np.nan)
    days[np.searchsorted(known, list(numbered))] = list(numbered.values())
    way = -1 if is_newest_first(times) else 1
    if way < 0:
        days[:] = np.nan
    seconds = unwrap(times[known][::way], days)
    # A stopwatch keeps its own zero. A clock is counted from the first reading.
    stopwatch = seconds[0] < 600 and seconds.max() < DAY
    times[known] = (seconds - seconds[0] * (not stopwatch))[::way]
    return times


def is_newest_first(times: Array) -> bool:
    steps = np.diff(times[~np.isnan(times)])
    return len(steps) > 4 and bool(np.sum(steps < 0) > 0.8 * len(steps))
