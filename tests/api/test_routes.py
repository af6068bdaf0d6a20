from itertools import islice

import pytest

from tests.service import server_sent

GARAGE = {"name": "TP-1", "kind": "modulus", "schedule": "modulus", "diameter": "20 in"}
GARAGE |= {"design_stress": "16.1ksf", "design_modulus": "250 pci"}


def command(client, rehearsal, name, **more):
    return client.post(f"/tests/{rehearsal.test_id}/commands", json={"command": name, **more})


def test_a_new_test_has_its_target_loads_and_pressures(client):
    created = client.post("/tests", json=GARAGE)
    assert created.status_code == 201
    test = client.get(f"/tests/{created.json()['id']}").json()
    assert (test["status"], test["simulated"], test["stage"]["may_advance"]) == ("draft", True, False)
    assert test["plan"][9]["target"] == pytest.approx(52.7, abs=0.05)
    assert 0 < test["plan"][1]["target_pressure"] < test["plan"][9]["target_pressure"]
    assert [listed["name"] for listed in client.get("/tests").json()["tests"]] == ["TP-1"]
    assert client.get(f"/tests/{test['id']}/result").json()["stages"] == []


def test_the_design_stress_can_come_from_the_footing(client):
    footing = {"pressure": "5 ksf", "area_ratio": 0.25, "stiffness_ratio": 12.5}
    test = client.post("/tests", json={"name": "a", "diameter": "20 in", "footing": footing}).json()
    assert test["plan"][6]["target_stress"] == pytest.approx(16.1, abs=0.05)


@pytest.mark.parametrize(
    ("change", "field", "cure"),
    [
        ({"diameter": 20}, "diameter", "write a number and its unit"),
        ({"diameter": "-20 in"}, "diameter", "greater than zero"),
        ({"diameter": None}, "diameter", "give it"),
        ({"design_stress": "16 kip"}, "design_stress", "use one of ksf"),
        ({"design_load": "99 kip"}, "design_load", "give only one"),
        ({"schedule": "uplift"}, "schedule", "choose one for modulus"),
        ({"schedule": "nope"}, "schedule", "use one of"),
        ({"desing_modulus": "1 pci"}, "desing_modulus", "check its spelling"),
        ({"name": " "}, "name", "fill it in"),
    ],
)
def test_a_malformed_request_names_the_key_and_changes_nothing(client, change, field, cure):
    answer = client.post("/tests", json=GARAGE | change)
    assert answer.status_code == 422
    assert cure in answer.json()["fields"][field]
    assert client.get("/tests").json()["tests"] == []


@pytest.mark.parametrize(
    "body", [b"{", b"[]", b'{"name": "\\ud800"}', b'{"name": NaN}', b"\xff", b"[" * 100_000]
)
def test_a_body_that_is_not_a_request_is_refused(client, body):
    answer = client.post("/tests", content=body, headers={"content-type": "application/json"})
    assert answer.status_code in (400, 422)
    assert answer.json()["detail"]


def test_commands_obey_the_hold_rule(client, rehearsal):
    rehearsal.begin()
    while rehearsal.sequence.stage.number < 1 or rehearsal.sequence.run.hold.held < 60:
        rehearsal.step()
    refused = command(client, rehearsal, "advance")
    assert (refused.status_code, "minimum hold" in refused.json()["detail"]) == (409, True)
    assert set(command(client, rehearsal, "override").json()["fields"]) == {"by", "reason"}
    signed = {"by": "engineer", "reason": "rain", "stage": 1}
    assert command(client, rehearsal, "override", **signed).json()["stage"]["index"] == 2
    assert command(client, rehearsal, "override", **signed).status_code == 409
    assert (
        command(client, rehearsal, "add_stage", percent=175, min_hold="5 min").json()["plan"][10]["index"]
        == 14
    )
    assert command(client, rehearsal, "abort").json()["status"] == "aborted"
    assert command(client, rehearsal, "start").status_code == 409
    result = client.get(f"/tests/{rehearsal.test_id}/result", params={"units": "si"}).json()
    assert (result["verdict"], result["units"]["load"]) == ("incomplete", "kN")
    assert result["stages"][0]["hold"]["outcome"] == "cut_short"
    assert any("engineer: rain" in warning["message"] for warning in result["warnings"])


def test_one_rig_runs_one_test(client, rehearsal):
    rehearsal.begin()
    second = client.post("/tests", json=GARAGE).json()["id"]
    answer = client.post(f"/tests/{second}/commands", json={"command": "start"})
    assert (answer.status_code, "is running on this rig" in answer.json()["detail"]) == (409, True)


def test_the_stream_resumes_from_the_last_event_id_and_ends_with_the_test(client, rehearsal):
    rehearsal.begin()
    for _ in range(700):
        rehearsal.step()
    path = f"/tests/{rehearsal.test_id}"
    with client.stream("GET", f"{path}/stream", headers={"Last-Event-ID": "40"}) as response:
        stream = server_sent(response)
        heard = list(islice(stream, 5))
        for _ in range(300):
            rehearsal.step()
        command(client, rehearsal, "abort")
        heard += stream
    stored = client.get(f"{path}/samples", params={"after": 40}).json()["samples"]
    assert [sample["seq"] for sample in stored] == list(range(41, 1002))
    assert [data for kind, data in heard if kind == "sample"] == stored
    events = [event for event in client.get(f"{path}/events").json()["events"] if event["after"] >= 40]
    assert [data for kind, data in heard if kind == "event"] == events
    assert heard[-1][0] == "end"


def test_an_unknown_test_is_404(client):
    for path in ("", "/samples", "/stream", "/result"):
        assert client.get(f"/tests/absent{path}").status_code == 404


def test_other_sites_and_large_bodies_are_turned_away(client):
    assert client.get("/tests", headers={"Origin": "http://example.test"}).status_code == 403
    assert client.get("/tests", headers={"Host": "example.test"}).status_code == 403
    assert client.post("/tests", json={"name": "x" * 1_000_001}).status_code == 413


def test_the_schema_types_the_result(client):
    schemas = client.get(client.base_url.join("/openapi.json")).json()["components"]["schemas"]
    assert {"verdict", "yield", "modulus", "uplift"} <= set(schemas["Result"]["properties"])
    assert schemas["NewTest"]["properties"]["diameter"]["anyOf"][0]["type"] == "string"
