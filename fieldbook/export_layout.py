"""The tables of piertest's own exports, which `reports` writes and `fieldbook.sheets` reads back."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

Cell = float | str | None
Row = dict[str, Cell]
Measure = Literal["load", "deflection", "stress", "modulus", "length"]

SIMULATED = "SIMULATED DATA: no real pier was tested."
SEAL = "piertest seal"
TOP = re.compile(r"Top (\d{1,3})")

# Each item of the Test table that is a field of Setup, with the unit it is written in if it has one.
SETUP_TEXTS = {
    "Name": "name",
    "Soil": "soil",
    "Project": "project",
    "Technician": "technician",
    "Schedule": "schedule_name",
}
SETUP_QUANTITIES: dict[str, tuple[str, Measure]] = {
    "Diameter": ("diameter", "deflection"),
    "Length": ("length", "length"),
    "Axial rigidity": ("axial_rigidity", "load"),
    "Design stress": ("design_stress", "stress"),
    "Design modulus": ("design_modulus", "modulus"),
    "Design load": ("design_load", "load"),
}
ADJUSTED_LOADS: dict[str, tuple[str, Measure]] = {
    "Load": ("load", "load"),
    "Stress": ("stress", "stress"),
    "Seating load": ("seating_load", "load"),
    "Ultimate": ("ultimate", "load"),
}
# Names and design values may be changed freely; what was measured may not change unnoticed.
_SEALED_ITEMS = (
    "Simulated",
    "Running",
    "Seating load",
    "Seating stress",
    "Seating movement",
    "Reaction gave way",
)

# The AGS4 group of each table, and the heading and description of each column.
AGS_GROUPS = {
    "Test": "PIRD",
    "Warnings": "PIRW",
    "Adjustments": "PIRA",
    "Stages": "PIRS",
    "Readings": "PLTT",
    "Trace": "PIRT",
}
AGS_HEADINGS = {
    "Item": ("ITEM", "Name of the item"),
    "Value": ("VAL", "Value of the item"),
    "Unit": ("UNIT", "Unit of the value"),
    "Number": ("NUM", "Place in order"),
    "Code": ("CODE", "Kind of warning"),
    "Review": ("REVW", "yes where the warning rules out a verdict of pass"),
    "Origin": ("ORIG", "record, or result where the warning follows from the readings"),
    "Message": ("TEXT", "The warning"),
    "Stage": ("STG", "Load stage"),
    "Phase": ("PHAS", "loading, unloading or reloading"),
    "Began": ("STRT", "Time from the start of the test to the first reading of the stage"),
    "Target": ("TARG", "Target load"),
    "Hold": ("HOLD", "Time held"),
    "Creep": ("CRP", "Movement over the last creep window of the hold"),
    "Outcome": ("OUTC", "creep_met, max_duration, timed or cut_short"),
    "Part": ("PART", "hold, or approach for a reading on the way to the target"),
    "Time": ("TIME", "Stage elapsed time"),
    "Load": ("LOAD", "Applied load"),
    "Deflection": ("MEAN", "Movement of the top of the pier, from all its gauges"),
    "Tell-tale": ("TELL", "Movement of the base of the pier, by tell-tale rods; not a settlement gauge"),
    "Data": ("REM", "SIMULATED where no real pier was tested"),
    "Kind": ("KIND", "exclude_reading, set_yield or set_breaks"),
    "By": ("BY", "Who decided"),
    "Reason": ("WHY", "The reason given"),
    "Reading": ("RDNG", "Place of the reading in its stage"),
    "Stress": ("STRS", "Stress on the top of the pier"),
    "Seating load": ("SEAT", "Load at the first break of an uplift curve"),
    "Ultimate": ("ULT", "Ultimate uplift load"),
    SEAL: ("SEAL", "Check code by which piertest notices a changed reading"),
}


@dataclass
class Table:
    name: str
    units: dict[str, str]
    """The unit of each column by its label, in order; empty where it has none."""
    rows: list[Row] = field(default_factory=list)

    @property
    def headings(self) -> list[str]:
        return [f"{label} ({unit})" if unit else label for label, unit in self.units.items()]

    def cells(self, row: Row) -> list[Cell]:
        return [row.get(label) for label in self.units]

    @property
    def seal(self) -> str:
        """Shows a slip or an honest edit. It is no signature: anyone can work it out again."""
        if self.name == "Test":
            return _code(
                (c for row in self.rows if row.get("Item") in _SEALED_ITEMS for c in self.cells(row)), 8
            )
        # Spreadsheets respell free text, and AGS4 has its own order of columns.
        labels = sorted(set(self.units) - {"Message", "By", "Reason", "Data", SEAL})
        return _code(
            (
                part
                for row in self.rows
                for label in labels
                if row.get(label) is not None
                for part in (label, self.units[label], row[label])
            ),
            8,
        )


def top_gauges(row: Row) -> dict[str, float]:
    return {label: cell for label, cell in row.items() if TOP.fullmatch(label) and isinstance(cell, float)}


def reading_seal(row: Row) -> str:
    """Of the deflection, then of the gauges, so that a reader can tell which of the two was corrected."""
    return f"{_code([row.get('Deflection')], 4)}-{_code(sorted(top_gauges(row).values()), 4)}"


def _code(cells: Iterable[Cell], length: int) -> str:
    text = "|".join(f"{cell + 0.0:.10g}" if isinstance(cell, float) else cell or "" for cell in cells)
    # Letters alone, which no spreadsheet takes for a number or a date.
    digest = hashlib.sha256(text.encode(errors="replace")).digest()
    return "".join("bcdfghjkmnpqrstvwxz"[byte % 19] for byte in digest[:length])


def as_csv_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{text}" if re.match(r"\s*[=+\-@'＝＋－＠]", text) else text


def from_csv_text(text: str) -> str:
    return text[1:] if text.startswith("'") and as_csv_text(text[1:]) == text else text


def as_ags_text(text: str) -> str:
    """AGS4 allows printable ASCII alone. Quotes and bars are spelt out too, since parsers trip on them."""
    return re.sub(
        r'[^ -~]|["|]|\\(?=[uU])',
        lambda found: f"\\u{code:04X}" if (code := ord(found[0])) <= 0xFFFF else f"\\U{code:08X}",
        text,
    )


def from_ags_text(text: str) -> str:
    return re.sub(
        r"\\u(?!D[89A-F])([0-9A-F]{4})|\\U(000[1-9A-F][0-9A-F]{4})",
        lambda found: chr(int(found[1] or found[2], 16)),
        text,
    )
