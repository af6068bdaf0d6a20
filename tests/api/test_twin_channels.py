def test_the_preflight_check_names_a_copied_channel(client):
    rig = client.get("/rig").json()["rig"]
    rig["channel"].append(rig["channel"][0] | {"name": "copy"})
    client.put("/rig", json=rig).raise_for_status()
    test = {"name": "TP-1", "diameter": "20 in", "design_stress": "16.1 ksf", "design_modulus": "250 pci"}
    answer = client.get(f"/tests/{client.post('/tests', json=test).json()['id']}/preflight").json()
    check = next(check for check in answer["checks"] if check["name"] == "instruments")
    assert check["outcome"] == "fail"
    assert "top-1 and copy read the same sensor" in check.values()
