"""Reading each channel of one bus once, without letting a dead device hold up the rest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from daq.buses.client import Client
from daq.buses.faults import Disconnected, Fault, Unanswered
from daq.buses.framing import Query
from daq.buses.settings import Bus
from daq.profiles.channel import Channel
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
            timeouts = min(2 ** min(self.misses - 1, 10), _LONGEST_REST_IN_TIMEOUTS)
            self.rests_until = now + min(timeouts * timeout, _LONGEST_REST)

    def answered(self) -> None:
        self.misses, self.rests_until = 0, -math.inf


@dataclass
class _Source:
    channel: Channel
    query: Query
    health: _Health
    device_health: _Health
    decimals: int | None


class Sweeper:
    def __init__(self, bus: Bus, channels: Sequence[Channel], clock: Clock, back_off: bool) -> None:
        self._client = Client(bus)
        self._timeout = bus.timeout
        self._clock = clock
        self._back_off = back_off
        devices: dict[int | None, _Health] = {}
        self._sources = []
        for channel in channels:
            query = channel.query()
            device = devices.setdefault(query.device, _Health())
            self._sources.append(_Source(channel, query, _Health(), device, channel.expected_decimals))

    def sweep(self) -> Iterator[tuple[str, Reading, str]]:
        """Each channel's name, its reading, and the hint for a bad one."""
        losses: list[Disconnected] = []
        # The healthy go first, so that their readings are on time.
        for source in sorted(self._sources, key=lambda source: source.health.misses):
            value, quality, hint = self._attempt(source, losses)
            yield source.channel.name, Reading(value, quality, self._clock.now()), hint

    def close(self) -> None:
        self._client.close()

    def _attempt(self, source: _Source, losses: list[Disconnected]) -> tuple[float | None, str, str]:
        # A port that was lost gets one chance to open again in each sweep.
        if len(losses) > 1:
            return None, losses[-1].quality, str(losses[-1])
        healths = (source.health, source.device_health)
        for health in healths:
            if self._back_off and self._clock.now() < health.rests_until:
                return None, "backoff", health.hint
        try:
            outcome: tuple[float | None, str, str] = self._read(source), OK, ""
        except Unanswered as fault:
            for health in healths:
                health.missed(self._clock.now(), self._timeout, str(fault))
            return None, fault.quality, str(fault)
        except Disconnected as fault:
            losses.append(fault)
            return None, fault.quality, str(fault)
        except Fault as fault:
            outcome = None, fault.quality, str(fault)
        except Exception as error:
            # A defect in one profile must not end the recording of the others.
            self._client.close()
            return None, "driver_error", f"piertest failed on this channel ({error!r}); please report it"
        for health in healths:
            health.answered()
        return outcome

    def _read(self, source: _Source) -> float:
        channel = source.channel
        number, decimals = channel.decode(self._client.ask(source.query))
        if source.decimals is None:
            source.decimals = decimals
        if decimals != source.decimals:
            raise Fault(
                "decimals_changed",
                f"the gauge sends {decimals} decimals, not {source.decimals}, so its unit may have been "
                f"switched; set it back to {channel.unit}. If it shows {channel.unit} now, earlier readings "
                f"are in doubt: write decimals = {decimals} in its channel and restart",
            )
        return float(f"{number * channel.scale:.12g}") + 0.0
