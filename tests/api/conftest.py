import pytest

from tests.service import client_of, rehearsal_in, served


@pytest.fixture
def rehearsal(tmp_path):
    with rehearsal_in(tmp_path) as rehearsal:
        yield rehearsal


@pytest.fixture
def client(rehearsal):
    with served(rehearsal.station) as address, client_of(address) as client:
        yield client
