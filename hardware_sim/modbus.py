"""Modbus devices, and the TCP and RTU framing that reaches them."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from hardware_sim.sensors import Sensor

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE, _NO_SUCH_DEVICE = 0x01, 0x02, 0x03, 0x0B
_MOST_REGISTERS = 125
_LONGEST_FRAME = 256
_READ_FRAME = 8


@dataclass(frozen=True)
class Transmitter:
    """One value in one or two registers. Any other function or address gets an exception, as it should."""

    sensor: Sensor
    device: int
    function: Literal[3, 4]
    address: int
    type: Literal["int16", "uint16", "int32", "uint32", "float32"]
    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] = "ABCD"
    scale: float = 1.0

    def settings(self) -> dict[str, Any]:
        """The keys of its channel in a rig file."""
        keys = ("device", "function", "address", "type", "order", "scale")
        return {"profile": "modbus"} | {key: getattr(self, key) for key in keys}

    def answer(self, request: bytes) -> bytes:
        function = request[0]
        if function != self.function:
            return _exception(function, _ILLEGAL_FUNCTION)
        address, count = int.from_bytes(request[1:3]), int.from_bytes(request[3:5])
        if len(request) != 5 or not 1 <= count <= _MOST_REGISTERS:
            return _exception(function, _ILLEGAL_VALUE)
        registers = self._registers()
        first, size = 2 * (address - self.address), 2 * count
        if first < 0 or first + size > len(registers):
            return _exception(function, _ILLEGAL_ADDRESS)
        return bytes([function, size]) + registers[first : first + size]

    def _registers(self) -> bytes:
        value = self.sensor.read() / self.scale
        packed = struct.pack(_FORMATS[self.type], value if self.type == "float32" else round(value))
        places = ("ABCD".index(letter) for letter in self.order)
        return bytes(packed[place] for place in places if place < len(packed))


class ModbusTcp:
    def __init__(self, devices: Sequence[Transmitter]) -> None:
        self._devices = {device.device: device for device in devices}

    def take_request(self, received: bytearray) -> bytes | None:
        if len(received) < 6:
            return None
        size = 6 + int.from_bytes(received[4:6])
        if received[2:4] != b"\0\0" or not 8 <= size <= _LONGEST_FRAME + 4:
            received.clear()
            return None
        return _take(received, size) if len(received) >= size else None

    def addressee(self, request: bytes) -> int:
        return request[6]

    def answer(self, request: bytes) -> bytes:
        device = self._devices.get(request[6])
        reply = device.answer(request[7:]) if device else _exception(request[7], _NO_SUCH_DEVICE)
        return request[:4] + struct.pack(">HB", len(reply) + 1, request[6]) + reply


class ModbusRtu:
    def __init__(self, devices: Sequence[Transmitter]) -> None:
        self._devices = {device.device: device for device in devices}

    def take_request(self, received: bytearray) -> bytes | None:
        # Sockets and ptys have no silent interval between frames, so a frame is found by its CRC.
        while len(received) >= 4:
            for size in (min(len(received), _READ_FRAME), len(received)):
                if size <= _LONGEST_FRAME and crc(received[: size - 2]) == received[size - 2 : size]:
                    return _take(received, size)
            if len(received) < _READ_FRAME:
                break
            del received[0]
        return None

    def addressee(self, request: bytes) -> int:
        return request[0]

    def answer(self, request: bytes) -> bytes:
        device = self._devices.get(request[0])
        if device is None:
            return b""
        reply = request[:1] + device.answer(request[1:-2])
        return reply + crc(reply)


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = (value >> 1) ^ 0xA001 if value & 1 else value >> 1
    return value


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def crc(frame: bytes | bytearray) -> bytes:
    value = 0xFFFF
    for byte in frame:
        value = (value >> 8) ^ _CRC_TABLE[(value ^ byte) & 0xFF]
    return value.to_bytes(2, "little")


def _exception(function: int, code: int) -> bytes:
    return bytes([function | 0x80, code])


def _take(received: bytearray, size: int) -> bytes:
    frame = bytes(received[:size])
    del received[:size]
    return frame
