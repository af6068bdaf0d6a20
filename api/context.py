"""What routes ask for by parameter."""

from typing import Annotated

from fastapi import Depends, Path, Query, Request

from api.live import Live
from daq.station import Station
from db.store import StoredTest
from fieldbook.units import SYSTEMS, SystemName, UnitSystem

# The most that an integer column holds, on any database.
LARGEST_NUMBER = 2**31 - 1


async def _station(request: Request) -> Station:
    station: Station = request.app.state.station
    return station


async def _live(request: Request) -> Live:
    live: Live = request.app.state.live
    return live


async def _units(units: Annotated[SystemName, Query()] = "us") -> UnitSystem:
    return SYSTEMS[units]


TheStation = Annotated[Station, Depends(_station)]
TheLive = Annotated[Live, Depends(_live)]
ChosenUnits = Annotated[UnitSystem, Depends(_units)]


def _test(station: TheStation, test_id: Annotated[str, Path(alias="id")]) -> StoredTest:
    return station.store.test(test_id)


NamedTest = Annotated[StoredTest, Depends(_test)]
