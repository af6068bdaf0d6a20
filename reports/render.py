"""A dossier as the bytes of a file, in the format that a suffix names."""

import re

from fieldbook.errors import InputError
from reports.dossier import Dossier
from reports.style import Style

__all__ = ["MEDIA_TYPES", "Style", "file_stem", "render"]

MEDIA_TYPES = {
    ".pdf": "application/pdf",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".csv": "text/csv; charset=utf-8",
    ".ags": "text/plain; charset=utf-8",
}
_PLAIN = Style()
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\w", re.IGNORECASE)


def render(dossier: Dossier, suffix: str, style: Style = _PLAIN) -> bytes:
    suffix = suffix.lower()
    if suffix not in MEDIA_TYPES:
        raise InputError(f'"{suffix[:40]}" is not a kind of report; use {", ".join(MEDIA_TYPES)}')
    # Imported here, since each format loads large libraries that the other does not need.
    if suffix == ".pdf":
        from reports.pdf import pdf

        return pdf(dossier, style)
    from reports.exports import export

    return export(dossier, suffix)


def file_stem(name: str, longest: int = 50) -> str:
    """A test's name as a file name that any system accepts."""
    stem = re.sub(r"\W+", "-", name)[:longest].strip("-") or "test"
    return f"test-{stem}" if _WINDOWS_DEVICE.fullmatch(stem) else stem
