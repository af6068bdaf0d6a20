import pytest

from daq.replay import restore

PIER = {"name": "TP-1", "diameter": "20 in", "design_stress": "16.1 ksf", "design_modulus": "250 pci"}
JACK = {"calibration": [["0 psi", "0 kip"], ["5000 psi", "100 kip"]], "calibrated": "2020-01-01"}


class Sheet:
    def __init__(self, client, rehearsal, **dials):
        self.client, self.clock = client, rehearsal.clock
        self.path = f"/tests/{client.post('/tests', json=PIER | {'by_hand': dials}).json()['id']}"
        client.post(f"{self.path}/commands", json={"command": "start"}).raise_for_status()

    def read(self, wait, load, top, second=None, **more):
        self.clock.advance(wait * 60)
        readings = {"load": load, "top-1": top, "top-2": top if second is None else second}
        return self.client.post(f"{self.path}/readings", json={"readings": readings, **more})


@pytest.fixture
def seated(client, rehearsal):
    sheet = Sheet(client, rehearsal, direction=-1)
    sheet.read(0, 0, 1.900)
    sheet.read(1, 1.8, 1.890)
    assert sheet.read(1, 6.0, 1.860).json()["stage"]["index"] == 1
    return sheet


def test_readings_are_prompted_and_obey_the_hold_rule(seated):
    for wait, top, due in ((1, 1.858, 1), (1, 1.857, 3), (3, 1.856, 5), (5, 1.856, 5), (5, 1.855, 15)):
        state = seated.read(wait, 6.0, top).json()
        assert (state["stage"]["may_advance"], state["stage"]["reading_due"]) == (False, due)
    assert state["stage"]["creep"] == pytest.approx(0.005)
    seated.clock.advance(15 * 60)
    assert seated.client.get(seated.path).json()["instruction"]["action"] == "read"
    assert seated.read(0, 6.0, 1.854).json()["instruction"]["text"] == "Next stage: pump to 11.6 kip"
    seated.read(1, 11.6, 1.820)
    (stage,) = seated.client.get(f"{seated.path}/result").json()["stages"]
    assert stage["deflection"] == pytest.approx(0.036)
    assert stage["hold"] == {"duration": 30, "creep": pytest.approx(0.001), "outcome": "creep_met"}


@pytest.mark.parametrize(
    ("load", "top", "second", "doubt"),
    [
        (6.0, 1.759, 1.859, "top-1 has moved 0.101 in"),
        (6.0, 1.859, 1.869, "top-2 has gone back 0.009 in"),
        (60, 1.859, 1.859, "the target is 6.0 kip"),
        (11.6, 1.820, 1.820, "cuts this hold short"),
    ],
)
def test_a_likely_slip_is_questioned_and_taken_once_confirmed(seated, load, top, second, doubt):
    answer = seated.read(1, load, top, second)
    assert (answer.status_code, doubt in answer.json()["fields"]["confirmed"]) == (409, True)
    assert seated.read(0, load, top, second, confirmed=True).json()["sample"]["seq"] == 4


def test_sending_twice_records_once(seated):
    assert [seated.read(1, 6.0, 1.859, after=3).status_code for _ in range(2)] == [201, 409]


def test_a_missing_dial_is_named(seated):
    answer = seated.client.post(f"{seated.path}/readings", json={"readings": {"load": 6.0, "top-1": 1.859}})
    assert list(answer.json()["fields"]) == ["readings.top-2"]


def test_jack_pressure_becomes_load_and_an_old_calibration_is_reported(client, rehearsal):
    sheet = Sheet(client, rehearsal, top_gauges=1, load_unit="psi", jack=JACK)
    state = client.post(f"{sheet.path}/readings", json={"readings": {"pressure": 0, "top-1": 0.2}}).json()
    assert state["instruction"]["text"] == "Pump to 87.8 psi, then read"
    assert client.get(f"{sheet.path}/result").json()["warnings"][0]["code"] == "calibration_expired"


def test_a_correction_keeps_the_original_and_judges_the_hold_again(seated, rehearsal):
    seated.read(15, 6.0, 1.859)
    seated.read(1, 11.6, 1.820)
    correction = {"command": "correct_reading", "seq": 4, "by": "engineer", "reason": "misread"}
    for gauge in ("top-1", "top-2"):
        answer = seated.client.post(
            f"{seated.path}/commands", json=correction | {"gauge": gauge, "value": 1.850}
        )
        assert answer.json()["stage"]["index"] == 2
    result = seated.client.get(f"{seated.path}/result").json()
    assert (result["stages"][0]["deflection"], result["stages"][0]["hold"]["outcome"]) == (0.04, "cut_short")
    assert any("corrected from 1.859 to 1.85" in warning["message"] for warning in result["warnings"])
    assert (
        seated.client.get(f"{seated.path}/samples").json()["samples"][3]["readings"]["top-1"]["value"]
        == 1.859
    )
    assert seated.read(15, 11.6, 1.819).json()["stage"]["may_advance"]
    live = rehearsal.station.snapshot(seated.path.split("/")[-1])
    assert (
        restore(rehearsal.station.store, live.test, live.conduct, use_checkpoint=False)[:-1]
        == live.standing[:-1]
    )


def test_a_dial_that_is_reset_carries_its_movement_on(seated):
    seated.client.post(f"{seated.path}/commands", json={"command": "reset_gauge", "gauge": "top-1"})
    assert seated.read(1, 6.0, 2.500, 1.860).json()["sample"]["deflection"] == pytest.approx(0.040)
    assert seated.read(1, 6.0, 2.498, 1.858).json()["sample"]["deflection"] == pytest.approx(0.042)
