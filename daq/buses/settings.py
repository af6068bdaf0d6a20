"""One [[bus]] entry of a rig file."""

import re
from importlib.util import find_spec
from typing import Annotated, Literal, Self, TypedDict

from pydantic import AfterValidator, Field, StrictBool, field_validator, model_validator

from fieldbook.documents import Document, Duration

Protocol = Literal["modbus-rtu", "modbus-tcp", "modbus-rtu-over-tcp", "text"]
Parity = Literal["none", "even", "odd"]

_ENDPOINT = re.compile(r"(?:socket://)?(?:\[([0-9a-f:.]+)\]|([\w.-]+)):([0-9]{1,5})/?", re.I | re.ASCII)
_SCHEME = re.compile(r"(\w+)://", re.ASCII)


def _visible(text: str) -> str:
    if not text or text != text.strip() or not text.isprintable():
        raise ValueError("should be visible text on one line, with no space at either end")
    return text


Name = Annotated[str, Field(max_length=64), AfterValidator(_visible)]


class LineDefaults(TypedDict, total=False):
    """The bus keys for which an instrument has factory settings of its own."""

    baud: int
    bits: int
    parity: Parity
    stop_bits: int
    dtr: bool
    rts: bool
    timeout: float


class Bus(Document):
    name: Name
    protocol: Protocol
    port: Annotated[str, Field(max_length=260), AfterValidator(_visible)]
    serial_number: Name | None = Field(
        None, title="Adapter's serial number", description="Finds a USB adapter under whatever name it has."
    )
    baud: int = Field(9600, ge=50, le=4_000_000, strict=True)
    bits: Literal[7, 8] = 8
    parity: Parity = "none"
    stop_bits: Literal[1, 2] = 1
    dtr: StrictBool = True
    rts: StrictBool = True
    timeout: Duration = 0.5
    echo: StrictBool | None = None
    """Whether the adapter sends each request back. Left out, an echo is skipped when there is one."""

    @property
    def endpoint(self) -> tuple[str, int] | None:
        """The host and port number, where the bus is a plain TCP connection."""
        match = _ENDPOINT.fullmatch(self.port)
        return None if match is None else (match[1] or match[2], int(match[3]))

    @property
    def place(self) -> str:
        """The port, in one spelling for all the ways of writing it."""
        if self.endpoint is not None:
            host, number = self.endpoint
            return f"{host.lower().replace('localhost', '127.0.0.1')}:{number}"
        return self.port if self.port.startswith("/") else self.port.upper().removeprefix("\\\\.\\")

    @field_validator("parity", mode="before")
    @classmethod
    def _spell_out(cls, parity: object) -> object:
        # Manuals write 8N1 and 7E2.
        word = str(parity).lower()
        return {"n": "none", "e": "even", "o": "odd"}.get(word, word)

    @field_validator("timeout")
    @classmethod
    def _within_reason(cls, timeout: float) -> float:
        if not 0.01 <= timeout <= 30:
            raise ValueError('should be between "10 ms" and "30 s"')
        return timeout

    @model_validator(mode="after")
    def _port_suits_protocol(self) -> Self:
        scheme = _SCHEME.match(self.port)
        if self.endpoint is not None:
            if not 0 < self.endpoint[1] < 65536:
                raise ValueError(f"port: the number in {self.port!r} should be from 1 to 65535")
        elif self.protocol.endswith("tcp"):
            raise ValueError(f'port: {self.protocol} needs HOST:PORT, such as "192.168.1.20:502"')
        elif scheme and scheme[1].lower() == "socket":
            raise ValueError('port: write socket://HOST:PORT, such as "socket://192.168.1.20:4001"')
        elif scheme and find_spec(f"serial.urlhandler.protocol_{scheme[1].lower()}") is None:
            raise ValueError(f"port: {scheme[0]} is not a pyserial URL; use socket:// or rfc2217://")
        if self.serial_number is not None and (scheme or self.endpoint):
            raise ValueError("serial_number: only a USB adapter on this computer has one; remove the key")
        if self.protocol == "modbus-rtu" and self.bits != 8:
            raise ValueError("bits: Modbus RTU needs 8 data bits; remove the key")
        return self
