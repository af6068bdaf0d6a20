"""What every [[channel]] entry has. A profile is a subclass: its own keys, a query, and a decoding."""

from abc import abstractmethod
from collections.abc import Hashable
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from daq.buses.faults import Fault
from daq.buses.framing import Query
from daq.buses.settings import LineDefaults, Name, Protocol
from fieldbook.documents import Document, Length
from fieldbook.setup import ROLE_DIMENSIONS, Gauge, Role
from fieldbook.units import Dimension, dimension_of, unit_size

RequiredUnit = Annotated[
    str, Field(alias="unit", max_length=40, title="Unit", description="As on the instrument's display.")
]
Decimals = Annotated[
    int | None,
    Field(ge=0, le=9, strict=True, title="Decimals", description="As displayed; catches a switch of unit."),
]
FaultValues = Annotated[
    tuple[float, ...] | None,
    Field(
        max_length=32,
        title="Fault values",
        description="Numbers that the instrument sends for a fault, with spaces between.",
    ),
]


class Decoded(NamedTuple):
    number: float
    """Before `scale`."""
    decimals: int | None = None
    """Given where a reply names no unit, so that its decimals are the only sign of a change of unit."""
    unit: str | None = None
    """That of `number`, where the instrument says or fixes it."""


class Channel(Document):
    protocols: ClassVar[tuple[Protocol, ...]]
    line_defaults: ClassVar[LineDefaults] = {}
    usual_units: ClassVar[dict[Dimension, str]] = {}
    """What a named instrument can measure, and the unit it is stored in when the rig names none."""

    name: Name
    role: Role
    bus: str
    profile: str
    named_unit: str | None = Field(
        None, alias="unit", max_length=40, title="Unit", description="Readings are converted to it."
    )
    scale: float = Field(1.0, strict=True)
    direction: Literal[1, -1] = 1
    travel: Length | None = None

    @abstractmethod
    def query(self) -> Query:
        """Channels with equal queries share one exchange."""

    @abstractmethod
    def decode(self, content: bytes) -> Decoded:
        """Raises a Fault where the instrument's number stands for one."""

    @property
    def source(self) -> Hashable:
        """Equal for two channels of a bus that read the same sensor."""
        return self.query()

    @property
    def factory_line(self) -> LineDefaults:
        return self.line_defaults

    @property
    def expected_decimals(self) -> int | None:
        """None where the first reading decides."""
        return None

    @property
    def dimension(self) -> Dimension:
        return ROLE_DIMENSIONS[self.role]

    @property
    def unit(self) -> str:
        """That of every stored reading, whatever the instrument is switched to."""
        return self.named_unit or self.usual_units[self.dimension]

    @property
    def gauge(self) -> Gauge:
        return Gauge(
            name=self.name, role=self.role, unit=self.unit, direction=self.direction, travel=self.travel
        )

    def value_of(self, decoded: Decoded) -> float:
        """In `unit`."""
        number = decoded.number if decoded.unit is None else self._convert(decoded.number, decoded.unit)
        return self._scaled(number)

    def as_displayed(self, decoded: Decoded) -> tuple[float, str]:
        """In the unit that the rig names, or else in the instrument's."""
        if self.named_unit is None and decoded.unit is not None:
            return self._scaled(decoded.number), decoded.unit
        return self.value_of(decoded), self.unit

    def _scaled(self, number: float) -> float:
        return float(f"{number * self.scale:.12g}") + 0.0

    def _convert(self, number: float, sent: str) -> float:
        if sent == "g":
            number, sent = number / 1000, "kg"
        if dimension_of(sent) != self.dimension:
            raise Fault(
                "wrong_unit",
                f'the instrument reports in "{sent}", which is not a known unit for the role "{self.role}"; '
                f"set it to {self.unit}, or check the channel's role",
            )
        if self.dimension == "temperature" and (celsius := "c" in sent.lower()) != ("c" in self.unit.lower()):
            return number * 1.8 + 32 if celsius else (number - 32) / 1.8
        return number * unit_size(sent, self.dimension) / unit_size(self.unit, self.dimension)

    @field_validator("role")
    @classmethod
    def _is_measured(cls, role: Role) -> Role:
        if cls.usual_units and ROLE_DIMENSIONS[role] not in cls.usual_units:
            roles = [role for role, dimension in ROLE_DIMENSIONS.items() if dimension in cls.usual_units]
            raise ValueError(f"this instrument cannot measure that; use {' or '.join(roles)}")
        return role

    @field_validator("named_unit")
    @classmethod
    def _suits_role(cls, unit: str | None, info: ValidationInfo) -> str | None:
        if unit is not None and (role := info.data.get("role")) is not None:
            try:
                unit_size(unit, ROLE_DIMENSIONS[role])
            except ValueError as error:
                raise ValueError(f'for the role "{role}", {error}') from None
        return unit

    @field_validator("scale")
    @classmethod
    def _keeps_the_reading(cls, scale: float) -> float:
        if not 1e-12 <= abs(scale) <= 1e12:
            raise ValueError(
                "should be the value of one count, such as 0.001, between 1e-12 and 1e12 in size"
            )
        return scale

    @model_validator(mode="after")
    def _travel_is_of_a_length(self) -> Self:
        if self.travel is not None and self.dimension != "length":
            raise ValueError(f'travel: a channel with the role "{self.role}" has none; remove the key')
        return self
