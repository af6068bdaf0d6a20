"""Reading each channel of one bus once, without letting a dead device hold up the rest."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from daq.buses.client import Client
from daq.buses.faults import Disconnected, Fault, Unanswered
from daq.buses.framing import Query
from daq.buses.settings import Bus
from daq.profiles.channel import Channel, Decoded
from fieldbook.clock import Clock
from fieldbook.log import OK, Reading

# Each try at a dead device takes one timeout, so in the end it has a twentieth of the bus's time.
_LONGEST_REST_IN_TIMEOUTS = 20
_LONGEST_REST = 60.0


@dataclass
class _Health:
    misses: int = 0
    rests_until: float = -math.inf
    hint: str = ""

    def missed(self, now: float, timeout: float, hint: str) -> None:
        self.misses += 1
        self.hint = hint
        # One miss is noise.
        if self.misses > 1:
            timeouts = min(4 ** min(self.misses - 1, 10), _LONGEST_REST_IN_TIMEOUTS)
            self.rests_until = now + min(timeouts * timeout, _LONGEST_REST)

    def answered(self) -> None:
        self.misses, self.rests_until = 0, -math.inf


@dataclass
class _Request:
    """One exchange, and the channels that are read from its reply."""

    query: Query
    device_health: _Health
    health: _Health = field(default_factory=_Health)
    channels: list[Channel] = field(default_factory=list)


class _Failure(NamedTuple):
    quality: str
    hint: str


def _defect(error: Exception) -> _Failure:
    # A defect in one profile must not end the recording of the others.
    return _Failure("driver_error", f"piertest failed on this channel ({error!r}); please report it")


class Sweeper:
    def __init__(self, bus: Bus, channels: Sequence[Channel], clock: Clock, back_off: bool) -> None:
        self._client = Client(bus)
        self._timeout = bus.timeout
        self._clock = clock
        self._back_off = back_off
        self._decimals = {channel.name: channel.expected_decimals for channel in channels}
        self._latest: dict[str, tuple[Channel, Decoded]] = {}
        devices: dict[Hashable, _Health] = {}
        self._requests: dict[Query, _Request] = {}
        for channel in channels:
            query = channel.query()
            device = devices.setdefault(query if query.device is None else query.device, _Health())
            self._requests.setdefault(query, _Request(query, device)).channels.append(channel)

    def sweep(self) -> Iterator[tuple[str, Reading, str]]:
        """Each channel's name, its reading, and the hint for a bad one."""
        losses: list[Disconnected] = []
        # The healthy go first, so that their readings are on time.
        for request in sorted(self._requests.values(), key=lambda request: request.health.misses):
            reply = self._ask(request, losses)
            now = self._clock.now()
            for channel in request.channels:
                outcome = reply if isinstance(reply, _Failure) else self._read(channel, reply)
                if isinstance(outcome, _Failure):
                    yield channel.name, Reading(None, outcome.quality, now), outcome.hint
                else:
                    yield channel.name, Reading(outcome, OK, now), ""

    def as_displayed(self, name: str) -> tuple[float, str] | None:
        """The channel's last good value and its unit: the instrument's own, unless the rig names one."""
        if name not in self._latest:
            return None
        channel, decoded = self._latest[name]
        return channel.as_displayed(decoded)

    def close(self) -> None:
        self._client.close()

    def _ask(self, request: _Request, losses: list[Disconnected]) -> bytes | _Failure:
        # A port that was lost gets one chance to open again in each sweep.
        if len(losses) > 1:
            return _Failure(losses[-1].quality, str(losses[-1]))
        healths = (request.health, request.device_health)
        for health in healths:
            if self._back_off and self._clock.now() < health.rests_until:
                return _Failure("backoff", health.hint)
        try:
            reply: bytes | _Failure = self._client.ask(request.query)
        except Unanswered as fault:
            for health in healths:
                health.missed(self._clock.now(), self._timeout, str(fault))
            return _Failure(fault.quality, str(fault))
        except Disconnected as fault:
            losses.append(fault)
            return _Failure(fault.quality, str(fault))
        except Fault as fault:
            reply = _Failure(fault.quality, str(fault))
        except Exception as error:
            self._client.close()
            return _defect(error)
        for health in healths:
            health.answered()
        return reply

    def _read(self, channel: Channel, content: bytes) -> float | _Failure:
        try:
            decoded = channel.decode(content)
            self._check_decimals(channel, decoded.decimals)
            value = channel.value_of(decoded)
        except Fault as fault:
            return _Failure(fault.quality, str(fault))
        except Exception as error:
            return _defect(error)
        self._latest[channel.name] = channel, decoded
        return value

    def _check_decimals(self, channel: Channel, decimals: int | None) -> None:
        expected = self._decimals[channel.name]
        if expected is None:
            self._decimals[channel.name] = decimals
        elif decimals is not None and decimals != expected:
            raise Fault(
                "decimals_changed",
                f"the instrument sends {decimals} decimals, not {expected}, so its unit or range may be "
                "switched; set it back to what the rig file says. If it is right now, earlier readings are "
                f"in doubt: write decimals = {decimals} in its channel and restart",
            )
