"""Any text instrument, from the request and the reply pattern that the user writes.

A pattern is text with placeholders, not a regular expression. No part of it gives back what it has matched,
so the time to try a line is bounded by the line's length, whatever the pattern.
"""

import re
from collections.abc import Hashable
from functools import cached_property
from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from daq.buses.faults import Fault, show_bytes
from daq.buses.framing import Prompt
from daq.profiles.channel import Decoded, FaultValues, RequiredUnit
from daq.profiles.text import TextInstrument, read_number

# An unsigned number does not begin in the middle of another.
_NUMBER = rb"(?>(?:[+-] *+|(?<![0-9.]))(?:[0-9]{1,12}+(?:\.[0-9]{1,9}+)?+|\.[0-9]{1,9}+))(?![0-9.])"
_PLACEHOLDERS = {
    b"{value}": rb" *+(?P<value>%s)" % _NUMBER,
    b"{unit}": rb" *+(?P<unit>[A-Za-z][A-Za-z0-9/]{0,11}+)",
    b"{number}": rb" *+" + _NUMBER,
    b"{word}": rb" *+[A-Za-z0-9]++",
    # Not a sign, a digit or a point, which may belong to the value beside it.
    b"{mark}": rb"[^-+.0-9]",
}
_PARTS = re.compile(rb"\{[^{}]*\}| +|.", re.DOTALL)
_ESCAPE = re.compile(rb"\\(x[0-9A-Fa-f]{2}|[rnt\\])?")
_ESCAPES = {b"r": b"\r", b"n": b"\n", b"t": b"\t", b"\\": b"\\"}
_EXAMPLE = '"1 MW{value} {unit}"'


def _unescape(match: re.Match[bytes]) -> bytes:
    if match[1] is None:
        raise ValueError(r"a backslash should begin \r, \n, \t, \\ or a byte such as \x02, and nothing else")
    return _ESCAPES.get(match[1]) or bytes([int(match[1][1:], 16)])


def _to_bytes(text: str) -> bytes:
    if not text.isascii():
        raise ValueError(r"should be plain ASCII; write any other byte in hex, such as \xB5")
    return _ESCAPE.sub(_unescape, text.encode())


def _is_sendable(text: str) -> str:
    _to_bytes(text)
    return text


_Bytes = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_is_sendable)]


def _expression(reply: str) -> bytes:
    parts = _PARTS.findall(_to_bytes(reply).rstrip(b"\r\n"))
    for part in parts:
        if len(part) > 1 and part.startswith(b"{") and part not in _PLACEHOLDERS:
            known = ", ".join(name.decode() for name in _PLACEHOLDERS)
            raise ValueError(f"{show_bytes(part)} is not a placeholder; use {known}")
    if parts.count(b"{value}") != 1 or parts.count(b"{unit}") > 1:
        raise ValueError(f"should hold {{value}} once and {{unit}} at most once, such as {_EXAMPLE}")
    before = b"".join(parts[: parts.index(b"{value}")]).rstrip()
    if before.endswith((b"-", b".")):
        raise ValueError("{value} takes in the sign and the point; remove the one before it")
    return b"".join(
        _PLACEHOLDERS.get(part, rb" ++" if not part.strip(b" ") else re.escape(part)) for part in parts
    )


class GenericText(TextInstrument):
    """One number from any instrument that answers a request with a line of text."""

    named_unit: RequiredUnit
    request: _Bytes = Field(title="Request", description=r"What to send, with its ending, such as ?\r.")
    reply: _Bytes = Field(
        title="Reply pattern",
        description="The whole line, with {value} for the reading and {unit} for its unit, if it sends one.",
    )
    ending: _Bytes = Field(r"\r", title="Reply ending", description=r"\r also serves for \r\n.")
    length: int | None = Field(
        None,
        ge=1,
        le=200,
        strict=True,
        title="Reply length",
        description="Characters before the ending, if always the same. Catches a lost digit.",
    )
    fault_values: FaultValues = None

    @cached_property
    def _grammar(self) -> re.Pattern[bytes]:
        length = b"1,200" if self.length is None else b"%d" % self.length
        return re.compile(rb"(?=[^\r\n]{%s}\r?\Z)%s *+\r?" % (length, _expression(self.reply)))

    def query(self) -> Prompt:
        return Prompt(None, _to_bytes(self.request), self._grammar, _to_bytes(self.ending))

    def decode(self, content: bytes) -> Decoded:
        match = self._grammar.fullmatch(content)
        if match is None:
            raise Fault("garbled", f"{show_bytes(content)} does not fit the reply pattern; check it")
        decoded = read_number(match["value"])
        if decoded.number in (self.fault_values or ()):
            raise Fault("fault_value", f"{show_bytes(content)} stands for no reading; check the instrument")
        if unit := match.groupdict().get("unit"):
            return Decoded(decoded.number, unit=unit.decode())
        return decoded

    @property
    def source(self) -> Hashable:
        return _to_bytes(self.request), _expression(self.reply)

    @field_validator("reply")
    @classmethod
    def _is_a_pattern(cls, reply: str) -> str:
        _expression(reply)
        return reply

    @model_validator(mode="after")
    def _ending_ends_the_line(self) -> Self:
        if re.search(rb"[-+.0-9]", _to_bytes(self.ending)):
            raise ValueError(r"ending: could cut a number short; use what follows the whole line, such as \r")
        return self
