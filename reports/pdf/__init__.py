"""The PDF report: its pages as data, set by typst."""

import json
from base64 import b64encode
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from typing import Any

import typst
from PIL import Image

from reports.dossier import Dossier
from reports.pdf import basis, findings, front, history, readings
from reports.pdf.blocks import Block, figure, heading, paragraph
from reports.pdf.figures import draw_figures
from reports.pdf.lettering import FONT_FOLDER, Lettering, shortened
from reports.pictures import as_logo, as_photo
from reports.style import Style

_TEMPLATE = Path(__file__).with_name("report.typ")
_PAPERS = {"letter": "us-letter", "a4": "a4"}
_UNFINISHED = {"draft": "NOT STARTED", "running": "UNFINISHED", "aborted": "ABORTED"}
_CAPTIONS = {
    "time.svg": "Load and movement against time, through the readings kept for each stage.",
    "creep.svg": "Creep in each loading hold: the top's movement since the first reading from 1 min on.",
}


def pdf(dossier: Dossier, style: Style) -> bytes:
    files = draw_figures(dossier)
    plots = [figure(name, caption) for name, caption in _CAPTIONS.items() if name in files]
    photos = {name: photo for name, content in dossier.photos.items() if (photo := as_photo(content))}
    files |= {f"photo-{number}.svg": _as_svg(photo) for number, photo in enumerate(photos.values())}
    if style.logo:
        files["logo.svg"] = _as_svg(as_logo(style.logo))
    body: list[Block] = [
        *findings.warnings(dossier),
        *basis.pier(dossier),
        *basis.instruments(dossier),
        *findings.results(dossier),
        *findings.prediction(dossier),
        *findings.stages(dossier),
        heading("Time and creep"),
        *(plots or [paragraph("The record has no timed readings to plot.")]),
        *history.log(dossier),
        *history.photos(dossier, {name: f"photo-{number}.svg" for number, name in enumerate(photos)}),
        *basis.method(dossier),
        *readings.readings(dossier),
    ]
    lettering = Lettering()
    document = lettering.fitted(_cover(dossier, style) | {"body": body})
    document |= {
        "digest": dossier.digest,
        "paper": _PAPERS[style.paper or ("letter" if dossier.units.name == "us" else "a4")],
        "letters_note": lettering.note,
    }
    sources: Any = files | {"main.typ": _TEMPLATE.read_bytes(), "report.json": json.dumps(document).encode()}
    content: bytes = typst.compile(
        sources,
        font_paths=_fonts(),
        ignore_system_fonts=True,
        # The archival standard also makes a missing letter an error, where typst would draw a box.
        pdf_standards=["a-2b"],
        # The record's own last moment, so that the same record gives the same bytes.
        timestamp=datetime.fromtimestamp(int(dossier.events[-1].utc) if dossier.events else 0, UTC),
        pdf_tags=False,
    )
    return content


def _as_svg(picture: bytes) -> bytes:
    """typst takes only text from memory, and a file on disk would fail where the disk is full."""
    with Image.open(BytesIO(picture)) as image:
        size = f'width="{image.width}" height="{image.height}"'
        address = f"data:{image.get_format_mimetype()};base64,{b64encode(picture).decode()}"
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><image {size} href="{address}"/></svg>'.encode()


@cache
def _fonts() -> typst.Fonts:
    return typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=[FONT_FOLDER])


def _cover(dossier: Dossier, style: Style) -> dict[str, Any]:
    setup = dossier.record.setup
    status = dossier.status or ("running" if dossier.record.running else "finished")
    return front.page_one(dossier) | {
        "company": shortened(style.company, 200),
        "logo": bool(style.logo),
        "name": shortened(setup.name, 200),
        "watermarks": [mark for mark in (setup.simulated and "SIMULATED", _UNFINISHED.get(status)) if mark],
        "software": f"piertest {version('piertest')}",
        "hashed": history.what_is_hashed(dossier),
    }
