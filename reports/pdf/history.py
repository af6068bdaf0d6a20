"""What happened during the test, in plain words and in photos."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime

from fieldbook.narration import narrate
from fieldbook.units import MINUTE
from reports.dossier import Dossier
from reports.pdf.blocks import Block, heading, note, number, paragraph, table
from reports.pdf.lettering import shortened

# The stage table holds these. Any other kind of event is printed, so that a new kind cannot go untold.
_ROUTINE = frozenset({"stage_started", "hold_started", "hold_met", "stage_ended", "advance"})
_GRAVE = frozenset({"alarm", "override", "unload", "abort", "drop_gauge", "correct_reading"})


def moment(utc: float) -> str:
    return f"{datetime.fromtimestamp(utc, UTC):%Y-%m-%d %H:%M} UTC"


def log(dossier: Dossier) -> Iterator[Block]:
    yield heading("Deviations, alarms and overrides")
    if not dossier.events:
        sheet = "A sheet keeps no log of events. What its readings show is under the warnings and the stages."
        yield paragraph("Nothing has been logged." if dossier.status else sheet)
        return
    told = [e for e in dossier.events if e.kind not in _ROUTINE or e.data.get("outcome") == "cut_short"]
    rows = [
        (moment(e.utc).removesuffix(" UTC"), number(e.elapsed / MINUTE, "min"), narrate(e, dossier.units))
        for e in told
    ]
    grave = [index for index, event in enumerate(told) if event.kind in _GRAVE | _ROUTINE]
    yield table(("Time, UTC", "Min", "Event"), rows, "lrw", bold=grave)
    ended = [e.data for e in dossier.events if e.kind == "stage_ended" and not e.data["seating"]]
    listed = [stage["stage"] for stage in ended if stage["readings"]]
    renumbered = [f"{logged} is {row}" for row, logged in enumerate(listed, 1) if logged != row]
    yield note(
        "This is the whole log, but for the routine start and end of each stage."
        + f" It numbers stages as the schedule does; in this report's tables, {', '.join(renumbered)}."
        * bool(renumbered)
    )


def photos(dossier: Dossier, files: Mapping[str, str]) -> Iterator[Block]:
    """`files` names the file of each attachment that could be read."""
    shown = []
    for event in dossier.events:
        if event.kind == "photo":
            file = files.get(event.data["attachment"])
            caption = f"{moment(event.utc)}. {shortened(narrate(event, dossier.units), 400)}"
            shown.append((file, caption if file else f"{caption} The picture cannot be read."))
    if shown:
        yield heading("Photos")
        yield {"kind": "photos", "photos": shown}


def what_is_hashed(dossier: Dossier) -> str:
    if dossier.status is None:
        return f'This report was made from the file "{dossier.source}", whose SHA-256 hash is:'
    return (
        f"This report was made from test {dossier.source}. Any change to its set-up, samples, events or "
        "photos changes their SHA-256 hash, which is:"
    )
