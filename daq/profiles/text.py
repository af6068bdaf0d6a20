"""Named instruments that answer a request with a line of text."""

import re
from collections.abc import Hashable
from typing import ClassVar, Literal, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from daq.buses.faults import Fault, show_bytes
from daq.buses.framing import Prompt
from daq.buses.settings import LineDefaults
from daq.profiles.analog import AnalogInput
from daq.profiles.channel import Channel, Decimals, Decoded, RequiredUnit
from fieldbook.units import INCH, Dimension, dimension_of, unit_size

# A run of nines as long as a display stands for no reading. A shorter one, such as 9.999, is a measurement.
_NO_READING = re.compile(rb"9{7,}")


def read_number(text: bytes) -> Decoded:
    """A number that a reply's grammar has already passed, with its count of decimals."""
    if _NO_READING.fullmatch(text.translate(None, b"+-. ")):
        raise Fault(
            "fault_value",
            f"{show_bytes(text)} stands for no reading; switch the gauge on and check its cable",
        )
    return Decoded(float(text.replace(b" ", b"")), decimals=len(text.partition(b".")[2]))


class TextInstrument(Channel):
    protocols = ("text",)

    decimals: Decimals = None

    @property
    def expected_decimals(self) -> int | None:
        return self.decimals


class _Dial(TextInstrument):
    """A gauge whose reply does not say whether it is in inches or millimetres."""

    named_unit: RequiredUnit = Field(json_schema_extra={"enum": ["in", "mm"]})

    @field_validator("named_unit")
    @classmethod
    def _is_on_the_display(cls, unit: str) -> str:
        if dimension_of(unit) != "length" or unit_size(unit, "length") not in (INCH, 1e-3):
            raise ValueError('should be "in" or "mm", whichever the gauge displays')
        return unit


class MitutoyoDigimatic(_Dial):
    """The MUX-10 frame, such as 01A+000.1234: a zero, the channel, A, and a signed number with no unit."""

    line_defaults: ClassVar[LineDefaults] = {"baud": 9600, "timeout": 1.0}

    device: int = Field(
        1, ge=0, le=9, strict=True, title="Device number", description="Its socket on the multiplexer."
    )
    width: Literal[8, 9] = Field(8, title="Reply width", description="Characters after the sign.")

    def query(self) -> Prompt:
        reply = rb"0%dA[+-](?=.{%d}\Z)[0-9]+\.[0-9]+" % (self.device, self.width)
        return Prompt(self.device, b"%d\r" % self.device, re.compile(reply), ending=b"\r")

    def decode(self, content: bytes) -> Decoded:
        return read_number(content[3:])


_SYLVAC_REPLY = re.compile(rb"[-+ ][0-9]{1,5}\.[0-9]{1,6}(?: ?[<=>])?|ERR[0-9]")
_SYLVAC_ERRORS = {
    b"ERR0": "a sensor fault, such as a stem moved too fast; clear it on the gauge, and check its zero",
    b"ERR1": "a command that it does not know; check the profile and the cable",
    b"ERR2": "a parity error; set the bus to 4800 baud, 7 bits, even parity and 2 stop bits",
    b"ERR3": "a reading out of range; bring the stem back within its travel",
}
# The maker asks for at least 110 ms.
_SYLVAC_PULSE = 0.15


class SylvacOpto(_Dial):
    """Sylvac Opto-RS, such as +012.345. The plug draws its power from the control lines."""

    line_defaults: ClassVar[LineDefaults] = {
        "baud": 4800,
        "bits": 7,
        "parity": "even",
        "stop_bits": 2,
        "dtr": True,
        "rts": False,
    }

    cable: Literal["duplex", "simplex"] = Field(
        "duplex", title="Cable", description="A USB cable is duplex. A simplex cable takes no commands."
    )

    @property
    def factory_line(self) -> LineDefaults:
        return {**self.line_defaults, "rts": self.cable == "simplex"}

    def query(self) -> Prompt:
        if self.cable == "simplex":
            return Prompt(None, b"", _SYLVAC_REPLY, ending=b"\r", pulse=_SYLVAC_PULSE)
        return Prompt(None, b"?\r", _SYLVAC_REPLY, ending=b"\r")

    def decode(self, content: bytes) -> Decoded:
        if content.startswith(b"ERR"):
            trouble = _SYLVAC_ERRORS.get(content, "an error; look the code up in its manual")
            raise Fault("fault_value", f"the gauge sent {content.decode()}: {trouble}")
        return read_number(content.rstrip(b" <=>"))


