"""The rig editor's routes: ports, profiles, the rig file, and each channel live."""

from typing import Annotated, Any

from fastapi import APIRouter, Body
from pydantic import BaseModel, Field
from serial.tools.list_ports import comports

from api.context import TheStation
from daq.buses.settings import Bus
from daq.preflight import fresh_reading
from daq.profiles import PROFILES
from daq.rig_file import edited_rig, save_rig
from daq.station import Station
from fieldbook.setup import Gauge

router = APIRouter(prefix="/rig", tags=["rig"])


class RigView(BaseModel):
    rig: dict[str, Any] | None = Field(description="The rig file's contents; null where there is no rig.")
    simulated: bool
    file: str
    in_use_by: str | None = Field(description="The name of the test that is running on it.")


class Port(BaseModel):
    port: str
    description: str


class Ports(BaseModel):
    ports: list[Port]


class Profile(BaseModel):
    name: str
    protocols: list[str]
    keys: dict[str, Any] = Field(description="The JSON Schema of a [[channel]] entry with this profile.")


class Profiles(BaseModel):
    bus: dict[str, Any] = Field(description="The JSON Schema of a [[bus]] entry.")
    profiles: list[Profile]


class ChannelView(BaseModel):
    value: float | None = Field(description="In the channel's own unit; null unless the quality is ok.")
    unit: str
    si: float | None = Field(description="The value in SI base units, with the instrument's own sign.")
    quality: str = Field(description="`waiting` where there is no recent reading.")
    hint: str


class Channels(BaseModel):
    simulated: bool
    channels: dict[str, ChannelView]


@router.get("")
def read_rig(station: TheStation) -> RigView:
    rig = station.rig
    running = (test.setup.name for test in station.store.tests("running") if not test.setup.by_hand)
    return RigView(
        rig=rig.document if rig else None,
        simulated=bool(rig and rig.simulated),
        file=str(station.rig_file),
        in_use_by=next(running, None),
    )


@router.put("")
def change_rig(changes: Annotated[dict[str, Any], Body()], station: TheStation) -> RigView:
    """Replaces the top-level keys given, saves the file and uses the rig. 409 while a test runs on it."""
    save_rig(edited_rig(station.rig, changes), station.rig_file, station.use_rig)
    return read_rig(station)


@router.get("/ports")
def list_ports() -> Ports:
    """The serial ports of the computer that runs the service. None is opened."""
    found = sorted(comports())
    return Ports(ports=[Port(port=port.device, description=port.description) for port in found])


@router.get("/profiles")
def list_profiles() -> Profiles:
    profiles = [
        Profile(name=name, protocols=list(model.protocols), keys=model.model_json_schema())
        for name, model in PROFILES.items()
    ]
    return Profiles(bus=Bus.model_json_schema(), profiles=profiles)


@router.get("/readings")
def read_channels(station: TheStation) -> Channels:
    rig = station.rig
    channels = {gauge.name: _channel_view(gauge, station) for gauge in (rig.gauges if rig else ())}
    return Channels(simulated=bool(rig and rig.simulated), channels=channels)


def _channel_view(gauge: Gauge, station: Station) -> ChannelView:
    reading = fresh_reading(station, gauge.name)
    value = reading.value if reading else None
    return ChannelView(
        value=value,
        unit=gauge.unit,
        si=None if value is None else value * abs(gauge.size),
        quality=reading.quality if reading else "waiting",
        hint=station.hint(gauge.name) if value is None else "",
    )
