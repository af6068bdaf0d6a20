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
