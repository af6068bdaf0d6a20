"""One request and its reply at a time, with no late reply ever standing in for a later one."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import count

from daq.buses.faults import Disconnected, Fault, Unanswered, show_bytes
from daq.buses.framing import Exchange, Prompt, Query, Registers
from daq.buses.lines import line_for
from daq.buses.settings import Bus

_MOST_BYTES_HEARD = 4096
# Keeps an always-late device's replies further apart than the two timeouts of a flush and a real request.
_PAUSE_IN_TIMEOUTS = 1.5
_PAUSE_AFTER_GREETING = 0.2


@dataclass
class Conversation:
    """One request and all that came back, as on the wire."""

    query: Query
    sent: bytes
    received: bytes = b""
    reply: bytes | None = None
    """The frame that was accepted."""

    @property
    def echoed(self) -> bool:
        return bool(self.sent) and _split_echo(self.received, self.sent)[0]


_transcript: ContextVar[list[Conversation] | None] = ContextVar("transcript", default=None)


@contextmanager
def transcribed() -> Iterator[list[Conversation]]:
    """Collects the conversations that this thread has while the block runs."""
    conversations: list[Conversation] = []
    token = _transcript.set(conversations)
    try:
        yield conversations
    finally:
        _transcript.reset(token)


class Client:
    """Waits here are in real seconds, whatever the test's clock: they are about the wire."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._line = line_for(bus)
        self._numbers = count()
        self._owing: dict[int | None, float] = {}
        """The devices that may still send an old reply, and when each was given up on."""
        self._greeted = False
        self._answers_markers: set[int] = set()
        self._marker_functions: dict[int, int] = {}

    def ask(self, query: Query) -> bytes:
        """The content of the reply, or a Fault. A request that fails is not sent again."""
        if query.device in self._owing:
            self._get_in_step(query)
        return query.content(self._converse(query))

    def close(self) -> None:
        self._line.close()
        self._greeted = False

    def _get_in_step(self, query: Query) -> None:
        """Nothing in an RTU or text reply says which request it answers, so flush out the old ones first."""
        self._line.prepare()
        self._ignore_until(self._owing[query.device] + _PAUSE_IN_TIMEOUTS * self._bus.timeout)
        if query.device not in self._answers_markers:
            self._converse(query)
        if isinstance(query, Registers):
            self._pass_marker(query.device)
        else:
            self._ignore_until(time.perf_counter() + self._bus.timeout / 2)
        del self._owing[query.device]

    def _pass_marker(self, device: int) -> None:
        """Read one bit. A device replies in order, so its answer or refusal comes after all its old replies.

        Functions 1 and 2 take turns, lest a marker left over from before be taken for this one.
        """
        function = self._marker_functions.get(device, 1)
        try:
            self._converse(Registers(device, function, address=0, count=1))
            self._answers_markers.add(device)
        except Unanswered as fault:
            if device in self._answers_markers:
                raise
            # Some devices ignore functions they lack. Their silence is then the only sign of being in step.
            if fault.quality != "timeout":
                self._marker_functions[device] = 3 - function
                raise
        self._marker_functions[device] = 3 - function

    def _ignore_until(self, deadline: float) -> None:
        while (left := deadline - time.perf_counter()) > 0:
            try:
                self._line.receive(left)
            except Disconnected:
                # Some gateways hang up after each reply. The next request opens the line again.
                time.sleep(max(deadline - time.perf_counter(), 0))

    def _converse(self, query: Query) -> bytes:
        exchange = query.exchange(self._bus.protocol, next(self._numbers))
        self._line.prepare()
        conversation = Conversation(query, exchange.request)
        if (transcript := _transcript.get()) is not None:
            transcript.append(conversation)
        try:
            if isinstance(query, Prompt):
                self._call(query)
            self._line.send(exchange.request)
            conversation.reply = self._await_reply(query, exchange, conversation)
            return conversation.reply
        except (Unanswered, Disconnected):
            self._line.abandon()
            self._greeted = False
            # Modbus TCP numbers its replies.
            if self._bus.protocol != "modbus-tcp":
                self._owing[query.device] = time.perf_counter()
            raise

    def _call(self, prompt: Prompt) -> None:
        """What some instruments need before the bytes of a request, or in place of them."""
        if prompt.greeting and not self._greeted:
            self._line.send(prompt.greeting)
            self._ignore_until(time.perf_counter() + _PAUSE_AFTER_GREETING)
            self._line.prepare()
            self._greeted = True
        if prompt.pulse:
            self._line.pulse_dtr(prompt.pulse)

    def _await_reply(self, query: Query, exchange: Exchange, conversation: Conversation) -> bytes:
        deadline = time.perf_counter() + self._bus.timeout
        heard = b""
        while True:
            # Look once more after the deadline: it may be this computer that was slow.
            left = max(deadline - time.perf_counter(), 0)
            heard += self._line.receive(left)
            conversation.received = heard
            echoed, rest = _split_echo(heard, exchange.request)
            replies = exchange.replies(rest)
            if replies or not left or len(heard) > _MOST_BYTES_HEARD:
                break
        if len(replies) == 1 and self._bus.echo in (None, echoed):
            return replies[0]
        raise self._diagnose(query, echoed, rest, len(replies))

    def _diagnose(self, query: Query, echoed: bool, heard: bytes, replies: int) -> Fault:
        bus = self._bus
        who = "the instrument" if query.device is None else f"device {query.device}"
        line = f"{bus.baud} {bus.bits}{bus.parity[0].upper()}{bus.stop_bits}"
        settings = "the bus's protocol" if bus.endpoint else f"that it is set to {line}"
        if echoed and bus.echo is False:
            return Unanswered("echo", f"the adapter on {bus.port} sends each request back; set echo = true")
        if replies > 1:
            return Unanswered(
                "garbled",
                f"{who} answered twice; check that no two devices share a number, or raise the timeout",
            )
        if replies:
            return Unanswered("echo", f"the adapter on {bus.port} sends no request back; remove echo = true")
        if heard:
            return Unanswered(
                "garbled",
                f"{show_bytes(heard)} is not a whole reply from {who} to this request; check the profile, "
                f"the wiring, the instrument's display for an error, and {settings}",
            )
        return Unanswered(
            "timeout",
            f"{who} did not answer in {bus.timeout:g} s; check its power, its cable (on RS-485, try swapping "
            f"A and B), its device number, and {settings}",
        )


def _split_echo(heard: bytes, request: bytes) -> tuple[bool, bytes]:
    """Whether the request came back, and what followed. An echo, or most of one, can pass for a reply."""
    for start in (heard, heard.lstrip(b"\x00\xff\n")):
        if start.startswith(request):
            return True, start[len(request) :]
        if start and request.startswith(start):
            return False, b""
    return False, heard
