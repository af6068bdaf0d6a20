"""Instruments that answer a line of text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hardware_sim.sensors import Sensor

_LONGEST_LINE = 256


@dataclass(frozen=True)
class Digimatic:
    """A Mitutoyo gauge on one channel of a serial multiplexer."""

    sensor: Sensor
    device: int

    def settings(self) -> dict[str, Any]:
        """The keys of its channel in a rig file."""
        return {"profile": "mitutoyo-digimatic", "device": self.device}

    def answer(self, request: bytes) -> bytes:
        if request != b"%d" % self.device:
            return b""
        return b"0%dA%+09.4f\r" % (self.device, self.sensor.read())


class TextLine:
    """Every device hears every request, and answers its own."""

    def __init__(self, devices: Sequence[Digimatic]) -> None:
        self._devices = devices

    def take_request(self, received: bytearray) -> bytes | None:
        line, end, rest = received.partition(b"\r")
        received[:] = rest if end else line[-_LONGEST_LINE:]
        return bytes(line.lstrip(b"\n")) if end else None

    def addressee(self, request: bytes) -> int:
        return int(request) if request.isdigit() else -1

    def answer(self, request: bytes) -> bytes:
        return b"".join(device.answer(request) for device in self._devices)
