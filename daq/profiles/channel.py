"""What every [[channel]] entry has. A profile is a subclass: its own keys, a query, and a decoding."""

from abc import abstractmethod
from typing import ClassVar, Literal, NamedTuple, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from daq.buses.framing import Query
from daq.buses.settings import LineDefaults, Name, Protocol
from fieldbook.documents import Document, Length
from fieldbook.setup import ROLE_DIMENSIONS, Gauge, Role
from fieldbook.units import unit_size


class Decoded(NamedTuple):
    number: float
    """Before `scale`."""
    decimals: int | None = None
    """Given where a reply names no unit, so that its decimals are the only sign of a change of unit."""


class Channel(Document):
    protocols: ClassVar[tuple[Protocol, ...]]
    line_defaults: ClassVar[LineDefaults] = {}

    name: Name
    role: Role
    bus: str
    profile: str
    unit: str = Field(max_length=40)
    scale: float = Field(1.0, strict=True)
    direction: Literal[1, -1] = 1
    travel: Length | None = None

    @abstractmethod
    def query(self) -> Query: ...

    @abstractmethod
    def decode(self, content: bytes) -> Decoded:
        """Raises a Fault where the instrument's number stands for one."""

    @property
    def expected_decimals(self) -> int | None:
        """None where the first reading decides."""
        return None

    @property
    def gauge(self) -> Gauge:
        return Gauge(
            name=self.name, role=self.role, unit=self.unit, direction=self.direction, travel=self.travel
        )

    @field_validator("unit")
    @classmethod
    def _suits_role(cls, unit: str, info: ValidationInfo) -> str:
        if (role := info.data.get("role")) is not None:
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
        if self.travel is not None and ROLE_DIMENSIONS[self.role] != "length":
            raise ValueError(f'travel: a channel with the role "{self.role}" has none; remove the key')
        return self
