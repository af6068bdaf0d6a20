"""What can go wrong on a simulated site. Each fault returns the function that ends it."""

import math
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Literal, NamedTuple

from fieldbook.units import INCH
from hardware_sim.modbus import crc
from hardware_sim.sensors import Disturbance, Sensor
from hardware_sim.wire import Spoiler, Wire
from hardware_sim.world import TrueState, World

Cure = Callable[[], object]
Garbling = Literal[
    "silent", "late", "doubled", "half", "power-on", "error-code", "nines", "stray-zero", "nan", "word-order"
]
"""`power-on`, `error-code` and `nines` suit a text gauge; `nan` two registers on RTU; `word-order` on TCP."""

_FRESH_MOUNTING = 0.3  # in
# Anchors that are pulling out move an inch for each tenth of the design load.
_ANCHOR_SLIP = 10 * INCH


class Outlet(NamedTuple):
    """An instrument and the way to it."""

    sensor: Sensor
    wire: Wire
    device: int


def _not_a_number(reply: bytes) -> bytes:
    if len(reply) != 9:
        return reply
    frame = reply[:3] + b"\xff" * 4
    return frame + crc(frame)


_SPOILERS: dict[Garbling, Spoiler] = {
    "silent": lambda reply: b"",
    "doubled": lambda reply: reply * 2,
    "half": lambda reply: reply[: len(reply) * 2 // 3],
    "power-on": lambda reply: b"MUX READY 1.02\r" + reply,
    "error-code": lambda reply: b"9" + reply[1:2] + b"1\r",
    "nines": lambda reply: reply[:4] + b"999.9999\r",
    "stray-zero": lambda reply: b"\0" + reply,
    "nan": _not_a_number,
    "word-order": lambda reply: reply[:9] + reply[11:] + reply[9:11],
}


class Faults:
    """Instruments go by their channel names. Lengths, loads and rates are in SI."""

    def __init__(self, world: World) -> None:
        self.outlets: dict[str, Outlet] = {}
        self._world = world

    def garble(self, name: str, how: Garbling, every: int = 1) -> Cure:
        """Spoils the instrument's next reply, and one in `every` after it."""
        _, wire, device = self.outlets[name]
        spoil, replies = wire.hold_back if how == "late" else _SPOILERS[how], count()
        wire.spoilers[device] = lambda reply: reply if next(replies) % every else spoil(reply)
        return partial(wire.spoilers.pop, device, None)

    def echo(self, name: str) -> Cure:
        """The adapter of this instrument's bus sends each request back."""
        return _change(self.outlets[name].wire, "echoes", True)

    def unplug(self, name: str) -> Cure:
        """Cuts off this instrument's whole bus."""
        return _change(self.outlets[name].wire, "plugged_in", False)

    def stick(self, name: str) -> Cure:
        sensor = self.outlets[name].sensor
        return _change(sensor.mounting, "stuck_at", sensor.read())

    def reverse(self, name: str) -> Cure:
        """The gauge counts down from the middle of its travel."""
        sensor = self.outlets[name].sensor
        cure = self._disturb([sensor], lambda state: -2 * sensor.feels(state))
        sensor.remount((sensor.travel or 0.0) / 2)
        return cure

    def mount_near_end(self, name: str, spare: float) -> Cure:
        sensor = self.outlets[name].sensor
        sensor.remount((sensor.travel or 0.0) - spare / INCH)
        return partial(self.remount, name)

    def remount(self, name: str) -> None:
        """What a technician does to reset a gauge. It also frees a stuck one."""
        self.outlets[name].sensor.remount(_FRESH_MOUNTING)

    def bump_beam(self, by: float) -> Cure:
        """Positive looks like settlement. The beam stays where it was knocked."""
        return self._disturb(self._sensors("top", "telltale"), lambda _: by)

    def drift_beam(self, rate: float) -> Cure:
        began = self._world.elapsed
        return self._disturb(self._sensors("top", "telltale"), lambda _: rate * (self._world.elapsed - began))

    def tilt_cap(self, share: float) -> Cure:
        """From now on one side moves this share more than the pier, and the other as much less."""
        began, (low, high) = self._world.state().top, self._sensors("top")
        cures = [
            self._disturb([low], lambda state: share * (state.top - began)),
            self._disturb([high], lambda state: share * (began - state.top)),
        ]
        return lambda: [cure() for cure in cures]

    def pull_anchors(self, at_load: float) -> Cure:
        slipped = 0.0

        def slip(state: TrueState) -> float:
            nonlocal slipped
            slipped = max(slipped, _ANCHOR_SLIP * (state.load - at_load) / self._world.pier.design_load)
            return slipped

        return self._disturb(self._sensors("reaction"), slip)

    def bleed_jack(self, leak: float) -> Cure:
        """The jack loses this share of its load each second, unwatched. Cured, it is only kept topped up."""
        self._world.state()
        self._world.jack.leak = leak
        return _change(self._world.technician, "attentive", False)

    def bind_ram(self, share: float) -> Cure:
        """The jack's pressure overstates the load by this share."""
        return _change(self._world.jack, "binding", share)

    def shorten_stroke(self, left: float) -> Cure:
        self._world.jack.reach = self._world.state().top + left
        return self.shim

    def shim(self) -> None:
        self._world.state()
        self._world.jack.reach = math.inf

    def _sensors(self, *roles: str) -> list[Sensor]:
        return [outlet.sensor for outlet in self.outlets.values() if outlet.sensor.role in roles]

    def _disturb(self, sensors: list[Sensor], disturbance: Disturbance) -> Cure:
        """The cure stops the disturbance from growing, and does not undo it."""
        final: float | None = None

        def stop() -> None:
            nonlocal final
            final = disturbance(self._world.state()) if final is None else final

        for sensor in sensors:
            sensor.mounting.disturbances.append(lambda state: disturbance(state) if final is None else final)
        return stop


def _change(part: object, name: str, value: object) -> Cure:
    cure = partial(setattr, part, name, getattr(part, name))
    setattr(part, name, value)
    return cure
