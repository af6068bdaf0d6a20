"""The Excel workbook. Numbers are numbers, text is text, and no cell holds a formula."""

import io
import math
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache
from typing import Any

import xlsxwriter

from fieldbook.errors import InputError
from fieldbook.export_layout import SIMULATED, Cell, Row, Table
from fieldbook.narration import narrate
from fieldbook.units import MINUTE, SYSTEMS
from reports.dossier import Dossier
from reports.exports.tables import Tables, checks, findings, last_entry, plain

_MOST_ROWS = 1_048_000
_NO_DATE = datetime(1980, 1, 1, tzinfo=UTC)
_DECIMALS = {
    unit.name: unit.decimals + (unit is system.deflection)
    for system in SYSTEMS.values()
    for unit in (system.load, system.deflection, system.stress, system.modulus, system.length)
} | {"min": 1}
_WIDTHS = {
    "Message": 110,
    "Event": 110,
    "Item": 24,
    "Reason": 60,
    "By": 24,
    "Kind": 18,
    "Outcome": 15,
    "Phase": 12,
    "Data": 13,
    "Value": 28,
    "Code": 26,
    "UTC": 20,
    "Series": 26,
}
_SUMMARY_WIDTHS = (36, 12, 8, 10, 13, 44, 2)
_VERDICT_COLOURS = {"pass": "#C6EFCE", "fail": "#FFC7CE", "review": "#FFEB9C"}
_BLUE = "#0B5394"


def workbook(dossier: Dossier) -> bytes:
    tables = Tables(dossier, dossier.units)
    warnings, stages, readings = tables.warnings(), tables.stages(), tables.readings()
    if len(readings.rows) > _MOST_ROWS:
        raise InputError(f"a workbook holds at most {_MOST_ROWS:,} readings; export CSV instead")
    adjustments = tables.adjustments()
    file = io.BytesIO()
    book = _Book(file, dossier)
    summary = book.summary()
    book.sheet(stages)
    for table in (readings, tables.test([warnings, adjustments, stages, readings]), warnings, _log(dossier)):
        book.sheet(table)
    if adjustments.rows:
        book.sheet(adjustments)
    if stages.rows:
        curve = _curve(dossier)
        book.sheet(curve)
        summary.insert_chart("H1", book.chart(curve), {"description": "Load against deflection"})
    book.close()
    return file.getvalue()


def _log(dossier: Dossier) -> Table:
    rows: list[Row] = [
        {
            "Time": event.elapsed / MINUTE,
            "UTC": datetime.fromtimestamp(event.utc, UTC).strftime("%Y-%m-%d %H:%M:%S"),
            "Event": plain(narrate(event, dossier.units)),
        }
        for event in dossier.events
    ]
    return Table(
        "Log", {"Time": "min", "UTC": "", "Event": ""}, rows or [{"Event": "No log came with this."}]
    )


def _curve(dossier: Dossier) -> Table:
    """What the chart draws. Its columns are x and y, so that no reader takes it for the readings."""
    result = dossier.result
    by_stress = result.kind != "uplift" and result.stages[0].stress is not None
    by = "stress" if by_stress else "load"
    loading: list[tuple[Cell, Cell]] = [(getattr(point, by), point.deflection) for point in result.curve]
    series: dict[str, list[tuple[Cell, Cell]]] = {"First loading": loading, "Unloading and reloading": []}
    for before, stage in zip(result.stages, result.stages[1:], strict=False):
        if stage.phase != "loading":
            after = series["Unloading and reloading"]
            if before.phase == "loading":
                after += [(None, None)] * bool(after) + [(getattr(before, by), before.deflection)]
            after.append((getattr(stage, by), stage.deflection))
    series["Tell-tale"] = [(getattr(s, by), s.telltale) for s in result.stages if s.telltale is not None]
    series["Fitted lines"] = [(v.load, v.deflection) for v in result.uplift.vertices] if result.uplift else []
    rows: list[Row] = [{"Series": name, "x": x, "y": y} for name, points in series.items() for x, y in points]
    return Table(
        "Chart data", {"Series": "", "x": getattr(result.units, by), "y": result.units.deflection}, rows
    )


