"""A test as data for other programs: an Excel workbook, CSV or AGS4. Each reads back to the same result."""

from fieldbook.errors import InputError
from reports.dossier import Dossier

__all__ = ["export"]


def export(dossier: Dossier, suffix: str) -> bytes:
    """`suffix` is ".xlsx", ".csv" or ".ags". The same dossier gives the same bytes."""
    match suffix.lower():
        case ".xlsx":
            from reports.exports.workbook import workbook

            return workbook(dossier)
        case ".csv":
            from reports.exports.csv_file import csv_file

            return csv_file(dossier)
        case ".ags":
            from reports.exports.ags_file import ags_file

            return ags_file(dossier)
    raise InputError(f'"{suffix[:20]}" is not a kind of export; use .xlsx, .csv or .ags')
