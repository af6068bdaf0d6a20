"""The rig file: which instruments there are, how each is wired, and the jack's calibration."""

import json
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, StrictBool, ValidationError, ValidationInfo, field_validator

from daq.buses.framing import Prompt, Registers
from daq.buses.settings import Bus
from daq.profiles import PROFILES
from daq.profiles.channel import Channel
from fieldbook.documents import Document, Model, Rate, describe_problem, describe_problems, read_toml
from fieldbook.errors import InputError
from fieldbook.setup import Gauge, Jack
from fieldbook.units import parse_quantity

_SLOWEST, _FASTEST = 0.01, 50
_MOST_ENTRIES = {"bus": 64, "channel": 256}
_MOST_CALIBRATION_ROWS = 500
_MOST_FIELDS = 20


@dataclass(frozen=True)
class Rig:
    rate: float
    """Polls a second."""
    simulated: bool
    buses: tuple[Bus, ...]
    channels: tuple[Channel, ...]
    gauges: tuple[Gauge, ...]
    jack: Jack | None
    document: dict[str, Any]
    """The file's contents, fit for JSON. `parse_rig` makes the same rig of it."""
    directions_for: Literal["modulus", "uplift"] | None = None
    """A gauge that counts up as a pier is pushed down counts down as one is pulled up."""

    def channels_on(self, bus: Bus) -> list[Channel]:
        return [channel for channel in self.channels if channel.bus == bus.name]

    def twins(self) -> list[tuple[str, str]]:
        """The names of channels that read the same sensor as an earlier one, each after that one's."""
        first: dict[Hashable, str] = {}
        return [
            (earlier, channel.name)
            for channel in self.channels
            if (earlier := first.setdefault((channel.bus, channel.source), channel.name)) != channel.name
        ]


class _Place(NamedTuple):
    """An entry of the file: in words for a message, and as a dotted path for a form."""

    words: str
    path: tuple[str | int, ...] = ()

    def error(self, key: str, message: str) -> InputError:
        error = InputError(f"{self.words}: {key}: {message}")
        error.fields = {self._field(key): message}
        return error

    def validate(self, model: type[Model], data: object) -> Model:
        try:
            return model.model_validate(data)
        except ValidationError as invalid:
            error = InputError(f"{self.words}: {describe_problems(invalid.errors())}")
            for problem in invalid.errors()[:_MOST_FIELDS]:
                keys, message = problem["loc"], describe_problem(problem)
                # A rule over several keys begins its message with the one to mend.
                key, _, rest = message.partition(": ")
                if not keys and key in (field.alias or name for name, field in model.model_fields.items()):
                    keys, message = (key,), rest
                error.fields[self._field(*keys)] = message
            raise error from None

    def _field(self, *keys: str | int) -> str:
        return ".".join(map(str, (*self.path, *keys)))


def load_rig(path: Path | str) -> Rig:
    return parse_rig(read_toml(Path(path)), str(path))


def parse_rig(data: dict[str, Any], source: str) -> Rig:
    """`source` names the file or form in messages."""
    outline = _Place(source).validate(_Outline, data)
    buses: dict[str, tuple[Bus, _Place]] = {}
    for number, entry in enumerate(outline.bus, 1):
        place = _place(source, "bus", number, entry)
        bus = place.validate(Bus, entry)
        _check_alone(bus, [other for other, _ in buses.values()], place)
        buses[bus.name] = bus, place

    channels: list[Channel] = []
    for number, entry in enumerate(outline.channel, 1):
        place = _place(source, "channel", number, entry)
        channel = _parse_channel(entry, place)
        if any(other.name.casefold() == channel.name.casefold() for other in channels):
            raise place.error("name", "an earlier channel has this name; give each its own")
        if channel.bus not in buses:
            raise place.error("bus", f"no bus is named {channel.bus[:64]!r}; use one of {', '.join(buses)}")
        _check_reachable(channel, buses[channel.bus][0], place)
        channels.append(channel)

    return Rig(
        rate=outline.rate,
        simulated=outline.simulated,
        buses=tuple(_with_factory_settings(bus, channels, place) for bus, place in buses.values()),
        channels=tuple(channels),
        gauges=tuple(channel.gauge for channel in channels),
        jack=None if outline.jack is None else parse_jack(outline.jack, f"{source}: jack"),
        document=json.loads(json.dumps(data, default=str)),
        directions_for=outline.directions_for,
    )


def parse_jack(data: dict[str, Any], source: str) -> Jack:
    """The contents of a [jack] table."""
    entry = _Place(source, ("jack",)).validate(_JackEntry, data)
    return Jack(table=entry.calibration, calibrated=entry.calibrated, valid_days=entry.valid_days)


