from types import SimpleNamespace

import pytest

from api.office.duties import Duties
from api.server import address_of, listen, serving
from daq.folder import Folder
from daq.station import Station
from db.store import Store
from fieldbook.clock import SteppedClock
from tests.service import client_of, rehearsal_in


@pytest.fixture
def laptop(tmp_path):
    with rehearsal_in(tmp_path / "laptop") as rehearsal:
        rehearsal.begin()
        for _ in range(450):
            rehearsal.step()
        yield rehearsal


@pytest.fixture
def office(tmp_path, location):
    with (
        Store(location) as store,
        Station(Folder(tmp_path), store, None, SteppedClock()) as station,
        listen("127.0.0.1", 0) as listener,
        serving(station, listener, duties=Duties(announces=True)),
        client_of(address_of(listener)) as client,
    ):
        yield SimpleNamespace(
            station=station, store=store, clock=station.clock, address=address_of(listener), client=client
        )
