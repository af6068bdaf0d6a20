"""What each column of a sheet holds, from its heading."""

import re
from dataclasses import dataclass
from typing import Literal

from fieldbook.errors import InputError
from fieldbook.units import Dimension, dimension_of, unit_size

Role = Literal["time", "load", "stress", "top", "average", "telltale"]

_DIMENSIONS: dict[Role, Dimension] = {
    "time": "time",
    "load": "force",
    "stress": "stress",
    "top": "length",
    "average": "length",
    "telltale": "length",
}
_EXAMPLE_UNITS: dict[Dimension, str] = {"time": "min", "force": "kip", "stress": "ksf", "length": "in"}
_MOVEMENT = "deflection|settlement|displacement|movement|uplift|heave|top|dial|gauge|gage|lvdt|reading"
_PLACE = "of|pier|pile|plate|head|total|gross|vertical|measured|applied|test"
_LABEL = r"no|\d+|[a-d]|left|right|north|south|east|west"
_AVERAGE = "avg|average|mean"
# A heading has a role if it has one of the first words and nothing but those and the second. An unknown
# word, as in "Reaction gauge" or "Net settlement", may change the meaning, so that column is left alone.
_WORDS: tuple[tuple[Role, str, str], ...] = (
    ("time", "time|elapsed", "total|test|stage|hold"),
    ("load", "load|force", f"{_PLACE}|top|uplift|axial|jack|cell|tension"),
    ("stress", "stress", f"{_PLACE}|top|bearing"),
    ("telltale", "telltale|tt", f"{_MOVEMENT}|{_LABEL}"),
    ("average", _AVERAGE, f"{_MOVEMENT}|{_PLACE}"),
    ("top", _MOVEMENT, f"{_PLACE}|{_LABEL}"),
)
_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]\W*")
_TRAILING = re.compile(r"(.*?)[\s_,/]+([^\s_,]+)")
_LONGEST_HEADING = 120


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    role: Role | None
    unit: str

    def size(self, line: int) -> float:
        """The SI value of one of the column's unit."""
        dimension = _DIMENSIONS[self.role or "top"]
        place = f'line {line}, column "{self.heading}"'
        if not self.unit:
            example = f"{self.heading} ({_EXAMPLE_UNITS[dimension]})"
            raise InputError(f'{place} has no unit; add it in brackets, such as "{example}"')
        try:
            return unit_size(self.unit, dimension)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None


def understand(index: int, heading: str) -> Column:
    heading = " ".join(heading.split())[:_LONGEST_HEADING]
    name, unit = heading, ""
    match = _BRACKETED.fullmatch(heading)
    if match is None and (match := _TRAILING.fullmatch(heading)) and _role(heading) is not None:
        match = None
    if match and (
        heading.endswith((")", "]")) or dimension_of(match[2]) or match[2].lower() in ("ton", "tons")
    ):
        name, unit = match[1], match[2].strip()
    return Column(index, heading, _role(name), unit)


def _role(name: str) -> Role | None:
    words = re.findall(r"[^\W\d_]+|\d+|%", re.sub(r"tell[\W_]*tales?", "telltale", name.casefold()))
    for role, needed, allowed in _WORDS:
        if any(re.fullmatch(needed, word) for word in words) and all(
            re.fullmatch(f"{needed}|{allowed}", word) for word in words
        ):
            return role
    return None
