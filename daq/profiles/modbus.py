"""Instruments that keep their reading in Modbus registers."""

import struct
from collections.abc import Hashable
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from daq.buses.faults import Fault
from daq.buses.framing import Registers
from daq.profiles.analog import AnalogInput
from daq.profiles.channel import Channel, Decoded, FaultValues, RequiredUnit
from fieldbook.units import Dimension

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


class _ModbusDevice(Channel):
    protocols = ("modbus-rtu", "modbus-tcp", "modbus-rtu-over-tcp")

    device: int = Field(
        1, ge=0, le=255, strict=True, title="Device number", description="Its Modbus address."
    )

    def _number(self, content: bytes, kind: NumberType, order: Order, faults: FaultValues = None) -> float:
        number = unpack(content, kind, order)
        faults = _TYPES[kind][1] if faults is None else faults
        if number in faults or not (number == 0 or _SMALLEST <= abs(number) <= _LARGEST):
            raise Fault(
                "fault_value",
                f"device {self.device} sent {number:.10g} ({content.hex(' ').upper()}), which is not a "
                "measurement; check the sensor's cable and range, then the channel's settings",
            )
        return number


class GenericModbus(_ModbusDevice):
    """One number from any Modbus device."""

    named_unit: RequiredUnit
    function: Literal[3, 4] = 3
    address: int = Field(ge=0, le=0xFFFF, strict=True)
    type: NumberType
    order: Order = "ABCD"
    fault_values: FaultValues = None

    def query(self) -> Registers:
        return Registers(self.device, self.function, self.address, struct.calcsize(_TYPES[self.type][0]) // 2)

    def decode(self, content: bytes) -> Decoded:
        return Decoded(self._number(content, self.type, self.order, self.fault_values))

    @model_validator(mode="after")
    def _registers_exist(self) -> Self:
        if self.address + self.query().count > 0x10000:
            raise ValueError(f"address: a {self.type} takes two registers, so the highest address is 65534")
        return self


_KELLER_ADDRESSES = {"P1": 2, "P2": 4, "T": 6, "TOB1": 8, "TOB2": 10}


class Keller30(_ModbusDevice):
    """Keller Series 30 pressure transmitter. Reads two registers, the most that old firmware allows."""

    usual_units: ClassVar[dict[Dimension, str]] = {"stress": "bar", "temperature": "°C"}

    sensor: Literal["P1", "P2", "T", "TOB1", "TOB2"] | None = Field(
        None, title="Sensor", description="Usually P1 for a pressure, and TOB1 for a temperature."
    )

    def query(self) -> Registers:
        sensor = self.sensor or ("P1" if self.role == "pressure" else "TOB1")
        return Registers(self.device, 3, _KELLER_ADDRESSES[sensor], 2)

    def decode(self, content: bytes) -> Decoded:
        return Decoded(self._number(content, "float32", "ABCD"), unit=self.usual_units[self.dimension])

    @model_validator(mode="after")
    def _sensor_suits_role(self) -> Self:
        if self.sensor is not None and self.sensor.startswith("P") != (self.role == "pressure"):
            raise ValueError(
                f"sensor: {self.sensor} is not a {self.role}; remove the key, or change the role"
            )
        return self


_LAUMAS_FAULTS = (
    "a load cell error; check the cell's cable",
    "a converter fault; switch it off and on",
    "a load over its set maximum; stop pumping, and check that setting",
    "a load over 110% of full scale; stop pumping",
    "more digits than it can show; choose a larger unit or division",
)
_LAUMAS_UNITS = ("kg", "g", "tonne", "lb", "N", "litres", "bar", "atm", "pieces", "N m", "kg m")
_LAUMAS_DECIMALS = (0,) * 7 + (1,) * 3 + (2,) * 3 + (3,) * 3 + (4,) * 3
_LAUMAS_GROSS_NEGATIVE = 1 << 7
_LAUMAS_LARGEST_COUNT = 999_999


class LaumasTlb(_ModbusDevice):
    """Laumas TLB load-cell transmitter. Reads the gross load, since a tare is lost at power-off."""

    usual_units: ClassVar[dict[Dimension, str]] = {"force": "kg", "stress": "bar"}

    register_unit: Literal["kg", "g", "tonne", "lb", "N", "bar", "atm"] | None = Field(
        None,
        title="Unit in its registers",
        description="Only if the value here differs from a display that shows N or bar.",
    )

    def query(self) -> Registers:
        return Registers(self.device, 3, 6, 8)

    def decode(self, content: bytes) -> Decoded:
        status, count, unit, division = struct.unpack(">Hi8xBB", content)
        for bit, trouble in enumerate(_LAUMAS_FAULTS):
            if status >> bit & 1:
                raise Fault("fault_value", f"device {self.device} reports {trouble}")
        if division >= len(_LAUMAS_DECIMALS) or abs(count) > _LAUMAS_LARGEST_COUNT:
            raise Fault(
                "fault_value",
                f"device {self.device} sent a count of {count} with division code {division}, which no "
                "Laumas transmitter displays; check the profile and the device number",
            )
        # Most firmware sends a magnitude and a sign bit; some is said to send two's complement.
        signed = -abs(count) if status & _LAUMAS_GROSS_NEGATIVE else count
        reported = _LAUMAS_UNITS[unit] if unit < len(_LAUMAS_UNITS) else "other"
        return Decoded(signed / 10 ** _LAUMAS_DECIMALS[division], unit=self.register_unit or reported)


class Waveshare8ch(AnalogInput, _ModbusDevice):
    """Waveshare Analog Input 8CH. Each register holds millivolts or microamps."""

    input: int = Field(1, ge=1, le=8, strict=True, title="Input", description="1 to 8, as on the terminals.")

    def query(self) -> Registers:
        return Registers(self.device, 4, 0, 8)

    def decode(self, content: bytes) -> Decoded:
        register = content[2 * self.input - 2 : 2 * self.input]
        return self._calibrated(self._number(register, "uint16", "ABCD") / 1000)

    @property
    def source(self) -> Hashable:
        return Registers(self.device, 4, self.input - 1, 1)
