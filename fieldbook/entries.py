"""An input described once: its title, units and range serve the option, the route and the form alike."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import Field, ValidationInfo, field_validator

from fieldbook.documents import Document
from fieldbook.errors import InputError
from fieldbook.units import Dimension, SystemName, parse_quantity, unit_size


class Measure(NamedTuple):
    dimension: Dimension
    units: tuple[str, ...]
    """The usual US unit, the usual SI one, then any others that a form offers."""


SIZE = Measure("length", ("in", "mm", "ft", "m"))
DEPTH = Measure("length", ("ft", "m", "in", "mm"))
STRENGTH = Measure("stress", ("psf", "kPa", "ksf"))
PRESSURE = Measure("stress", ("ksf", "kPa", "psf"))
ELASTICITY = Measure("stress", ("ksf", "MPa", "kPa", "psi"))
STEEL = Measure("stress", ("ksi", "MPa"))
STIFFNESS = Measure("modulus", ("pci", "MPa/m"))
WEIGHT = Measure("density", ("pcf", "kN/m3"))
CONSOLIDATION = Measure("consolidation", ("ft2/day", "m2/year", "ft2/year", "cm2/s"))
PERIOD = Measure("time", ("day", "day", "week", "year"))


@dataclass(frozen=True)
class Entry:
    title: str
    description: str
    section: str
    span: tuple[str, str] | tuple[float, float] | None = None
    """The least and the most that is accepted, as typed."""
    measure: Measure | None = None

    def field(self, default: object = ...) -> Any:
        """`default` is written as a user would type it."""
        return Field(
            default,
            title=self.title,
            description=self.description,
            json_schema_extra=self,
            validate_default=True,
        )

    def __call__(self, schema: dict[str, Any]) -> None:
        """Corrects the JSON schema, since a quantity is held as a number but typed with its unit."""
        if self.measure is not None:
            for option in schema.get("anyOf", [schema])[:1]:
                option["type"] = "string"
        if self.span is not None:
            schema["description"] = f"{self.description} From {self.span[0]} to {self.span[1]}.".strip()

    def parse(self, typed: object) -> object:
        if typed is None or self.span is None:
            return typed
        value, low, high = (self._value(each) for each in (typed, *self.span))
        # A limit typed in other units is still the limit.
        if not low * (1 - 1e-9) <= value <= high * (1 + 1e-9):
            check = "; check the number and its unit" if self.measure else ""
            raise InputError(f"should be from {self._limit(0)} to {self._limit(1)}, not {typed!s:.40}{check}")
        return value

    def text(self, value: object, system: SystemName) -> str:
        if not isinstance(value, float):
            return str(value)
        unit = self.measure.units[system == "si"] if self.measure else ""
        size = unit_size(unit, self.measure.dimension) if self.measure else 1.0
        return f"{float(f'{value / size:.4g}'):.10g} {unit}".strip()

    def _limit(self, end: int) -> str:
        assert self.span is not None
        typed, value = self.span[end], self._value(self.span[end])
        metric = self.text(value, "si")
        return f"{typed} ({metric})" if self.measure and value and self.measure != PERIOD else str(typed)

    def _value(self, typed: Any) -> float:
        if self.measure is not None:
            return parse_quantity(typed, self.measure.dimension)
        try:
            return float(str(typed))
        except ValueError:
            raise InputError(f"should be a plain number, not {typed!s:.40}") from None


class Inputs(Document):
    """A document whose every field is made by `Entry.field`."""

    @classmethod
    def entries(cls) -> dict[str, Entry]:
        extras = {name: field.json_schema_extra for name, field in cls.model_fields.items()}
        return {name: extra for name, extra in extras.items() if isinstance(extra, Entry)}

    @field_validator("*", mode="before")
    @classmethod
    def _parse(cls, typed: object, info: ValidationInfo) -> object:
        return cls.entries()[str(info.field_name)].parse(typed)
