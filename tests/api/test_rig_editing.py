"""Changing the rig over HTTP."""

import pytest

from daq.rig import load_rig


def test_saving_keeps_other_keys_the_simulated_mark_and_each_earlier_file(client, rehearsal):
    station = rehearsal.station
    before = station.rig.document
    station.rig_file.write_text("# written by hand")
    for rate in ("2 Hz", "2 Hz", "4 Hz"):
        client.put("/rig", json={"rate": rate, "simulated": False}).raise_for_status()
    assert load_rig(station.rig_file).document == station.rig.document == before | {"rate": "4 Hz"}
    first, second = sorted(station.folder.path.glob(f"{station.rig_file.name}.*"))
    assert (first.read_text(), load_rig(second).rate) == ("# written by hand", 2)
    rehearsal.poll()
    assert {channel["quality"] for channel in client.get("/rig/readings").json()["channels"].values()} == {
        "ok"
    }


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("rate", "500 Hz"),
        ("bus.1.port", "COM4"),
        ("bus.1.name", "gauges"),
        ("channel.1.name", "TOP-1"),
        ("channel.2.unit", "psi"),
        ("channel.2.address", None),
        ("channel.3.bus", "absent"),
        ("channel.3.profile", "mystery"),
        ("channel.4.travel", "2 in"),
        ("jack.calibration.1", ["1000 psi", ""]),
        ("jack.calibrated", "30/11/2026"),
    ],
)
def test_a_wrong_key_is_named_and_nothing_changes(client, rehearsal, field, value):
    before = rehearsal.station.rig
    table = rig = client.get("/rig").json()["rig"]
    *path, last = (int(key) if key.isdigit() else key for key in field.split("."))
    for key in path:
        table = table[key]
    table[last] = value
    answer = client.put("/rig", json=rig)
    assert (answer.status_code, list(answer.json()["fields"])) == (422, [field])
    assert rehearsal.station.rig is before
    assert not rehearsal.station.rig_file.exists()


def test_the_rig_is_fixed_while_a_test_runs(client, rehearsal):
    rehearsal.begin()
    assert client.put("/rig", json={"rate": "2 Hz"}).status_code == 409
    assert client.get("/rig").json()["in_use_by"] == "Simulated modulus test"
    assert list(rehearsal.station.folder.path.glob("*.toml*")) == []


def test_a_file_that_cannot_be_written_leaves_the_rig_as_it_was(client, rehearsal, tmp_path):
    before = rehearsal.station.rig
    rehearsal.station.rig_file = tmp_path / "unplugged" / "rig.toml"
    answer = client.put("/rig", json={"rate": "2 Hz"})
    assert answer.status_code == 409
    assert "nothing has changed" in answer.json()["detail"]
    assert rehearsal.station.rig is before


def test_an_old_reading_is_not_shown_as_live(client, rehearsal):
    rehearsal.poll()
    assert client.get("/rig/readings").json()["channels"]["top-1"]["value"] > 0
    rehearsal.clock.advance(60)
    stale = client.get("/rig/readings").json()["channels"]["top-1"]
    assert (stale["value"], stale["quality"]) == (None, "waiting")
