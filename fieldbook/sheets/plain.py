"""A table of readings, from a hand-kept sheet or a logger, as the lines of a Sheet."""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from fieldbook.errors import InputError
from fieldbook.record import Notice
from fieldbook.sheets import jack, logger, title
from fieldbook.sheets.cells import Cells, marks_in, read_cells
from fieldbook.sheets.choice import choose, one_load
from fieldbook.sheets.clock import Array, changes
from fieldbook.sheets.columns import DIMENSIONS, LOADS, Column, measures, scaled
from fieldbook.sheets.numerals import Numbers
from fieldbook.sheets.options import Hints, SheetError
from fieldbook.sheets.rows import Mask, carried_down, filled_loads, reading_rows
from fieldbook.sheets.staging import Line, Pier, Sheet
from fieldbook.sheets.table import Heading, Table
from fieldbook.sheets.text import listed
from fieldbook.sheets.timing import is_newest_first, read_times
from fieldbook.units import INCH

_MOST_LINES = 100_000
_LABELLED_STEP = 0.03
_SEATING = re.compile(r"(?i)\W*(seat(ing)?|alignment|AL|bedding|pre-?load)( load| stage)?\W*")
_RESET = re.compile(r"(?i)\b(re-?set|re-?zero|bumped|knocked|shimmed|re-?mounted)")
_UPLIFT = "(uplift|tension|pull-?out) (load )?test"
# The columns of the matrix of readings, before the gauges.
_LINE, _TIME, _LOAD, _GAUGES = range(4)


def read(text: str, heading: Heading, name: str, pier: Pier, hints: Hints) -> Sheet:
    reader = _Reader(Table(text, heading), hints, list(heading.columns))
    try:
        return reader.sheet(name, pier)
    except InputError as error:
        refusal = error if isinstance(error, SheetError) else SheetError(str(error))
        refusal.columns = [column.shown() for column in reader.columns]
        raise refusal from None


