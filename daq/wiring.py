"""Checking the wiring: what passes on the wire for each channel, and which devices answer on a port."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from typing import NamedTuple, get_args

from daq.buses.client import Client, Conversation, transcribed
from daq.buses.faults import Disconnected, Fault
from daq.buses.framing import Registers
from daq.buses.settings import Bus
from daq.profiles.channel import Channel
from daq.profiles.modbus import GenericModbus, Order, unpack
from daq.rig import Rig
from daq.sweep import Sweeper
from fieldbook.clock import SystemClock
from fieldbook.errors import InputError

# Modbus exceptions by which a gateway says that nothing is there.
_NOBODY_BEHIND_GATEWAY = (b"\x83\x0a", b"\x83\x0b")
_BITS_IN_A_TRY = 17 * 11


class Trace(NamedTuple):
    value: float | None
    unit: str
    quality: str
    hint: str
    conversation: Conversation | None
    """None where nothing could be sent."""
    orders: dict[str, float | None]
    """The value in each byte order, where the rig file chooses it. None stands for NaN or infinity."""


def trace(rig: Rig) -> dict[str, Trace]:
    """Reads each channel once, through the same drivers as a test."""
    with ThreadPoolExecutor(len(rig.buses)) as pool:
        buses = pool.map(lambda bus: dict(_trace_bus(bus, rig.channels_on(bus))), rig.buses)
        return {name: found for traces in buses for name, found in traces.items()}


def _trace_bus(bus: Bus, channels: list[Channel]) -> Iterator[tuple[str, Trace]]:
    named = {channel.name: channel for channel in channels}
    with closing(Sweeper(bus, channels, SystemClock(), back_off=False)) as sweeper, transcribed() as heard:
        for name, reading, hint in sweeper.sweep():
            value, unit = sweeper.as_displayed(name) or (None, named[name].unit)
            query = named[name].query()
            own = next((one for one in reversed(heard) if one.query == query), None)
            yield name, Trace(value, unit, reading.quality, hint, own, _orders(named[name], own))


def _orders(channel: Channel, conversation: Conversation | None) -> dict[str, float | None]:
    if isinstance(channel, GenericModbus) and conversation and conversation.reply:
        with suppress(Fault):
            content = conversation.query.content(conversation.reply)
            values = {
                order: channel.scale * unpack(content, channel.type, order) for order in get_args(Order)
            }
            return {order: float(f"{v:.12g}") if math.isfinite(v) else None for order, v in values.items()}
    return {}


class Try(NamedTuple):
    baud: int
    device: int
    conversation: Conversation

    @property
    def answered(self) -> bool:
        """A refusal counts: it too comes from a device with this number and these settings."""
        reply = self.conversation.reply
        return reply is not None and reply[1:] not in _NOBODY_BEHIND_GATEWAY

    @property
    def garbled(self) -> bool:
        heard = self.conversation
        return heard.reply is None and heard.received not in (b"", heard.sent)


def scan(bus: Bus, bauds: Sequence[int], devices: Sequence[int]) -> Iterator[Try]:
    """Asks each device at each rate for two registers, once. Nothing is written to any."""
    for baud in bauds:
        settings = bus.model_copy(update={"baud": baud, "timeout": wait_at(bus, baud)})
        with closing(Client(settings)) as client:
            for device in devices:
                with transcribed() as heard:
                    try:
                        client.ask(Registers(device, function=3, address=0, count=2))
                    except Disconnected as fault:
                        # A gateway may hang up on a number that it does not know.
                        if not heard or bus.endpoint is None:
                            raise InputError(str(fault)) from None
                    except Fault:
                        pass
                yield Try(baud, device, heard[-1])


def wait_at(bus: Bus, baud: int) -> float:
    """The longest that one try of a scan takes."""
    return bus.timeout + _BITS_IN_A_TRY / baud
