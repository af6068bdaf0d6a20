import pytest


def test_each_listed_example_is_answered_with_its_assumptions(client):
    headlines = {}
    for form in client.get("/design").json()["calculations"]:
        answer = (
            client.post(f"/design/{form['name']}?units=si", json=form["example"]).raise_for_status().json()
        )
        assert answer["assumptions"]
        assert {taken["name"] for taken in answer["inputs"]} <= {field["name"] for field in form["fields"]}
        headlines[form["name"]] = answer["headline"]
    assert list(headlines) == ["bearing", "settlement", "embankment", "uplift"]
    assert "11.4 mm" in headlines["settlement"]


@pytest.mark.parametrize(
    "changes",
    [
        {"area_ratio": 25},
        {"area_ratio": True},
        {"pier_modulus": 250},
        {"soil_modulus": "300 pci"},
        {"footing_pressure": None},
        {"aera": 1},
    ],
)
def test_a_wrong_key_is_named(client, changes):
    garage = {
        "footing_pressure": "5 ksf",
        "area_ratio": 0.25,
        "pier_modulus": "250 pci",
        "soil_modulus": "20 pci",
    }
    answer = client.post("/design/settlement", json=garage | changes)
    assert (answer.status_code, answer.json()["fields"].keys()) == (422, changes.keys())


def test_the_schema_asks_for_quantities_as_text(client):
    schemas = client.get(client.base_url.copy_with(path="/openapi.json")).json()["components"]["schemas"]
    keys = schemas["BearingInputs"]["properties"]
    assert [
        keys["cohesion"]["type"],
        keys["footing_length"]["anyOf"][0]["type"],
        keys["friction_angle"]["type"],
    ] == ["string", "string", "number"]


TEST = {"name": "TP-1", "diameter": "20 in", "length": "10 ft", "design_stress": "16.1 ksf"}


# The peak is 24.2 ksf. The tip's ultimate is 46.4 times the strength; its allowable is only 31 times.
@pytest.mark.parametrize(("strength", "outcome"), [("550 psf", "pass"), ("500 psf", "fail")])
def test_preflight_sets_the_peak_against_the_piers_ultimate(client, strength, outcome):
    test = client.post("/tests", json=TEST | {"ground": {"undrained_strength": strength}}).json()
    checks = client.get(f"/tests/{test['id']}/preflight").json()["checks"]
    assert [(c["outcome"], c["value"]) for c in checks if c["name"] == "capacity"] == [(outcome, "52.7 kip")]
    assert client.get(f"/tests/{test['id']}/result").json()["prediction"]["measured_load"] is None


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"length": None, "ground": {"friction_angle": 30}}, "length"),
        ({"length": "10 mm", "ground": {"friction_angle": 30}}, "length"),
        ({"kind": "compression", "ground": {"friction_angle": 30}}, "ground"),
        ({"ground": {}}, "ground.friction_angle"),
        ({"ground": {"friction_angle": 30, "unit_weight": "19 pcf"}}, "ground.unit_weight"),
        ({"ground": {"friction_angle": 30, "footing_pressure": "20 ksf"}}, "ground.footing_pressure"),
    ],
)
def test_ground_that_gives_no_prediction_is_refused(client, changes, field):
    answer = client.post("/tests", json=TEST | changes)
    assert (answer.status_code, list(answer.json()["fields"])) == (422, [field])