class _Book:
    def __init__(self, file: io.BytesIO, dossier: Dossier) -> None:
        self._result = dossier.result
        self._book = xlsxwriter.Workbook(file, {"in_memory": True})
        self._book.set_properties(
            {
                "title": plain(self._result.name)[:200],
                "created": last_entry(dossier) or _NO_DATE,
                "comments": SIMULATED * self._result.simulated,
            }
        )
        self._format = cache(lambda **look: self._book.add_format(look))

    def close(self) -> None:
        self._book.close()

    def summary(self) -> Any:
        result, sheet = self._result, self._add("Summary")
        sheet.hide_gridlines(2)
        for column, width in enumerate(_SUMMARY_WIDTHS):
            sheet.set_column(column, column, width)
        title = f"{plain(result.name)}: {result.kind} test"
        sheet.write_string(0, 0, title, self._format(bold=True, font_size=16))
        if result.simulated:
            sheet.write_string(1, 0, SIMULATED, self._format(bold=True, font_color="#C00000"))
        found = findings(result)
        verdict = found.rows.pop(0)
        colour = _VERDICT_COLOURS.get(result.verdict or "", "#E7E6E6")
        look = self._format(bold=True, font_size=14, bg_color=colour)
        sheet.write_string(2, 0, verdict["Item"], look)
        sheet.write_string(2, 1, verdict["Value"], look)
        line = 4
        for table in (found, checks(result)):
            if table.rows:
                line = self._table(sheet, table, line, _SUMMARY_WIDTHS) + 1
        wrapped = self._format(text_wrap=True, valign="top")
        notes = [f"{'Review' if w.review else 'Warning'}: {plain(w.message)}" for w in result.warnings]
        notes += [plain(adjustment.message) for adjustment in result.adjustments]
        notes.append(
            "These are the results as exported. After changing a reading, interpret this file again."
        )
        for note in notes:
            sheet.merge_range(line, 0, line, 5, "", wrapped)
            sheet.write_string(line, 0, note, wrapped)
            sheet.set_row(line, min(15 * (1 + len(note) // 120), 400))
            line += 1
        return sheet

    def sheet(self, table: Table) -> None:
        sheet = self._add(table.name)
        widths = [
            _WIDTHS.get(label, len(heading) + 6)
            for label, heading in zip(table.units, table.headings, strict=True)
        ]
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        self._table(sheet, table, 0, widths)
        if self._result.simulated and "Data" not in table.units:
            sheet.write_string(
                0, len(table.units) + 1, SIMULATED, self._format(bold=True, font_color="#C00000")
            )

    def _add(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        if self._result.simulated:
            sheet.set_header(f"&C{SIMULATED}")
        return sheet

    def _table(self, sheet: Any, table: Table, top: int, widths: Sequence[int]) -> int:
        """Returns the line below it."""
        for column, (label, heading) in enumerate(zip(table.units, table.headings, strict=True)):
            numeric = any(isinstance(row.get(label), float) for row in table.rows[:50])
            look = self._format(
                bold=True, bottom=1, bg_color="#DDE5F0", align="center" if numeric else "left"
            )
            sheet.write_string(top, column, heading, look)
        for line, row in enumerate(table.rows, top + 1):
            lines = 1
            for column, (label, unit) in enumerate(table.units.items()):
                cell = row.get(label)
                if isinstance(cell, str):
                    side = "center" if label == "Value" else "left"
                    if wraps := label in ("Rule", "Value"):
                        lines = max(lines, math.ceil(len(cell) / widths[column]))
                    look = self._format(num_format="@", align=side, text_wrap=wraps)
                    sheet.write_string(line, column, cell, look)
                elif cell is not None:
                    decimals = _DECIMALS.get(unit or str(row.get("Unit")))
                    shown = "General" if decimals is None else f"{0:.{decimals}f}"
                    sheet.write_number(line, column, cell, self._format(num_format=shown, align="center"))
            # LibreOffice does not grow a row to its wrapped text, which then covers the row above.
            if lines > 1:
                sheet.set_row(line, min(15 * lines, 400))
        return top + 1 + len(table.rows)

    def chart(self, curve: Table) -> Any:
        result = self._result
        chart = self._book.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
        looks = {
            "First loading": (_BLUE, "solid", "circle"),
            "Unloading and reloading": (_BLUE, "dash", "square"),
            "Tell-tale": ("#B45F06", "round_dot", "triangle"),
            "Fitted lines": ("#C00000", "long_dash", "none"),
        }
        for name, (colour, dash, marker) in looks.items():
            if lines := [line for line, row in enumerate(curve.rows, 1) if row["Series"] == name]:
                paint = {"color": colour}
                chart.add_series(
                    {
                        "name": name,
                        "categories": [curve.name, lines[0], 1, lines[-1], 1],
                        "values": [curve.name, lines[0], 2, lines[-1], 2],
                        "line": {**paint, "width": 1.5, "dash_type": dash},
                        "marker": {"type": marker, "size": 6, "fill": paint, "border": paint},
                    }
                )
        pressing = "Top-of-pier stress" if curve.units["x"] == result.units.stress else "Load"
        axis = {"num_format": "General", "major_gridlines": {"visible": True, "line": {"color": "#D9D9D9"}}}
        chart.set_x_axis({"name": f"{pressing} ({curve.units['x']})", **axis})
        chart.set_y_axis({"name": f"Deflection ({curve.units['y']})", "reverse": True, **axis})
        # The test's name stays out: XlsxWriter would take one such as "=A!B1" for a reference.
        chart.set_title({"name": f"{pressing} against deflection" + " (SIMULATED)" * result.simulated})
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": 680, "height": 480})
        return chart
