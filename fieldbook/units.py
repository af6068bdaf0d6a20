"""Quantities as people type them. Inside the program everything is SI: m, N, Pa, Pa/m, s, Hz."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from fieldbook.errors import InputError

Dimension = Literal[
    "length", "force", "stress", "modulus", "time", "rate", "area", "temperature", "density", "consolidation"
]
SystemName = Literal["us", "si"]

INCH = 0.0254
FOOT = 0.3048
POUND = 4.4482216152605
KIP = 1000 * POUND
PSI = POUND / INCH**2
PSF = POUND / FOOT**2
KSF = 1000 * PSF
PCI = POUND / INCH**3
PCF = POUND / FOOT**3
MINUTE = 60.0
DAY = 86400.0
_YEAR = 365.25 * DAY
_GRAVITY = 9.80665
_LARGEST = 1e15

# Each row is the SI size of a unit, then its spellings; the first spelling is the one printed.
_UNITS: dict[Dimension, tuple[tuple[float, str], ...]] = {
    "length": (
        (INCH, 'in|inch|inches|"'),
        (FOOT, "ft|foot|feet|'"),
        (1e-3, "mm|millimetres|millimeters"),
        (1e-2, "cm"),
        (1.0, "m|metres|meters"),
        (1e-6, "um|μm|micron|microns"),
    ),
    "force": (
        (KIP, "kip|kips|k"),
        (POUND, "lbf|lb|lbs"),
        (1e3, "kN"),
        (1e6, "MN"),
        (1.0, "N"),
        (_GRAVITY, "kgf|kg"),
        (1000 * _GRAVITY, "tonne|tonnes|metric ton|metric tons"),
        (2000 * POUND, "short ton|short tons|US ton|US tons"),
        (2240 * POUND, "long ton|long tons"),
    ),
    "stress": (
        (KSF, "ksf|kip/ft2|kips/ft2"),
        (PSF, "psf|lb/ft2"),
        (PSI, "psi|psig|lb/in2"),
        (1000 * PSI, "ksi"),
        (1e3, "kPa|kN/m2"),
        (1e6, "MPa|MN/m2|N/mm2"),
        (1e9, "GPa"),
        (1e5, "bar"),
        (100.0, "hPa|mbar"),
        (1.0, "Pa"),
        (101325.0, "atm"),
        (1e4 * _GRAVITY, "kgf/cm2|kg/cm2"),
    ),
    "modulus": (
        (PCI, "pci|psi/in|lb/in3"),
        (1e6, "MPa/m|MN/m3|kPa/mm"),
        (1e3, "kPa/m|kN/m3"),
        (KSF / FOOT, "kcf"),
    ),
    "time": (
        (MINUTE, "min|mins|minute|minutes"),
        (1.0, "s|sec|secs|second|seconds"),
        (1e-3, "ms"),
        (3600.0, "h|hr|hrs|hour|hours"),
        (DAY, "day|days|d"),
        (7 * DAY, "week|weeks"),
        (_YEAR, "year|years|yr"),
    ),
    "rate": ((1.0, "Hz"),),
    "area": ((INCH**2, "in2|sq in"), (1e-6, "mm2"), (1e-4, "cm2"), (FOOT**2, "ft2|sq ft"), (1.0, "m2")),
    # Temperatures are only logged and shown, so they stay in the channel's own scale.
    "temperature": ((1.0, "°C|degC|C"), (1.0, "°F|degF|F")),
    # Of weight, as soils are described.
    "density": ((PCF, "pcf|lb/ft3"), (1e3, "kN/m3")),
    "consolidation": (
        (FOOT**2 / DAY, "ft2/day|ft2/d"),
        (FOOT**2 / _YEAR, "ft2/year|ft2/yr"),
        (1 / _YEAR, "m2/year|m2/yr"),
        (1 / DAY, "m2/day|m2/d"),
        (1e-4, "cm2/s"),
        (1.0, "m2/s"),
    ),
}
_EXAMPLES: dict[Dimension, str] = {
    "length": '"20 in" or "610 mm"',
    "force": '"35 kip" or "156 kN"',
    "stress": '"16.1 ksf", "5000 psi" or "770 kPa"',
    "modulus": '"250 pci" or "68 MPa/m"',
    "time": '"15 min"',
    "rate": '"1 Hz"',
    "area": '"19.6 in2" or "126 cm2"',
    "temperature": '"20 degC"',
    "density": '"120 pcf" or "19 kN/m3"',
    "consolidation": '"0.1 ft2/day" or "3.4 m2/year"',
}
_BARE_TON = frozenset({"ton", "tons", "t", "tf", "tonf"})
_QUANTITY = re.compile(r"\s*([+-]?(?:\d[\d,]*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:,\d{3})+\.\d*|(?:,\d{3}){2,})")


def _spelling(unit: str) -> str:
    return re.sub(r"[\s^._]", "", unit.casefold()).replace("²", "2").replace("³", "3")


_SIZES: dict[Dimension, dict[str, float]] = {
    dimension: {_spelling(name): size for size, names in rows for name in names.split("|")}
    for dimension, rows in _UNITS.items()
}


def dimension_of(unit: str) -> Dimension | None:
    """What `unit` measures, or None if it is not a known unit."""
    return next((dimension for dimension, sizes in _SIZES.items() if _spelling(unit) in sizes), None)


def unit_size(unit: str, dimension: Dimension) -> float:
    """The SI value of one `unit`."""
    spelling = _spelling(unit)
    if spelling in _SIZES[dimension]:
        return _SIZES[dimension][spelling]
    if dimension == "force" and spelling in _BARE_TON:
        raise InputError(
            f'"{unit}" is ambiguous: write "short ton" (8.90 kN), "tonne" (9.81 kN) or "long ton" (9.96 kN)'
        )
    known = ", ".join(names.split("|")[0] for _, names in _UNITS[dimension])
    raise InputError(f'"{unit}" is not a unit of {dimension}; use one of {known}')


def parse_quantity(text: object, dimension: Dimension) -> float:
    """The SI value of a number typed with its unit, such as "20 in" or "16.1ksf"."""
    cure = f"write a number and its unit, such as {_EXAMPLES[dimension]}"
    if not isinstance(text, str):
        raise InputError(f"{str(text)[:40]} has no unit; {cure}")
    match = _QUANTITY.fullmatch(text) if len(text) <= 80 else None
    if match is None:
        raise InputError(f'"{text[:40]}" is not a quantity; {cure}')
    number, unit = match.groups()
    if not unit:
        raise InputError(f'"{text}" has no unit; {cure}')
    if "," in number and not _THOUSANDS.fullmatch(number):
        raise InputError(f'the comma in "{text}" is ambiguous; use a decimal point, and no thousands mark')
    value = float(number.replace(",", "")) * unit_size(unit, dimension)
    if not math.isfinite(value) or abs(value) > _LARGEST or 0 < abs(value) < 1 / _LARGEST:
        raise InputError(f'"{text}" is out of any real range; {cure}')
    return value


def parse_positive(text: object, dimension: Dimension) -> float:
    """As `parse_quantity`, for what cannot be zero or negative."""
    value = parse_quantity(text, dimension)
    if value <= 0:
        raise InputError(f'"{text}" must be greater than zero')
    return value


@dataclass(frozen=True)
class Unit:
    """A unit for output, with the decimals worth printing."""

    name: str
    size: float
    decimals: int

    def of(self, value: float) -> float:
        """An SI value in this unit, without the dust that conversion leaves."""
        return float(f"{value / self.size:.10g}") + 0.0

    def of_optional(self, value: float | None) -> float | None:
        return None if value is None else self.of(value)

    def text(self, value: float) -> str:
        return f"{round(value / self.size, self.decimals) + 0.0:.{self.decimals}f} {self.name}"


@dataclass(frozen=True)
class UnitSystem:
    name: SystemName
    load: Unit
    deflection: Unit
    stress: Unit
    modulus: Unit
    length: Unit
    pressure: Unit


SYSTEMS: dict[SystemName, UnitSystem] = {
    "us": UnitSystem(
        "us",
        load=Unit("kip", KIP, 1),
        deflection=Unit("in", INCH, 3),
        stress=Unit("ksf", KSF, 1),
        modulus=Unit("pci", PCI, 0),
        length=Unit("ft", FOOT, 1),
        pressure=Unit("psi", PSI, 0),
    ),
    "si": UnitSystem(
        "si",
        load=Unit("kN", 1e3, 1),
        deflection=Unit("mm", 1e-3, 2),
        stress=Unit("kPa", 1e3, 0),
        modulus=Unit("MPa/m", 1e6, 1),
        length=Unit("m", 1.0, 2),
        pressure=Unit("bar", 1e5, 1),
    ),
}
