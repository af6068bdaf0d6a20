import json

import pytest
import tomli_w

from api.office.uplink import Office, Uplink
from daq.commands import Abort
from db.store import Store
from fieldbook.clock import SystemClock
from hardware_sim import Site
from tests.command import piertest
from tests.office.link import Service, eventually
from tests.service import client_of, rehearsal_in, served, service_process


def test_backup_and_import_while_recording_and_the_copy_is_never_run(tmp_path):
    file, data = tmp_path / "test.piertest", tmp_path / "data"
    with rehearsal_in(tmp_path / "site") as rehearsal:
        rehearsal.begin()
        for _ in range(600):
            rehearsal.step()
        copy = f"/tests/{rehearsal.test_id}"
        run = piertest("export", rehearsal.test_id, "-o", file, "--data", tmp_path / "site")
        assert "SIMULATED" in run.stdout and "still running" in run.stdout
        with served(rehearsal.station) as address, client_of(address) as client:
            parts = {part: client.get(f"{copy}/{part}").json() for part in ("result", "samples", "events")}
    data.mkdir()
    with Site("modulus", SystemClock()) as site:
        (data / "rig.toml").write_text(tomli_w.dumps(site.rig() | {"rate": "10 Hz"}))
        with service_process("--data", data) as (_, client):
            own = client.post("/tests", json=site.test()).json()["id"]
            client.post(f"/tests/{own}/commands", json={"command": "start"}).raise_for_status()
            assert "Imported" in piertest("import", file, "--data", data).stdout
            shown = client.get(f"/tests/{own}/samples").json()["samples"]
            assert "2 tests" in piertest("backup", tmp_path / "copy.db", "--data", data).stdout
        with service_process("--data", data) as (_, client):
            for command in ({"command": "abort"}, {"command": "note", "text": "x"}, {"command": "start"}):
                response = client.post(f"{copy}/commands", json=command)
                assert (response.status_code, "another machine" in response.text) == (409, True)
            assert {part: client.get(f"{copy}/{part}").json() for part in parts} == parts
    with Store(tmp_path / "copy.db") as store:
        assert len(store.samples(store.test(own))) >= len(shown) > 1
    listed = json.loads(piertest("list", "--data", data, "--json").stdout)["tests"]
    assert [(t["id"], t["running_elsewhere"]) for t in listed] == [(rehearsal.test_id, True), (own, False)]


def test_a_file_finishes_what_the_link_began_and_the_office_reports_on_it(tmp_path, postgresql):
    file, database = tmp_path / "test.piertest", ("--database", postgresql.new_database())
    with rehearsal_in(tmp_path / "site") as site, Service("--data", tmp_path / "office", *database) as office:
        site.begin()
        for _ in range(200):
            site.step()
        with Uplink(site.station, Office(office.address)) as uplink:
            eventually(lambda: not uplink.waiting())
        path = f"/tests/{site.test_id}"
        office.client.post(f"{path}/commands", json={"command": "note", "text": "Seen."}).raise_for_status()
        for _ in range(200):
            site.step()
        site.station.command(site.test_id, Abort())
        piertest("export", site.test_id, "-o", file, "--data", tmp_path / "site")
        imported = piertest("import", file, *database, "--data", tmp_path / "unused").stdout
        assert "up to date" in imported and office.client.get(f"{path}/hash").json()["hash"] in imported
        assert office.client.get(path).json()["status"] == "aborted"
        with Uplink(site.station, Office(office.address)) as uplink:
            eventually(lambda: not uplink.waiting())
        run = piertest("report", site.test_id, "-o", tmp_path / "pier.csv", "--json", *database)
        assert json.loads(run.stdout) == office.client.get(f"{path}/result").json()
    assert "notes and decisions (1)" in piertest("export", site.test_id, "-o", file, *database).stdout
    assert not (tmp_path / "unused").exists()


@pytest.mark.parametrize("command", ["list", "backup", "export", "import"])
def test_a_wrong_name_creates_nothing(tmp_path, command):
    argument = [] if command == "list" else [tmp_path / "absent"]
    run = piertest(command, *argument, "--data", tmp_path / "data")
    assert (run.returncode, str(tmp_path) in run.stderr, list(tmp_path.iterdir())) == (2, True, [])
