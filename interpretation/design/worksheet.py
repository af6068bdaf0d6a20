"""What every calculation answers with: its figures, and the same in words with all that they rest on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from fieldbook.entries import Inputs
from fieldbook.units import DAY, FOOT, INCH, KIP, KSF, SystemName, Unit

_Quantity = Literal["load", "deflection", "stress", "length", "time", "consolidation", "percent", "ratio"]
_Source = Literal["given", "typical", "default"]

_ALIKE: dict[_Quantity, Unit] = {
    "time": Unit("day", DAY, 0),
    "percent": Unit("%", 0.01, 0),
    "ratio": Unit("", 1, 3),
}
UNITS: dict[SystemName, dict[_Quantity, Unit]] = {
    "us": {
        "load": Unit("kip", KIP, 1),
        "deflection": Unit("in", INCH, 2),
        "stress": Unit("ksf", KSF, 2),
        "length": Unit("ft", FOOT, 1),
        "consolidation": Unit("ft2/day", FOOT**2 / DAY, 3),
        **_ALIKE,
    },
    "si": {
        "load": Unit("kN", 1e3, 0),
        "deflection": Unit("mm", 1e-3, 1),
        "stress": Unit("kPa", 1e3, 0),
        "length": Unit("m", 1.0, 2),
        "consolidation": Unit("m2/year", 1 / (365.25 * DAY), 2),
        **_ALIKE,
    },
}


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


@dataclass(frozen=True)
class _In:
    quantity: _Quantity

    def __call__(self, schema: dict[str, Any]) -> None:
        if names := dict.fromkeys(filter(None, (units[self.quantity].name for units in UNITS.values()))):
            schema["description"] = f"In {' or '.join(names)}"


def figure(title: str, quantity: _Quantity) -> Any:
    return Field(title=title, json_schema_extra=_In(quantity))


class Figures(_Part):
    """Numbers in the units asked for. Each field is made by `figure`."""

    @classmethod
    def of(cls, system: SystemName, **si: float | None) -> Self:
        """What is not named is null."""
        values = dict.fromkeys(cls.model_fields) | si
        return cls(**{name: cls._unit(name, system).of_optional(value) for name, value in values.items()})

    @classmethod
    def _unit(cls, name: str, system: SystemName) -> Unit:
        extra = cls.model_fields[name].json_schema_extra
        assert isinstance(extra, _In)
        return UNITS[system][extra.quantity]

    def text(self, name: str, system: SystemName) -> str:
        value, unit = getattr(self, name), self._unit(name, system)
        if value is None:
            return ""
        return (f"{value:.3g}" if not unit.name else unit.text(value * unit.size)).replace(" %", "%")


class Table(_Part):
    title: str
    columns: list[str] = Field(description="The headings after the first column; empty for a single one")
    rows: list[list[str]]

    @classmethod
    def of(cls, title: str, system: SystemName, columns: Figures | Mapping[str, Figures | None]) -> Self:
        """A row for each figure that any column has."""
        named = {"": columns} if isinstance(columns, Figures) else {k: v for k, v in columns.items() if v}
        fields = type(next(iter(named.values()))).model_fields
        rows = [
            [str(f.title), *(each.text(name, system) for each in named.values())]
            for name, f in fields.items()
        ]
        return cls(
            title=title, columns=[name for name in named if name], rows=[r for r in rows if any(r[1:])]
        )


class Flag(_Part):
    """Where a method was taken beyond its range, or left something unchecked."""

    code: str
    message: str


class Taken(_Part):
    name: str
    title: str
    text: str
    source: _Source


class Worksheet(_Part):
    units: dict[str, str]
    headline: str
    tables: list[Table] = Field(description="The figures, as printed")
    warnings: list[Flag]
    inputs: list[Taken]
    assumptions: list[str]


def basis(
    inputs: Inputs,
    system: SystemName,
    flags: Iterable[Flag],
    assumptions: Iterable[str],
    typical: Iterable[str] = (),
) -> dict[str, Any]:
    """The fields of a Worksheet that every calculation fills alike. `typical` names the inputs so filled."""
    sources: dict[str, _Source] = dict.fromkeys(inputs.model_fields_set, "given")
    sources |= dict.fromkeys(typical, "typical")
    return {
        "units": {
            quantity: unit.name
            for quantity, unit in UNITS[system].items()
            if quantity not in ("percent", "ratio")
        },
        "warnings": list(flags),
        "inputs": [
            Taken(
                name=name,
                title=entry.title,
                text=entry.text(value, system),
                source=sources.get(name, "default"),
            )
            for name, entry in inputs.entries().items()
            if (value := getattr(inputs, name)) is not None and not isinstance(value, bool)
        ],
        "assumptions": list(assumptions),
    }
