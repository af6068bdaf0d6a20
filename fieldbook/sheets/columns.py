"""What each column of a sheet holds, from its heading and from what the user says of it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, cast, get_args

from fieldbook.errors import InputError
from fieldbook.record import Meaning, SheetColumn
from fieldbook.sheets.options import SheetError
from fieldbook.units import Dimension, dimension_of, unit_size

DIMENSIONS: dict[Meaning, Dimension] = {
    "time": "time",
    "load": "force",
    "stress": "stress",
    "pressure": "stress",
    "top": "length",
    "average": "length",
    "telltale": "length",
}
LOADS: tuple[Meaning, ...] = ("load", "stress", "pressure")
TOPS: tuple[Meaning, ...] = ("top", "average")
_USUAL_UNITS = {
    "time": ("min", "s", "h"),
    "force": ("kip", "kN", "lbf", "tonne", "short ton"),
    "stress": ("ksf", "kPa", "psi", "bar", "MPa", "psf"),
    "length": ("in", "mm"),
}
_TONS = ("ton", "tons", "t", "tf", "tonf")
_SAME_AS = {"mil": "0.001 in", "mils": "0.001 in", "thou": "0.001 in", "tsf": "2 ksf", "t/m2": "9.80665 kPa"}
_SCALED = re.compile(r"[x×*]? ?(?:(\d*[.,]?\d+)|1/(\d+)|10\^?-(\d)) ?([^\W\d].*|\")")
_CLOCK_UNIT = re.compile(
    r"(?i)ts|24 ?h\w*|am/pm|clock|local|utc|.*(h+|m+|min|hr):(m+|s+|min|sec).*|hhmm|.*yy.*"
)

_DIAL = "dial|gauge|gage|lvdt|dg|indicator|transducer|sensor|pot|potentiometer|messuhr|comparateur"
_MOVED = (
    "deflection|defl|def|settlement|settl|sett|displacement|displ|disp|movement|mvmt|deformation|uplift|heave"
    "|penetration|setzung|tassement|asentamiento|asiento|recalque|desplazamiento|deplacement|cedimento"
)
_MOVEMENT = f"(?:{_MOVED}|{_DIAL}|reading|rdg)s?|top"
_PLACE = (
    "of|at|on|the|pier|pile|plate|cap|head|butt|rap|geopier|total|gross|vertical|measured|applied|test|actual"
    "|cumulative|cum|corrected|axial|final|observed|raw|digital|downward|upward"
)
_LABEL = r"no|nr|\d+|[a-h]|[lrnsw]|[ns][ew]|left|right|north|south|east|west|front|back|rear"
_AVERAGE = "avg|ave|av|average|averaged|mean|mittel|moyenne|promedio"
_LOAD = "loads?|force|loadcell|lc|carga|charge|last|kraft|carico"
_JACK = "jack|ram|pump|hydraulic|hyd|oil|gauge|gage|line|manometer"
# A heading has a meaning if it has one of the first words and nothing but those and the second. An unknown
# word, as in "Reaction gauge" or "Net settlement", may change the meaning, so that column is left alone.
_WORDS: tuple[tuple[Meaning, str, str], ...] = (
    (
        "time",
        "time|elapsed|timestamp|datetime|clock|minutes?|mins?|seconds|hours?|duration|zeit|uhrzeit|tiempo|hora"
        "|temps|heure",
        "total|test|stage|hold|held|date|and|of|day|reading|stamp|since|from|start|in|at|load|cumulative|local"
        "|utc|actual",
    ),
    ("date", "date|datum|fecha", "test|of|reading"),
    ("stage", "stage|step|increment|phase|stufe|etapa|palier", "load|loading|no|nr|number|test"),
    ("remarks", "remarks?|notes?|comments?|observations?|description|event|bemerkung(en)?", "and|field"),
    ("load", _LOAD, f"{_PLACE}|{_LABEL}|{_AVERAGE}|top|uplift|jack|ram|cell|tension|reading|pull|target"),
    ("stress", "stress|spannung|esfuerzo|contrainte", f"{_PLACE}|{_AVERAGE}|top|bearing|contact|normal"),
    (
        "pressure",
        "pressure|press|pres|druck|presion|pression",
        f"{_PLACE}|{_JACK}|{_LABEL}|reading|transducer",
    ),
    ("telltale", "telltale|tt|tip|toe|bottom|base", f"{_MOVEMENT}|{_PLACE}|{_LABEL}|{_AVERAGE}|rod"),
    ("average", _AVERAGE, f"{_MOVEMENT}|{_PLACE}|{_LABEL}|and"),
    ("top", _MOVEMENT, f"{_PLACE}|{_LABEL}"),
)
_ASIDE = (
    ("reaction|anchor|reference|ref|beam|lateral|horizontal", "not on the test pier's axis"),
    ("net|elastic|creep|change|delta|increment|incremental|rate|modulus|rebound|%", "worked out from others"),
)
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_LONGEST_HEADING = 120


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    name: str
    """The heading without its unit."""
    meaning: Meaning
    unit: str
    direction: Literal["up", "down"] | None = None
    note: str | None = None
    told: bool = False
    """True where the user gave the meaning."""

    def has(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in _words(self.name))

    @property
    def is_instrument(self) -> bool:
        """Whether it is named as one gauge is, rather than as the movement worked out from several."""
        return self.told or self.has(f"(?:{_DIAL})s?|{_LABEL}")

    def aside(self, why: str) -> "Column":
        return replace(self, meaning="ignored", note=why)

    def shown(self) -> SheetColumn:
        return SheetColumn(self.heading, self.meaning, self.unit or None, self.direction, self.note)

    def size(self, line: int) -> float:
        """The SI value of one of the column's unit."""
        dimension = DIMENSIONS[self.meaning]
        units = ("short ton", "tonne", "long ton") if self.unit.lower() in _TONS else _USUAL_UNITS[dimension]
        choices = [f"{self.heading}={self.meaning} {unit}" for unit in units]
        problem = " has no unit"
        if self.unit:
            try:
                factor, unit = scaled(self.unit)
                return factor * unit_size(unit, dimension)
            except InputError as error:
                problem = f": {error}"
        raise SheetError(
            f'line {line}, column "{self.heading}"{problem}; put the unit in the heading, in brackets, or '
            f'give it as in --column "{choices[0]}"',
            "column",
            choices,
        )