class _Outline(Document):
    rate: Rate = 1.0
    simulated: StrictBool = False
    directions_for: Literal["modulus", "uplift"] | None = None
    bus: list[dict[str, Any]]
    channel: list[dict[str, Any]]
    jack: dict[str, Any] | None = None

    @field_validator("rate")
    @classmethod
    def _within_limits(cls, rate: float) -> float:
        if not _SLOWEST <= rate <= _FASTEST:
            raise ValueError(
                f'should be between "{_SLOWEST} Hz" and "{_FASTEST} Hz"; "1 Hz" suits most tests'
            )
        return rate

    @field_validator("bus", "channel", mode="before")
    @classmethod
    def _are_entries(cls, entries: object, info: ValidationInfo) -> object:
        key = str(info.field_name)
        if not isinstance(entries, list) or not entries:
            raise ValueError(f"write at least one entry, each under [[{key}]] with double brackets")
        if len(entries) > _MOST_ENTRIES[key]:
            raise ValueError(
                f"{len(entries)} entries are over the limit of {_MOST_ENTRIES[key]}; remove some"
            )
        return entries


def _calibration_row(row: object) -> tuple[float, float]:
    if not isinstance(row, list | tuple) or len(row) != 2:
        raise ValueError('should be a pressure and its load, such as ["5000 psi", "98.6 kip"]')
    pressure, load = parse_quantity(row[0], "stress"), parse_quantity(row[1], "force")
    if pressure < 0 or load < 0:
        raise ValueError("is negative; write pressures and loads without a sign")
    return pressure, load


class _JackEntry(Document):
    calibration: tuple[Annotated[tuple[float, float], BeforeValidator(_calibration_row)], ...]
    calibrated: date | None = None
    valid_days: int = Field(Jack.model_fields["valid_days"].default, ge=1, le=3660, strict=True)

    @field_validator("calibration", mode="before")
    @classmethod
    def _is_a_table(cls, rows: object) -> object:
        if not isinstance(rows, list | tuple) or not 2 <= len(rows) <= _MOST_CALIBRATION_ROWS:
            raise ValueError(
                f"should have from 2 to {_MOST_CALIBRATION_ROWS} rows, such as "
                '[["0 psi", "0 kip"], ["5000 psi", "98.6 kip"]]'
            )
        return rows

    @field_validator("calibration")
    @classmethod
    def _rises(cls, rows: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        for number, (before, row) in enumerate(pairwise(rows), 2):
            for column, what in enumerate(("pressure", "load")):
                if row[column] <= before[column]:
                    raise ValueError(
                        f"the {what} in row {number} is not above that in row {number - 1}; "
                        "check it against the certificate, and list the rows in rising order"
                    )
        return rows

    @field_validator("calibrated", mode="before")
    @classmethod
    def _is_a_day(cls, day: object) -> date | None:
        # pydantic alone would read 20261130 as seconds since 1970.
        if isinstance(day, str | date):
            with suppress(ValueError):
                return datetime.fromisoformat(str(day)).date()
        if day is not None:
            raise ValueError("should be a date as year-month-day, such as 2026-11-30")
        return None


def _place(source: str, kind: str, number: int, entry: dict[str, Any]) -> _Place:
    name = entry.get("name")
    named = f" ({name[:64]!r})" if isinstance(name, str) else ""
    return _Place(f"{source}: {kind} {number}{named}", (kind, number - 1))


def _parse_channel(entry: dict[str, Any], place: _Place) -> Channel:
    profile = entry.get("profile")
    if not isinstance(profile, str) or profile not in PROFILES:
        problem = "is missing" if profile is None else f"{str(profile)[:40]!r} is not known"
        raise place.error("profile", f"{problem}; use one of {', '.join(PROFILES)}")
    return place.validate(PROFILES[profile], entry)


def _check_alone(bus: Bus, earlier: list[Bus], place: _Place) -> None:
    for other in earlier:
        if other.name == bus.name:
            raise place.error("name", "an earlier bus has this name; give each its own")
        if other.place == bus.place:
            raise place.error(
                "port",
                f"bus {other.name!r} already uses {bus.port}; put all the channels of one port on one bus",
            )


def _check_reachable(channel: Channel, bus: Bus, place: _Place) -> None:
    if bus.protocol not in channel.protocols:
        raise place.error(
            "profile",
            f"{channel.profile} cannot be read over {bus.protocol}; "
            f"put the channel on a bus whose protocol is {' or '.join(channel.protocols)}",
        )
    query = channel.query()
    if isinstance(query, Registers) and query.device == 0 and bus.protocol != "modbus-tcp":
        raise place.error("device", "0 is the broadcast address, which never answers; use 1 to 255")
    if isinstance(query, Prompt) and query.pulse and bus.endpoint is not None:
        raise place.error("cable", "a plain TCP port has no DTR line; use a serial port or rfc2217://")


def _with_factory_settings(bus: Bus, channels: list[Channel], place: _Place) -> Bus:
    """Each key that the bus leaves out takes the value that its instruments come with."""
    settings: dict[str, Any] = {}
    for channel in (channel for channel in channels if channel.bus == bus.name):
        for key, value in channel.factory_line.items():
            if key not in bus.model_fields_set and settings.setdefault(key, value) != value:
                raise place.error(key, "its instruments come with different settings; set the key")
    return bus.model_copy(update=settings)
