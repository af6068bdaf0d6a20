"""The plain sheet: a heading row with units, then one reading a row."""

import re
from dataclasses import replace
from itertools import islice

from fieldbook.errors import InputError
from fieldbook.record import Notice
from fieldbook.sheets.columns import Column, Role, understand
from fieldbook.sheets.staging import Line, Sheet
from fieldbook.sheets.text import Numbers, Row, rows_of
from fieldbook.units import dimension_of

_SEPARATORS = ",;\t|"
_MOST_TITLE_ROWS = 60
_MOST_COLUMNS = 200
_HEADING_CURE = 'name the columns with their units, such as "Load (kip),Deflection (in)"'


def read(text: str, name: str) -> Sheet:
    header, rows = _table(text)
    columns = _columns(header)
    if rows and _is_unit_row(rows[0]):
        units = rows.pop(0)
        columns = [replace(c, unit=c.unit or units.cell(c.index).strip("()[] ")) for c in columns]
    used = _chosen(columns, header.line)
    sizes = {column: column.size(header.line) for column in used}
    notices = []
    if ignored := [f'"{column.heading}"' for column in columns if column not in used and column.heading]:
        notices.append(Notice("columns_ignored", f"These columns were not used: {', '.join(ignored)}."))

    rows = [row for row in rows if row.cells != header.cells and not _is_comment(row)]
    footer = []
    while rows and not any(re.match(r"[-+−.,]?\d", rows[-1].cell(column.index)) for column in used):
        footer.append(rows.pop().line)
    numbers = Numbers(row.cell(column.index) for row in rows for column in used)

    load = next(column for column in used if column.role in ("load", "stress"))
    tops = [column for column in used if column.role in ("top", "average")]
    # A printed form may have a column for a gauge that was never fitted.
    tops = [column for column in tops if any(row.cell(column.index) for row in rows)] or tops
    lines: list[Line] = []
    unread, carried = footer[::-1], []
    for row in rows:
        if any(row.cells[len(header.cells) :]):
            raise InputError(
                f"line {row.line} has more cells than the heading row; look for a decimal comma or "
                "a stray separator"
            )
        values = {
            column: numbers.read(cell, f'line {row.line}, column "{column.heading}"') * sizes[column]
            for column in used
            if (cell := row.cell(column.index))
        }
        missing = [column for column in tops if column not in values]
        if missing == tops:
            unread.append(row.line)
            if load not in values:
                continue
        elif missing:
            raise InputError(
                f'line {row.line}, column "{missing[0].heading}" is blank, which would skew the mean of the '
                "gauges; fill it in, or remove the line or the column"
            )
        time = next((value for column, value in values.items() if column.role == "time"), None)
        if load not in values:
            if not lines:
                raise InputError(
                    f'line {row.line}, column "{load.heading}" is blank; write 0 for the zero reading'
                )
            if time is None:
                carried.append(row.line)
        lines.append(
            Line(
                row.line,
                values[load] if load in values else lines[-1].load,
                {column.heading: values[column] for column in tops if column in values},
                {column.heading: value for column, value in values.items() if column.role == "telltale"},
                time,
            )
        )
    if unread:
        notices.append(Notice("lines_ignored", f"No top reading on {_listed(sorted(unread))}: left out."))
    if carried:
        notices.append(Notice("load_carried", f"No load on {_listed(carried)}: the load above was used."))
    return Sheet(
        name,
        [line for line in lines if line.tops],
        deflection_unit=tops[0].unit,
        by_stress=load.role == "stress",
        notices=tuple(notices),
    )


def _columns(row: Row) -> list[Column]:
    return [understand(index, cell) for index, cell in enumerate(row.cells[:_MOST_COLUMNS])]


def _table(text: str) -> tuple[Row, list[Row]]:
    """The heading row and those below it. The separator is the one under which there are headings."""
    nearest: tuple[Row, set[Role | None]] | None = None
    for separator in _SEPARATORS:
        if separator not in text:
            continue
        rows = rows_of(text, separator)
        for row in islice(rows, _MOST_TITLE_ROWS):
            roles = {column.role for column in _columns(row)}
            if roles & {"load", "stress"} and roles & {"top", "average"}:
                return row, list(rows)
            if len(row.cells) > 1 and len(roles - {None}) > len(nearest[1] - {None} if nearest else ()):
                nearest = row, roles
    if nearest is None:
        raise InputError(f"has no heading row in its first {_MOST_TITLE_ROWS} lines; {_HEADING_CURE}")
    row, roles = nearest
    if roles & {"load", "stress"}:
        raise InputError(f"line {row.line} names no deflection or settlement column; {_HEADING_CURE}")
    if any("pressure" in cell.casefold() for cell in row.cells):
        raise InputError(
            f'line {row.line} has a pressure but no load; convert jack pressure to a "Load (kip)" column, or '
            'name it "Stress" if it is the stress on the pier'
        )
    raise InputError(f"line {row.line} names no load or stress column; {_HEADING_CURE}")


def _is_comment(row: Row) -> bool:
    """A spreadsheet's #DIV/0! starts the same way, but has a reading beside it."""
    return row.cells[0].startswith("#") and not any(re.match(r"[-+.]?\d", cell) for cell in row.cells[1:])


def _is_unit_row(row: Row) -> bool:
    cells = [cell.strip("()[] ") for cell in row.cells]
    return any(dimension_of(cell) or cell == "-" for cell in cells) and not any(
        re.match(r"[-+.]?\d", cell) for cell in cells
    )


def _chosen(columns: list[Column], line: int) -> list[Column]:
    """Loads before stresses, and gauges before their average, since those are what was read."""

    def having(role: Role) -> list[Column]:
        return [column for column in columns if column.role == role]

    loads = having("load") or having("stress")
    tops = having("top") or having("average")
    # Clock times have no unit; an elapsed time does.
    times = [column for column in having("time") if dimension_of(column.unit) == "time"]
    used = [*loads, *tops, *having("telltale"), *times[:1]]
    headings = [column.heading.casefold() for column in used]
    twins = loads if len(loads) > 1 else [c for c in used if headings.count(c.heading.casefold()) > 1]
    if twins:
        raise InputError(
            f'line {line}: columns "{twins[0].heading}" and "{twins[1].heading}" hold the same thing; '
            "remove one, or number them if they are different gauges"
        )
    return used


def _listed(lines: list[int]) -> str:
    more = f" and {len(lines) - 8} more" if len(lines) > 8 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:8]))}{more}"
