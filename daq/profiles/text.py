"""Instruments that answer a request with a line of text."""

import re
from typing import ClassVar, Literal

from pydantic import Field, field_validator

from daq.buses.faults import Fault, show_bytes
from daq.buses.framing import Prompt
from daq.buses.settings import LineDefaults
from daq.profiles.channel import Channel, Decoded
from fieldbook.units import INCH, dimension_of, unit_size


class MitutoyoDigimatic(Channel):
    """The MUX-10 frame, such as 01A+000.1234: a zero, the channel, A, and a signed number with no unit."""

    protocols = ("text",)
    line_defaults: ClassVar[LineDefaults] = {"baud": 9600, "timeout": 1.0}

    device: int = Field(1, ge=0, le=9, strict=True)
    width: Literal[8, 9] = 8
    decimals: int | None = Field(None, ge=1, le=6, strict=True)

    def query(self) -> Prompt:
        reply = rb"0%dA[+-](?=.{%d}\Z)[0-9]+\.[0-9]+" % (self.device, self.width)
        return Prompt(self.device, b"%d\r" % self.device, re.compile(reply), ending=b"\r")

    def decode(self, content: bytes) -> Decoded:
        if not content[4:].strip(b"9."):
            raise Fault(
                "fault_value",
                f"{show_bytes(content)} stands for no reading; switch the gauge on and check its cable",
            )
        return Decoded(float(content[3:]), decimals=len(content.partition(b".")[2]))

    @property
    def expected_decimals(self) -> int | None:
        return self.decimals

    @field_validator("unit")
    @classmethod
    def _is_on_the_display(cls, unit: str) -> str:
        if dimension_of(unit) != "length" or unit_size(unit, "length") not in (INCH, 1e-3):
            raise ValueError('should be "in" or "mm", whichever the gauge displays')
        return unit
