"""Which columns to read where several have one meaning: what was measured, before what was worked out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldbook.record import Meaning, Notice
from fieldbook.sheets.cells import Cells
from fieldbook.sheets.columns import LOADS, TOPS, Column, measures
from fieldbook.sheets.options import Hints, SheetError
from fieldbook.sheets.table import Table

_SAME_LOAD = 0.02
_JACK_DIFFERS = 0.05


def choose(table: Table, hints: Hints) -> list[Column]:
    """Every column, with those not to be read marked as ignored."""
    columns = list(table.heading.columns)

    def having(*meanings: Meaning) -> list[Column]:
        return [column for column in columns if column.meaning in meanings]

    def set_aside(these: Sequence[Column], why: str, *among: Meaning) -> None:
        """Unless that would leave none of `among`."""
        these = [column for column in these if not column.told]
        if not among or len(these) < len(having(*among)):
            for column in these:
                columns[column.index] = column.aside(why)

    for among in (LOADS, TOPS, ()):
        # A printed form may have a column for a gauge that was never fitted.
        blank = [
            column
            for column in having(*(among or ("telltale", "time", "date", "stage")))
            if not any(digit in batch for _, batch in table.batches(column) for digit in "0123456789")
            and column.meaning != "stage"
        ]
        set_aside(blank, "has no readings", *among)

    set_aside([c for c in having("load") if c.has("target")], "the target, not the load read", *LOADS)
    set_aside([c for c in having("load") if c.has("no|nr") and not c.unit], "a count", *LOADS)
    set_aside([c for c in having(*LOADS) if not c.unit], "has no unit", *LOADS)
    order: tuple[Meaning, ...] = ("pressure", *LOADS) if hints.calibration or hints.ram_area else LOADS
    told = [column.meaning for column in having(*LOADS) if column.told]
    best = next(meaning for meaning in order if having(meaning) and (meaning in told or not told))
    for column in having(*LOADS):
        if column.meaning != best or (told and not column.told):
            columns[column.index] = column.aside(f"the {best} column was used")

    set_aside(
        [
            c
            for c in having("top")
            if not c.unit and not c.told and c.has("no|nr|reading") and not c.has(r"\d+|dial|gauge|gage")
        ],
        "a count",
        *TOPS,
    )
    if any(column.is_instrument for column in having("top")):
        for column in having("top"):
            # "Settlement" beside the dials is their mean, or its change from row to row.
            if not column.is_instrument:
                columns[column.index] = replace(column, meaning="average")
    if having("top"):
        for column in having("average"):
            columns[column.index] = replace(column, note="only checked against the gauges")
    means = [column for column in having("telltale") if column.has("avg|ave|average|mean")]
    set_aside(means, "the tell-tales were used", "telltale")
    set_aside([c for c in having("telltale") if measures(c.unit) not in (None, "length")], "not a movement")

    gauges = having("top", "telltale") if having("top") else having("average", "telltale")
    headings = [column.heading.casefold() for column in gauges]
    for column in gauges:
        if headings.count(column.heading.casefold()) > 1:
            # Two under one name may be two gauges, or a reading and its change.
            raise _twins([c for c in gauges if c.heading.casefold() == column.heading.casefold()], table)
    return columns


def _twins(twins: Sequence[Column], table: Table) -> SheetError:
    choices = [f"column {column.index + 1}=ignored" for column in twins]
    return SheetError(
        f'line {table.heading.line}: columns "{twins[0].heading}" and "{twins[1].heading}" hold the same '
        f'thing; leave one out with --column "{choices[1]}", or number them if they are different gauges',
        "column",
        choices,
    )


def one_load(loads: Sequence[Cells], table: Table, notices: list[Notice]) -> Cells:
    """A load cell before the jack, or the first of several that say the same in other units."""
    cells = [each for each in loads if each.column.has("cell|loadcell|lc")]
    best = cells[0] if len(cells) == 1 else loads[0]
    peak = np.nanmax(np.abs(best.values), initial=1e-9)
    for other in loads:
        if other is best:
            continue
        apart = np.nanmax(np.abs(np.abs(other.values) - np.abs(best.values)), initial=0.0) / peak
        # Two load cells may share the load between them.
        if len(cells) != 1 and (apart > _SAME_LOAD or other.column.unit == best.column.unit):
            raise _twins([best.column, other.column], table)
        if apart > _JACK_DIFFERS:
            message = (
                f'"{other.column.heading}" differs from the load cell by up to {apart:.0%} of the peak load.'
            )
            notices.append(Notice("loads_disagree", message))
    return best