def scaled(unit: str) -> tuple[float, str]:
    """A dial read in divisions, "0.001 in", as a factor and a plain unit."""
    unit = _SAME_AS.get(unit.casefold().replace("²", "2"), unit)
    if found := _SCALED.fullmatch(unit[:30]):
        number, divisor, power, plain = found.groups()
        if number:
            factor = float(number.replace(",", "."))
        else:
            factor = 1 / max(int(divisor), 1) if divisor else 10.0 ** -int(power)
        # "x1000" may mean that the reading was multiplied, or that it should be.
        if 1e-7 < factor < 10:
            return factor, plain
    return 1.0, unit


def measures(unit: str) -> Dimension | None:
    return "force" if unit.lower() in _TONS else dimension_of(scaled(unit)[1])


def is_unit(text: str) -> bool:
    return bool(measures(text) or _CLOCK_UNIT.fullmatch(text) or text == "%")


@lru_cache(maxsize=1024)
def _words(name: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.casefold()))
    return tuple(re.findall(r"[^\W\d_]+|\d+|%", re.sub(r"tell?[\W_]*ta(les?|il)", "telltale", plain)))


def _name_and_unit(heading: str) -> tuple[str, str]:
    brackets = list(_BRACKETED.finditer(heading))
    for found in reversed(brackets):
        if is_unit(unit := found[1].strip()):
            return f"{heading[: found.start()]} {heading[found.end() :]}".strip(), unit
    for gap in re.finditer(r"[\s_,/:-]+", heading):
        name, unit = heading[: gap.start()], heading[gap.end() :].strip(" .")
        # A lone letter is as likely a gauge's label ("Dial N") as a unit, and a number as likely its number.
        label = re.match(r"[a-zA-Z]$|[1-9](?!/|0\^)", unit) and _meaning(heading) in (*TOPS, "telltale")
        if (
            is_unit(unit)
            and not (label and unit != "m")
            and not (unit.lower() == "day" and name[-2:] == "of")
        ):
            return re.sub(r"(?i) in$", "", name), unit
    if brackets and _meaning(heading) == "ignored":
        return heading[: brackets[-1].start()].strip(), brackets[-1][1].strip()
    return heading, ""


