"""Instruments that keep their reading in Modbus registers."""

import struct
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.buses.faults import Fault
from daq.buses.framing import Registers
from daq.profiles.channel import Channel, Decoded

NumberType = Literal["int16", "uint16", "int32", "uint32", "float32"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]

# The struct format of each type, and the values by which instruments commonly signal a fault in it.
_TYPES: dict[NumberType, tuple[str, tuple[int, ...]]] = {
    "int16": (">h", (-0x8000, 0x7FFF)),
    "uint16": (">H", (0xFFFF,)),
    "int32": (">i", (-0x8000_0000, 0x7FFF_FFFF)),
    "uint32": (">I", (0xFFFF_FFFF,)),
    "float32": (">f", ()),
}
# Nothing on a load test measures outside these in any unit; a float read in the wrong order often does.
_SMALLEST, _LARGEST = 1e-30, 1e12


def unpack(content: bytes, number_type: NumberType, order: Order) -> float:
    """The number in some registers. `order` is that of the bytes on the wire, A the most significant."""
    places = [order.index(letter) for letter in "ABCD"] if len(content) == 4 else [0, 1]
    if len(content) == 2 and order in ("BADC", "DCBA"):
        places.reverse()
    ordered = bytes(content[place] for place in places)
    number: float = struct.unpack(_TYPES[number_type][0], ordered)[0]
    if number_type == "float32" and abs(number) <= _LARGEST:
        # The shortest decimal that is the same float32: 0.123, not 0.12300000339.
        for digits in (6, 7, 8, 9):
            if struct.pack(">f", short := float(f"{number:.{digits}g}")) == ordered:
                return short
    return number


class GenericModbus(Channel):
    protocols = ("modbus-rtu", "modbus-tcp", "modbus-rtu-over-tcp")

    device: int = Field(1, ge=0, le=255, strict=True)
    function: Literal[3, 4] = 3
    address: int = Field(ge=0, le=0xFFFF, strict=True)
    type: NumberType
    order: Order = "ABCD"
    fault_values: Annotated[tuple[float, ...], Field(max_length=32)] | None = None

    def query(self) -> Registers:
        return Registers(self.device, self.function, self.address, struct.calcsize(_TYPES[self.type][0]) // 2)

    def decode(self, content: bytes) -> Decoded:
        number = unpack(content, self.type, self.order)
        faults = _TYPES[self.type][1] if self.fault_values is None else self.fault_values
        if number in faults or not (number == 0 or _SMALLEST <= abs(number) <= _LARGEST):
            raise Fault(
                "fault_value",
                f"device {self.device} sent {number:.10g} ({content.hex(' ').upper()}), which is not a "
                "measurement; check the sensor's cable and range, then the channel's type and order",
            )
        return Decoded(number)

    @model_validator(mode="after")
    def _registers_exist(self) -> Self:
        if self.address + self.query().count > 0x10000:
            raise ValueError(f"address: a {self.type} takes two registers, so the highest address is 65534")
        return self
