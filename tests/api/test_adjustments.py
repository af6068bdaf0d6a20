from daq.replay import restore

SIGNED = {"by": "engineer", "reason": "judged by eye"}


def test_adjustments_are_logged_checked_and_withdrawn(client, rehearsal):
    rehearsal.begin()
    path = f"/tests/{rehearsal.test_id}"

    def send(command, **values):
        return client.post(f"{path}/commands", json={"command": command, **SIGNED, **values})

    def result():
        return client.get(f"{path}/result").json()

    assert "no stage has ended" in send("exclude_reading", stage=1).text
    while rehearsal.sequence.position < 4:
        assert rehearsal.step()
    before = rehearsal.sequence
    assert send("exclude_reading", stage=2).status_code == 200
    assert rehearsal.sequence == before
    assert send("abort").status_code == 200
    assert [stage["excluded"] for stage in result()["stages"][:3]] == [False, True, False]

    for wrong in (
        send("exclude_reading", stage=14),
        send("exclude_reading", stage=1, reading=99),
        send("set_yield", stress="90 ksf"),
        send("set_yield", stress="20 ksf", load="40 kip"),
        send("set_yield", stress="20 ksf", reason=" "),
        send("set_breaks", ultimate="30 kip"),
    ):
        assert wrong.status_code == 422
    assert send("withdraw_adjustment", number=1).status_code == 409

    assert send("set_yield", stress="7 ksf").json()["status"] == "aborted"
    send("set_yield", stress="6 ksf")
    adjusted = result()
    assert (adjusted["verdict"], adjusted["automatic"]["verdict"]) == ("fail", "incomplete")
    assert [one["kind"] for one in adjusted["adjustments"]] == ["exclude_reading", "set_yield"]
    for one in adjusted["adjustments"]:
        assert send("withdraw_adjustment", number=one["number"]).status_code == 200
    assert (result()["verdict"], result()["automatic"]) == ("incomplete", None)
    told = [event["message"] for event in client.get(f"{path}/events").json()["events"]]
    assert told[-3].endswith("Yield set to 6.0 ksf by engineer: judged by eye")

    snapshot = rehearsal.station.snapshot(rehearsal.test_id)
    replayed = restore(rehearsal.station.store, snapshot.test, snapshot.conduct, use_checkpoint=False)
    assert replayed.progress.sequence.status == "aborted"