def _meaning(name: str) -> Meaning:
    words = _words(name)
    if not {"bearing", "contact", "plate", "pier"}.isdisjoint(words):
        words = tuple("stress" if word == "pressure" else word for word in words)
    for meaning, needed, allowed in _WORDS:
        if any(re.fullmatch(needed, word) for word in words) and all(
            re.fullmatch(f"{needed}|{allowed}", word) for word in words
        ):
            return meaning
    return "ignored"


@lru_cache(maxsize=4096)
def understand(index: int, heading: str) -> Column:
    heading = " ".join(heading[: 2 * _LONGEST_HEADING].split())[:_LONGEST_HEADING].lstrip("# ")
    name, unit = _name_and_unit(heading)
    column = Column(index, heading, name, _meaning(name), unit)
    dimension = measures(unit)
    if column.meaning == "time" and not unit and column.has("minutes?|mins?|seconds"):
        return replace(column, unit="s" if column.has("seconds") else "min")
    if column.meaning == "stage" and dimension:
        return column.aside("worked out from others")
    if column.meaning == "top" and dimension == "force":
        return replace(column, meaning="load")
    if column.meaning == "load" and dimension in ("length", "time"):
        return column.aside("not recognised")
    if unit == "%":
        return column.aside("a percentage")
    # The unit outweighs a loose name: "Gauge (psi)" is on the jack, and "Load (ksf)" is a stress.
    if dimension == "stress" and column.meaning != "stress":
        on_ground = scaled(unit)[1].lower() in ("ksf", "psf")
        if column.meaning in ("load", "pressure", "top") or _words(name) in (("jack",), ("pump",), ("ram",)):
            on_ground |= column.meaning == "load" and unit.lower() in ("kpa", "kn/m2", "kn/m²", "t/m2")
            return replace(column, meaning="stress" if on_ground and not column.has(_JACK) else "pressure")
    if column.meaning == "ignored":
        symbols: dict[Dimension | None, tuple[str, Meaning]] = {
            "force": ("[pqf]|jack", "load"),
            "length": (r"[sdgwδ]\d*", "top"),
            "time": ("t", "time"),
        }
        pattern, meaning = symbols.get(dimension, ("", "ignored"))
        if pattern and re.fullmatch(pattern, "".join(_words(name))):
            return replace(column, meaning=meaning)
        return column.aside(next((why for words, why in _ASIDE if column.has(words)), "not recognised"))
    return column


@dataclass(frozen=True)
class Correction:
    """One --column option: a heading or a column's number, then any of a meaning, a unit and a direction."""

    heading: str
    meaning: Meaning | None
    unit: str
    direction: Literal["up", "down"] | None

    @classmethod
    def parse(cls, text: str) -> "Correction":
        heading, _, said = text[:400].rpartition("=")
        words = said.split()
        first = re.sub("^ignore$", "ignored", words[0].lower().replace("-", "")) if words else ""
        meaning = cast(Meaning, first) if first in get_args(Meaning) else None
        words = words[1:] if meaning else words
        direction = words.pop().lower() if words and words[-1].lower() in ("up", "down") else None
        unit = " ".join(words)
        if not heading.strip() or not said.strip() or (unit and not is_unit(unit)):
            raise SheetError(
                f'--column "{text[:80]}" is not understood; write HEADING=MEANING UNIT, such as '
                f'"Dial 3=telltale in". The meanings are {", ".join(get_args(Meaning))}',
                "column",
            )
        return cls(" ".join(heading.split()), meaning, unit, cast(Literal["up", "down"] | None, direction))

    def fits(self, column: Column) -> bool:
        names = (column.heading.casefold(), column.name.casefold(), f"column {column.index + 1}")
        return self.heading.casefold() in names


def corrected(column: Column, corrections: Sequence[Correction]) -> Column:
    for said in corrections:
        if said.fits(column):
            column = replace(
                column, unit=said.unit or column.unit, direction=said.direction or column.direction
            )
            if said.meaning:
                column = replace(column, meaning=said.meaning, note="as you said", told=True)
    return column