class StarrettIq(Channel):
    """Starrett iQ and CDI indicators: a sign, a number padded with blanks, a comma, and MM or IN."""

    protocols = ("text",)
    usual_units: ClassVar[dict[Dimension, str]] = {"length": "in"}

    width: int = Field(
        8, ge=5, le=10, strict=True, title="Reply width", description="Characters between sign and comma."
    )

    def query(self) -> Prompt:
        reply = rb"[-+ ](?=.{%d},) *[0-9]*\.[0-9]+ *, (?:MM|IN)" % self.width
        return Prompt(None, b"R\r", re.compile(reply), ending=b"\r\n")

    def decode(self, content: bytes) -> Decoded:
        number, _, unit = content.partition(b", ")
        return Decoded(read_number(number).number, unit=unit.decode().lower())


_OMEGA_REPLY = re.compile(
    rb" ?(?P<value>[+-]?[0-9]{1,9}(?:\.[0-9]{1,9})?)"
    rb"(?: {1,8}(?P<unit>N|[A-Za-z][A-Za-z0-9/]{1,7}))?(?: {1,8}[AGDV])? {0,8}"
    rb"|(?:\r\n)?[ -~]{0,40}unsupported"
)
_OMEGA_SPELLINGS = {unit.lower(): unit for unit in ("psi", "bar", "mbar", "hPa", "kPa", "MPa", "lb", "kg")}


class OmegaPx409(TextInstrument):
    """Omega PX409-USBH pressure transducer and LC411-USBH load cell, such as -0.016 PSI G."""

    line_defaults: ClassVar[LineDefaults] = {"baud": 115200}
    usual_units: ClassVar[dict[Dimension, str]] = {"stress": "psi", "force": "lbf"}

    def query(self) -> Prompt:
        # A unit that another program left streaming obeys nothing but PS.
        return Prompt(None, b"P\r", _OMEGA_REPLY, ending=b"\r\n>", greeting=b"PS\r")

    def decode(self, content: bytes) -> Decoded:
        match = _OMEGA_REPLY.fullmatch(content)
        if match is None or match["value"] is None:
            raise Fault("exception", "the transducer refused the request; if this lasts, plug it in again")
        decoded = read_number(match["value"])
        if match["unit"]:
            unit = match["unit"].decode()
            return Decoded(decoded.number, unit=_OMEGA_SPELLINGS.get(unit.lower(), unit))
        if self.named_unit is None:
            raise Fault("wrong_unit", "the transducer names no unit; set unit to the one on its label")
        return decoded


_ADAM_FIELD = rb"[+-](?:(?=[0-9.]{6}(?:[-+]|%s\Z))[0-9]{1,4}\.[0-9]{1,4}|9999|0000)"
_ADAM_LIMITS = (b"+9999", b"-9999", b"+0000", b"-0000", b"+9999.9", b"-9999.9")


class Adam4017(AnalogInput, TextInstrument):
    """Advantech ADAM-4017 in engineering format: > and a signed field of seven characters for each input."""

    device: int = Field(
        1, ge=0, le=255, strict=True, title="Device number", description="In decimal: address 21 hex is 33."
    )
    input: int = Field(0, ge=0, le=7, strict=True, title="Input", description="0 to 7, as on the terminals.")
    millivolts: StrictBool = Field(
        False, title="Millivolt range", description="Yes on the 150 mV and 500 mV ranges."
    )
    checksum: StrictBool = Field(False, title="Checksum", description="As set in the module.")
    alone: StrictBool = Field(
        False, title="Ask for this input alone", description="Yes if some of its inputs are switched off."
    )

    def query(self) -> Prompt:
        request = b"#%02X" % self.device + (b"%d" % self.input if self.alone else b"")
        tail = b"[0-9A-F]{2}" if self.checksum else b""
        reply = rb">(?:%s){%d}%s|\?%02X%s" % (
            _ADAM_FIELD % tail,
            1 if self.alone else 8,
            tail,
            self.device,
            tail,
        )
        return Prompt(None, request + self._checksum(request) + b"\r", re.compile(reply), ending=b"\r")

    def decode(self, content: bytes) -> Decoded:
        body = content[:-2] if self.checksum else content
        if body + self._checksum(body) != content:
            raise Fault("garbled", f"{show_bytes(content)} fails its checksum; check the wiring")
        if body.startswith(b"?"):
            raise Fault("exception", f"device {self.device} refused the request; check that the input is on")
        field = re.findall(rb"[+-][0-9.]+", body)[0 if self.alone else self.input]
        if field in _ADAM_LIMITS:
            raise Fault(
                "fault_value", f"{show_bytes(field)} stands for out of range; check the input's range"
            )
        signal, decimals, _ = read_number(field)
        return self._calibrated(signal / 1000 if self.millivolts else signal, decimals)

    @property
    def source(self) -> Hashable:
        return self.device, self.input

    def _checksum(self, text: bytes) -> bytes:
        return b"%02X" % (sum(text) % 256) if self.checksum else b""

    @model_validator(mode="after")
    def _range_suits_calibration(self) -> Self:
        if self.millivolts and self._signal_unit != "V":
            raise ValueError("millivolts: the calibration is in mA; remove the key")
        return self
