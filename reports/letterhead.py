"""The company, logo and paper that a data folder's reports carry."""

from pathlib import Path
from typing import Annotated

import tomli_w
from pydantic import Field

from fieldbook.documents import Document, read_toml, validate
from fieldbook.errors import InputError
from fieldbook.output import replacing, unwritable
from reports.style import Paper, Style

MOST_LOGO_BYTES = 25_000_000

_SETTINGS, _LOGO = "letterhead.toml", "logo.png"


class Letterhead(Document):
    company: Annotated[str, Field(max_length=200)] = ""
    paper: Paper | None = Field(None, description="Null is Letter for US units and A4 for SI.")


def saved_style(folder: Path) -> Style:
    settings, logo = folder / _SETTINGS, folder / _LOGO
    saved = validate(Letterhead, read_toml(settings), str(settings)) if settings.exists() else Letterhead()
    return Style(saved.company, read_logo(logo) if logo.exists() else None, saved.paper)


def save_letterhead(folder: Path, letterhead: Letterhead) -> None:
    with replacing(folder / _SETTINGS) as scratch:
        scratch.write_text(tomli_w.dumps(letterhead.model_dump(exclude_none=True)), encoding="utf-8")


def read_logo(path: Path) -> bytes:
    from reports.pictures import as_logo

    try:
        with path.open("rb") as file:
            picture = file.read(MOST_LOGO_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the logo's path") from None
    if len(picture) > MOST_LOGO_BYTES:
        raise InputError(f"{path}: is over the limit of 25 MB for a logo; save it smaller")
    try:
        return as_logo(picture)
    except InputError as error:
        raise InputError(f"{path}: {error.fields['logo']}") from None


def save_logo(folder: Path, picture: bytes) -> None:
    from reports.pictures import as_logo

    with replacing(folder / _LOGO) as scratch:
        scratch.write_bytes(as_logo(picture))


def remove_logo(folder: Path) -> None:
    try:
        (folder / _LOGO).unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(folder / _LOGO, error.strerror or str(error)) from None
