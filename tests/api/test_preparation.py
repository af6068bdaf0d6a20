"""Schedules on offer, changing a draft, and the pre-flight check."""

import shutil
from datetime import date, timedelta

import pytest

TEST = {"name": "TP-1", "diameter": "20 in", "design_stress": "16.1 ksf", "design_modulus": "250 pci"}


@pytest.fixture
def checks(client, rehearsal):
    """checks(**keys) sets a test up, polls, and gives its checks by name and subject."""

    def checks(poll=True, **keys):
        test_id = client.post("/tests", json=TEST | keys).raise_for_status().json()["id"]
        if poll:
            rehearsal.poll()
        answer = client.get(f"/tests/{test_id}/preflight").raise_for_status().json()
        found = {f"{check['name']} {check['subject']}".strip(): check for check in answer["checks"]}
        assert answer["ready"] == (not failed(found))
        assert all(bool(check["cure"]) == (check["outcome"] != "pass") for check in found.values())
        return found

    return checks


def failed(checks):
    return {name for name, check in checks.items() if check["outcome"] == "fail"}


def change(client, table, number=None, **keys):
    rig = client.get("/rig").json()["rig"]
    (rig[table] if number is None else rig[table][number]).update(keys)
    client.put("/rig", json=rig).raise_for_status()


def test_a_broken_schedule_does_not_hide_the_rest(client, rehearsal):
    (rehearsal.station.folder.schedules / "broken.toml").write_text("stage = [")
    listed = {schedule["name"]: schedule for schedule in client.get("/schedules").json()["schedules"]}
    assert "broken.toml" in listed["broken"]["problem"]
    assert [listed["modulus"][key] for key in ("stages", "shortest", "longest")] == [13, 200, 740]


def test_a_draft_keeps_its_typing_and_changes_until_it_starts(client):
    path = f"/tests/{client.post('/tests', json=TEST).json()['id']}"
    changed = TEST | {"diameter": "762mm"}
    assert client.put(path, json=TEST | {"diameter": "30"}).json()["fields"].keys() == {"diameter"}
    assert client.get(f"{path}/setup").json()["typed"] == TEST
    client.put(path, json=changed).raise_for_status()
    setup = client.get(f"{path}/setup").json()
    assert (setup["typed"], setup["design_load"]) == (changed, pytest.approx(79.03, abs=0.01))
    client.post(f"{path}/commands", json={"command": "start"}).raise_for_status()
    assert client.put(path, json=TEST).status_code == 409
    assert client.get(f"{path}/preflight").status_code == 409


def test_a_drafts_pressures_follow_a_new_jack_table(client):
    path = f"/tests/{client.post('/tests', json=TEST).json()['id']}/setup"
    change(client, "jack", calibration=[["0 psi", "0 kip"], ["4000 psi", "40 kip"]])
    plan = client.get(path).json()["plan"]
    assert plan[6]["target_pressure"] == pytest.approx(100 * plan[6]["target"])
    assert plan[9]["target_pressure"] is None


def test_what_is_not_known_is_not_checked_rather_than_passed(checks):
    found = checks()
    assert failed(found) == set()
    assert {name for name in found if found[name]["outcome"] == "not_checked"} == {"directions", "frame"}


@pytest.mark.parametrize(
    ("keys", "fails"),
    [
        ({"frame_rating": "52.6 kip"}, {"frame"}),
        ({"frame_rating": "52.8 kip"}, set()),
        ({"diameter": "20 mm"}, {"diameter"}),
        ({"diameter": "30 in"}, {"calibration_range"}),
        ({"design_modulus": "110 pci"}, {"travel top-1", "travel top-2"}),
        ({"rods": {"count": 4, "area": "0.29 in2", "length": "15 ft", "yield_strength": "75 ksi"}}, {"rods"}),
    ],
)
def test_each_limit_fails_alone(checks, keys, fails):
    assert failed(checks(**keys)) == fails


def test_spare_travel_is_counted_in_the_gauges_direction(client, checks):
    rising = checks()["travel top-1"]["value"]
    change(client, "channel", 0, direction=-1)
    found = checks()
    assert failed(found) == {"travel top-1"}
    assert float(rising[:-3]) + float(found["travel top-1"]["value"][:-3]) == pytest.approx(2, abs=0.003)


def test_a_gauge_that_reads_zero_does_not_tell_its_travel(client, checks):
    change(client, "channel", 0, scale=0.001)
    assert checks()["travel top-1"]["outcome"] == "not_checked"


def test_directions_for_the_other_kind_of_test_fail(client, checks):
    client.put("/rig", json={"directions_for": "uplift"}).raise_for_status()
    assert failed(checks()) == {"directions"}


def test_dead_and_stale_gauges_fail(client, rehearsal, checks):
    change(client, "channel", 2, address=900)
    found = checks()
    assert failed(found) == {"alive telltale-1"}
    assert found["alive telltale-1"]["cure"] == rehearsal.station.hint("telltale-1")
    rehearsal.clock.advance(60)
    assert "alive top-1" in failed(checks(poll=False))


@pytest.mark.parametrize(
    ("age", "outcome"), [(180, "pass"), (184, "fail"), (-3, "fail"), (None, "not_checked")]
)
def test_the_calibration_date(client, rehearsal, checks, age, outcome):
    today = date.fromtimestamp(rehearsal.clock.utc())
    change(client, "jack", calibrated=age and str(today - timedelta(days=age)))
    assert checks()["calibration_date"]["outcome"] == outcome


def test_a_nearly_full_disk_fails(checks, monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=50_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert failed(checks()) == {"disk"}


def test_a_test_by_hand_ignores_the_rig(checks):
    assert checks(by_hand={}).keys() == {"diameter", "calibration_date", "frame", "disk"}
