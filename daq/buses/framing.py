"""Requests as bytes, and finding their replies among whatever came back. No I/O.

pymodbus builds the frames and checks their CRC. Its clients are not used, because they accept a late reply,
an echo, or a reply of the wrong function or length as the answer.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from daq.buses.faults import Fault, Unanswered
from daq.buses.settings import Protocol

_RTU = FramerRTU(DecodePDU(is_server=False))
_TCP = FramerSocket(DecodePDU(is_server=False))
_READS: dict[int, Callable[..., ModbusPDU]] = {
    1: ReadCoilsRequest,
    2: ReadDiscreteInputsRequest,
    3: ReadHoldingRegistersRequest,
    4: ReadInputRegistersRequest,
}
_REFUSED = 0x80
_GATEWAY_GAVE_UP = 11
_EXCEPTIONS = {
    1: "it does not have this function; try the other of 3 and 4",
    2: "it has no such register; check the address, which counts from 0 (40001 in a manual is 0)",
    3: "the value or the register count is out of range; check the type and the sensor's range",
    4: "it has failed; check the sensor and its wiring",
    6: "it is busy; if this lasts, switch it off and on",
    10: "the gateway has no path to it; check the gateway's settings",
    11: "it did not answer the gateway; check its power, its wiring and its device number",
}


class Exchange(NamedTuple):
    request: bytes
    replies: Callable[[bytes], list[bytes]]
    """Every whole frame, among the bytes received, that could answer this request."""


@dataclass(frozen=True)
class Registers:
    """A Modbus read. Its content is the registers' bytes, as on the wire."""

    device: int
    function: int
    address: int
    count: int

    def exchange(self, protocol: Protocol, number: int) -> Exchange:
        transaction = number % 0xFFFF + 1
        read = _READS[self.function](
            dev_id=self.device, transaction_id=transaction, address=self.address, count=self.count
        )
        if protocol == "modbus-tcp":
            return Exchange(_TCP.buildFrame(read), lambda data: self._in_tcp(data, transaction))
        return Exchange(_RTU.buildFrame(read), self._in_rtu)

    def _shapes(self) -> tuple[tuple[bytes, int], ...]:
        """How an answer and a refusal begin, and how long each is without its envelope."""
        # Bits are read only to get in step, and some devices answer as if they were asked for registers.
        sizes = [2 * self.count] if self.function > 2 else range(1, 5)
        return (
            *((bytes([self.device, self.function, size]), 3 + size) for size in sizes),
            (bytes([self.device, self.function | _REFUSED]), 3),
        )

    def _in_rtu(self, data: bytes) -> list[bytes]:
        found = []
        start = 0
        while (start := data.find(self.device, start)) >= 0:
            step = 1
            for head, size in self._shapes():
                body, crc = data[start : start + size], data[start + size : start + size + 2]
                if body.startswith(head) and len(crc) == 2 and _RTU.check_CRC(body, int.from_bytes(crc)):
                    found.append(body)
                    step = size + 2
            start += step
        return found

    def _in_tcp(self, data: bytes, transaction: int) -> list[bytes]:
        found = []
        for head, size in self._shapes():
            envelope = transaction.to_bytes(2) + size.to_bytes(4)
            start = data.find(envelope + head)
            if start >= 0 and len(body := data[start + len(envelope) :][:size]) == size:
                found.append(body)
        return found

    def content(self, body: bytes) -> bytes:
        if body[1] & _REFUSED:
            cure = _EXCEPTIONS.get(body[2], "look the code up in its manual")
            # Each request for a device that is dead behind a gateway costs the gateway's own timeout.
            kind = Unanswered if body[2] == _GATEWAY_GAVE_UP else Fault
            raise kind("exception", f"device {self.device} answered with Modbus exception {body[2]}: {cure}")
        return body[3:]


@dataclass(frozen=True)
class Prompt:
    """A text request. Its content is the one line, without its ending, that matches `reply` in full."""

    device: int | None
    """None where replies do not say who sent them, so that a late one could be taken for anyone's."""
    request: bytes
    reply: re.Pattern[bytes]
    ending: bytes
    greeting: bytes = b""
    """Sent before the first request and after a failure. Whatever answers it is thrown away."""
    pulse: float = 0.0
    """Seconds for which DTR is switched off, where that is the request."""

    def exchange(self, protocol: Protocol, number: int) -> Exchange:
        return Exchange(self.request, self._lines)

    def content(self, line: bytes) -> bytes:
        return line

    def _lines(self, data: bytes) -> list[bytes]:
        found = []
        # What follows the last ending is a fragment.
        for heard in data.split(self.ending)[:-1]:
            # A driver that switches on leaves a stray 00 or FF, but so does noise that hits a minus sign.
            line = heard.lstrip(b"\n\x00\xff")
            sign_in_doubt = line != heard.lstrip(b"\n") and self.reply.fullmatch(b"-" + line)
            if self.reply.fullmatch(line) and not sign_in_doubt:
                found.append(line)
        return found


Query = Registers | Prompt