@dataclass
class _Reader:
    table: Table
    hints: Hints
    columns: list[Column]
    notices: list[Notice] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    marks: dict[int, set[str]] = field(default_factory=dict)

    def having(self, *meanings: str) -> list[Column]:
        return [column for column in self.columns if column.meaning in meanings]

    def numbers(self, column: Column) -> Cells:
        marks = self.marks[column.index] or set().union(*self.marks.values())
        if self.hints.decimal:
            marks = {"." if self.hints.decimal == "point" else ","}
        usual = None if self.table.heading.separator == ";" or marks == {","} else "."
        return read_cells(self.table, column, Numbers(marks, usual))

    def sheet(self, name: str, pier: Pier) -> Sheet:
        table = self.table
        if not table.lines:
            raise InputError("has no reading under load; add one row for each reading below the headings")
        self.columns = choose(table, self.hints)
        self.marks = {c.index: marks_in(table, c) for c in self.having(*DIMENSIONS) if measures(c.unit)}
        self.marks = {column.index: self.marks.get(column.index, set()) for column in self.columns}
        load = one_load([self.numbers(column) for column in self.having(*LOADS)], table, self.notices)
        for column in self.having(*LOADS):
            if column != load.column:
                self.columns[column.index] = column.aside(f'"{load.column.heading}" was used')
        tops = [self.numbers(column) for column in self.having("top") or self.having("average")]
        telltales = [self.numbers(column) for column in self.having("telltale")]

        kept = reading_rows(table, load, [*tops, *telltales], self.notices)
        seating, labels, resets = self._labels(load, [*tops, *telltales], kept)
        loads = filled_loads(table, load, kept, seating)
        if load.column.meaning == "pressure":
            loads = self._from_pressure(loads, load.column)
        elif self.hints.calibration or self.hints.ram_area:
            self.notices.append(Notice("jack_unused", "The sheet has no jack pressure to turn into load."))
        times = read_times(
            table, self.columns, kept, self.hints, self.numbers, self.notices, self.assumptions
        )
        if (
            times is None
            and (carried := np.flatnonzero(kept & np.isnan(load.values) & ~np.isnan(loads))).size
        ):
            message = f"No load on {self._listed(carried)}: the load above was used."
            self.notices.append(Notice("load_carried", message))
        self._note_gaps(tops, telltales, kept, loads)
        self._check_averages(tops, kept)
        self._undo_resets(resets, [*tops, *telltales], loads, kept)
        unknown = [
            c for c in self.having("ignored") if c.note == "not recognised" and measures(c.unit) == "length"
        ]
        if unknown:
            names = ", ".join(f'"{column.heading}"' for column in unknown)
            cure = f'--column "{unknown[0].heading}=top"'
            message = f"Not used: {names}. If one is a gauge on the pier, say so: {cure}."
            self.notices.append(Notice("columns_ignored", message))

        used = kept & ~np.isnan(loads) & np.any([~np.isnan(top.values) for top in tops], axis=0)
        when = np.full(len(used), np.nan) if times is None else times
        matrix = np.array([table.lines, when, loads, *(gauge.values for gauge in (*tops, *telltales))]).T[
            used
        ]
        seating, labels = seating[used], labels[used]
        if is_newest_first(matrix[:, _TIME]):
            matrix, seating, labels = matrix[::-1], seating[::-1], labels[::-1]
            self.assumptions.append("The newest reading is first, so the rows were read from the bottom up.")
        names_of = [[gauge.column.heading for gauge in gauges] for gauges in (tops, telltales)]
        sheet = Sheet(
            name,
            self._lines(matrix, labels, seating, *names_of),
            deflection_unit=scaled(tops[0].column.unit)[1],
            by_stress=load.column.meaning == "stress",
            simulated=title.mentions(table.heading.title, "simulated"),
        )
        sheet = self._titled(sheet, pier)
        columns = tuple(
            c.shown() for c in self.columns if c.name or c.meaning != "ignored" or any(table.cells(c))
        )
        return replace(
            sheet, notices=tuple(self.notices), assumptions=tuple(self.assumptions), columns=columns
        )

    def _listed(self, rows: NDArray[np.intp]) -> str:
        return listed([self.table.lines[row] for row in rows.tolist()])

    def _titled(self, sheet: Sheet, pier: Pier) -> Sheet:
        rows = self.table.heading.title
        diameter = title.quantity(rows, title.DIAMETER, "length")
        if diameter and 0.05 <= diameter[0] <= 5:
            sheet = replace(sheet, diameter=diameter[0])
            if pier.diameter is None:
                self.assumptions.append(f"The diameter, {diameter[1]}, is from the title rows.")
        if (
            pier.kind is None
            and title.mentions(rows, _UPLIFT)
            and not title.mentions(rows, "modulus|compression")
        ):
            if pier.design_stress or pier.design_modulus:
                raise SheetError(
                    "is titled as an uplift test; say which it is with --kind", "kind", ("uplift", "modulus")
                )
            self.assumptions.append("The title rows say that it is an uplift test.")
            return replace(sheet, kind="uplift")
        return sheet

    def _from_pressure(self, pressures: Array, column: Column) -> Array:
        if self.hints.calibration:
            self.columns[column.index] = replace(column, note="turned into load by the calibration")
            return jack.calibrated(pressures, self.hints.calibration, self.notices)
        area = self.hints.ram_area
        if area is None and (found := title.quantity(self.table.heading.title, title.RAM_AREA, "area")):
            area = found[0]
            self.assumptions.append(f"The ram's area, {found[1]}, is from the title rows.")
        if area is None:
            raise SheetError(
                f'line {self.table.heading.line}, column "{column.heading}" is read as jack pressure, and '
                'there is no load; give --calibration "5000 psi=98.6 kip" for each row of the jack\'s table, '
                'or --ram-area "19.6 in2". If it is the stress on the pier, give '
                f'--column "{column.heading}=stress"',
                "calibration",
            )
        self.columns[column.index] = replace(column, note="turned into load by the ram's area")
        self.notices.append(jack.RAM_FRICTION)
        return pressures * area

    def _labels(self, load: Cells, gauges: list[Cells], kept: Mask) -> tuple[Mask, Array, list[int]]:
        """The rows marked as seating, each row's stage number or NaN, and the rows that tell of a reset."""
        words = [load.words, *(gauge.words for gauge in gauges)]
        words += [changes(self.table.cells(column)) for column in self.having("stage", "remarks", "date")]
        seating = np.zeros(len(kept), dtype=bool)
        resets = set()
        for row, word in (item for each in words for item in each.items() if len(item[1]) > 1):
            if _SEATING.fullmatch(word[:60]):
                # A row that holds only the word heads the rows below it.
                seating[row + int(np.argmax(kept[row:]))] = True
            elif _RESET.search(word[:200]):
                resets.add(row)
        labels = np.full(len(kept), np.nan)
        for column in self.having("stage"):
            starts = {row: word for row, word in changes(self.table.cells(column)).items() if kept[row]}
            numbered = sum(bool(re.search(r"\d", word)) for word in starts.values())
            # A column that counts the rows, or says only "loading", does not mark stages.
            if 2 * numbered > len(starts) > 1 and len(starts) < 0.8 * kept.sum():
                labels[[0, *starts]] = range(len(starts) + 1)
                return seating, carried_down(labels), sorted(resets)
        return seating, labels, sorted(resets)

    def _note_gaps(self, tops: list[Cells], telltales: list[Cells], kept: Mask, loads: Array) -> None:
        unread = kept & np.all([np.isnan(top.values) for top in tops], axis=0)
        rows = np.flatnonzero(kept)
        level = loads[rows]
        closing = np.zeros(len(kept), dtype=bool)
        closing[rows] = np.append(np.abs(np.diff(level)) > 0.02 * np.nanmax(np.abs(level), initial=0.0), True)
        for gauge in (*tops, *telltales):
            if worded := [row for row in gauge.words if kept[row]]:
                message = (
                    f'"{gauge.column.heading}" has "{gauge.words[worded[0]][:40]}" or another word '
                    f"in place of a reading on {self._listed(np.array(worded))}."
                )
                self.notices.append(Notice("word_for_number", message))
        if unread.any():
            # Rows of a printed form that the test never reached have a load and nothing else.
            last = np.flatnonzero(kept & ~unread)[-1:]
            lost = [
                row
                for row in np.flatnonzero(unread & closing).tolist()
                if (last.size and row < last[0]) or row in tops[0].words
            ]
            governs = len(rows) <= 500 and any(loads[row] != 0 for row in lost)
            message = f"No top reading on {self._listed(np.flatnonzero(unread))}: left out."
            self.notices.append(Notice("lines_ignored", message, review=governs))
        if (failed := np.flatnonzero(kept & np.isnan(loads))).size:
            self.notices.append(Notice("lines_ignored", f"No load on {self._listed(failed)}: left out."))

    def _check_averages(self, tops: list[Cells], kept: Mask) -> None:
        """A sheet's own average that differs from the gauges shows a slip in one or the other."""
        read = np.array([top.values for top in tops])
        for column in self.having("average") if self.having("top") else ():
            if measures(column.unit) != "length":
                column = replace(column, unit=tops[0].column.unit)
            theirs = self.numbers(column).values
            rows = np.flatnonzero(kept & ~np.isnan(theirs + read.sum(axis=0)))
            if len(rows) < 2:
                continue
            ours, moved = (
                np.abs(read[:, rows] - read[:, rows[:1]]).mean(axis=0),
                np.abs(theirs[rows] - theirs[rows[0]]),
            )
            # The sheet may have set its own zero at a later row.
            limit = 0.004 * INCH + 0.01 * ours.max()
            apart = np.abs(ours - moved - np.median(ours - moved)) > limit
            if apart.any():
                message = (
                    f'"{column.heading}" differs from the mean of the gauges on {self._listed(rows[apart])}. '
                    "The gauges were used."
                )
                # A column that was never worked out is all zeros, and casts no doubt.
                far = moved.any() and np.abs(ours - moved).max() > 0.25 * ours.max()
                self.notices.append(Notice("average_differs", message, review=bool(far)))

    def _undo_resets(self, rows: list[int], gauges: list[Cells], loads: Array, kept: Mask) -> None:
        """A gauge that was set again under a steady load carries on from where it was."""
        for row in rows[:100]:
            if not np.any(np.abs(loads[:row][kept[:row]]) > 0):
                continue
            jumps = []
            for gauge in gauges:
                read = np.flatnonzero(kept & ~np.isnan(gauge.values))
                # The remark may stand beside the last old reading or the first new one.
                at = int(np.searchsorted(read, row))
                pairs = [(read[i - 1], read[i]) for i in (at, at + 1) if 0 < i < len(read)]
                for before, after in pairs:
                    jump = gauge.values[after] - gauge.values[before]
                    if loads[before] == loads[after] and abs(jump) > 0.05 * INCH:
                        gauge.values[after:] -= jump
                        jumps.append(f'"{gauge.column.heading}"')
                        break
            done = (
                f"The jump in {', '.join(jumps)} was taken out"
                if jumps
                else "No jump under a steady load was found"
            )
            message = f"Line {self.table.lines[row]} tells of a gauge reset or disturbed. {done}: check it."
            self.notices.append(Notice("gauge_reset", message, review=True))

    def _lines(
        self, matrix: Array, labels: Array, seating: Mask, tops: list[str], telltales: list[str]
    ) -> list[Line]:
        def lines(rows: Array, stage: int | None, seat: bool = False, approach: bool = False) -> list[Line]:
            return [
                Line(
                    int(row[_LINE]),
                    row[_LOAD],
                    _known(tops, row[_GAUGES:]),
                    _known(telltales, row[_GAUGES + len(tops) :]),
                    None if math.isnan(row[_TIME]) else row[_TIME],
                    None if stage is None else ("", str(stage)),
                    seat,
                    approach,
                )
                for row in rows.tolist()
            ]

        interval = logger.interval_of(matrix[:, _TIME], len(matrix)) if matrix[:, _LOAD].any() else None
        if interval:
            found: list[Line] = []
            for stage, span in enumerate(self._logged_stages(matrix, len(tops), interval)):
                approach, held = slice(span.approach, span.start), slice(span.start, span.end)
                found += lines(logger.thinned(matrix[approach], interval * 5), stage, approach=True)
                found += lines(logger.thinned(matrix[held], interval), stage, bool(seating[held].any()))
            return found
        if len(matrix) > _MOST_LINES:
            raise InputError(f"has over {_MOST_LINES:,} readings, too far apart for a logger's; check times")
        # One label may cover several loads, as "Rebound" does.
        loads = matrix[:, _LOAD]
        steps = np.abs(np.diff(loads, prepend=0.0)) > _LABELLED_STEP * np.abs(loads).max(initial=0.0)
        stages = (labels + np.cumsum(steps)).tolist()
        return [
            line._replace(seating=seat, stage=None if math.isnan(stage) else ("", str(stage)))
            for line, seat, stage in zip(lines(matrix, None), seating.tolist(), stages, strict=True)
        ]

    def _logged_stages(self, matrix: Array, tops: int, interval: float) -> list[logger.Span]:
        loads = matrix[:, _LOAD]
        spikes = logger.despike(loads, 0.02 * float(np.percentile(np.abs(loads), 99)), interval)
        spikes += sum(logger.despike(gauge, 0.01 * INCH, interval) for gauge in matrix.T[_GAUGES:])
        if spikes:
            message = f"Spikes in the logged readings were replaced by their neighbours' median: {spikes:,}."
            self.notices.append(Notice("spikes_removed", message))
        if not loads.any():
            return []
        travel = np.zeros(len(matrix))
        for gauge in matrix.T[_GAUGES : _GAUGES + tops]:
            travel += np.nan_to_num(np.abs(carried_down(gauge) - gauge[np.argmax(~np.isnan(gauge))]))
        spans, held = logger.find_stages(loads * np.sign(loads[np.argmax(np.abs(loads))]), travel, interval)
        if held:
            self.assumptions.append(
                f"The {len(matrix):,} rows are a logger's. A stage is a load held for "
                f"{logger.SHORTEST_HOLD:.0f} s or more, and its readings are means of neighbouring rows."
            )
        else:
            message = "The load was not held in stages, so single readings along the curve stand for them."
            self.notices.append(Notice("no_holds", message))
        return spans


def _known(names: list[str], values: list[float]) -> dict[str, float]:
    return {name: value for name, value in zip(names, values, strict=False) if not math.isnan(value)}
