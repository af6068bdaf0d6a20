"""The ways in which a channel can fail to give a number."""

from typing import Literal

Quality = Literal[
    "timeout",
    "garbled",
    "echo",
    "disconnected",
    "exception",
    "fault_value",
    "out_of_range",
    "wrong_unit",
    "decimals_changed",
    "driver_error",
]

_MOST_BYTES_SHOWN = 24


class Fault(Exception):
    """`quality` goes into the reading; the message says what happened and what to do about it."""

    def __init__(self, quality: Quality, hint: str) -> None:
        super().__init__(hint)
        self.quality = quality


class Unanswered(Fault):
    """The time ran out with no reply that could be trusted, so one may yet arrive."""


class Disconnected(Fault):
    def __init__(self, hint: str) -> None:
        super().__init__("disconnected", hint)


def show_bytes(data: bytes, most: int = _MOST_BYTES_SHOWN) -> str:
    """As text where they are text, otherwise in hex. Never a control character."""
    shown, more = data[:most], " ..." if len(data) > most else ""
    if all(32 <= byte < 127 or byte in b"\r\n" for byte in shown):
        return repr(shown.decode("ascii")) + more
    return shown.hex(" ").upper() + more
