"""The CSV: one table of readings, below lines that start with # and hold everything else."""

import csv
import io

from fieldbook.export_layout import SIMULATED, Cell, as_csv_text
from reports.dossier import Dossier
from reports.exports.tables import Tables, checks, findings


def csv_file(dossier: Dossier) -> bytes:
    tables = Tables(dossier, dossier.units)
    warnings, stages, readings = tables.warnings(), tables.stages(), tables.readings()
    adjustments = tables.adjustments()
    test = tables.test([warnings, adjustments, stages, readings])
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["# piertest export", *[SIMULATED] * dossier.record.setup.simulated])
    for table in (test, findings(dossier.result), checks(dossier.result), warnings, adjustments, stages):
        if table.rows:
            writer.writerow([f"# {table.name}", *table.headings])
            writer.writerows([f"# {table.name}", *map(_text, table.cells(row))] for row in table.rows)
    writer.writerow(readings.headings)
    writer.writerows(map(_text, readings.cells(row)) for row in readings.rows)
    # Without the byte order mark, Excel on Windows garbles accented names.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _text(cell: Cell) -> str:
    return as_csv_text(cell) if isinstance(cell, str) else "" if cell is None else f"{cell:.10g}"
