import math

import pytest

from daq.commands import Unload
from db.series import MOST_BUCKETS
from fieldbook.log import Event, Sample
from fieldbook.units import INCH, KIP

PIER = {"diameter": "20 in", "design_stress": "16.1 ksf", "design_modulus": "250 pci"}


def draft(client, name="TP-1", **more):
    return client.post("/tests", json={"name": name, **PIER, **more}).json()["id"]


def samples(first, last, tops=None, late=0.0):
    return [
        Sample(seq, seq + late, 0.0, {}, 1, 10 * KIP, (tops or {}).get(seq, 0.25 * INCH), None)
        for seq in range(first, last + 1)
    ]


def series(client, test_id, **query):
    return client.get(f"/tests/{test_id}/series", params=query).json()["buckets"]


def test_the_list_follows_the_result_as_the_test_goes_on(client, rehearsal):
    rehearsal.begin()
    assert client.get("/tests").json()["tests"][0]["headline"] is None
    while rehearsal.step():
        pass
    for units in ("us", "si"):
        (listed,) = client.get("/tests", params={"units": units}).json()["tests"]
        result = client.get(f"/tests/{rehearsal.test_id}/result", params={"units": units}).json()
        assert (listed["status"], listed["verdict"]) == ("finished", "pass")
        modulus = {"value": result["modulus"]["at_design"], "unit": result["units"]["modulus"]}
        assert listed["headline"] == {"name": "modulus", **modulus}

    store = rehearsal.station.store
    test = store.test(rehearsal.test_id)
    last = store.events(test)[-1]
    doubt = {"key": "stuck", "code": "gauge_stuck", "subject": "top-1", "message": "Stuck.", "review": True}
    store.append(test, [], [last._replace(number=last.number + 1, kind="alarm", data=doubt)])
    assert client.get("/tests").json()["tests"][0]["verdict"] == "review"

    store.append(test, [], [last._replace(number=last.number + 2, kind="alarm", data={})])
    assert [listed["verdict"] for listed in client.get("/tests").json()["tests"]] == [None]


def test_search_takes_every_word_in_any_case_and_pages(client):
    for name, project in [("Ø-1", "Garage"), ("ø-2", "Garage"), ("Ø-3", "School"), ("100%", "Garage")]:
        draft(client, name, project=project)

    def names(**query):
        return [test["name"] for test in client.get("/tests", params=query).json()["tests"]]

    assert names(search="garage ø") == ["ø-2", "Ø-1"]
    assert names(search="garage", limit=1, offset=1) == ["ø-2"]
    assert names(search="%") == ["100%"]


def test_a_long_series_is_short_and_keeps_spikes_and_gaps(client, rehearsal):
    store, test_id = rehearsal.station.store, draft(client)
    assert series(client, test_id) == []
    tops = {777: 2 * INCH, 12_345: -1 * INCH, **dict.fromkeys(range(3000, 3100))}
    gap = Event(1, 10_003, 10_604.0, 0.0, "gap", {"seconds": 601.0})
    store.append(store.test(test_id), samples(1, 10_003, tops) + samples(10_004, 20_000, tops, 600), [gap])

    found = series(client, test_id)
    assert MOST_BUCKETS / 2 <= len(found) <= MOST_BUCKETS + 1
    assert [b["seq"] for b in found] == [1, *(b["last_seq"] + 1 for b in found[:-1])]
    assert found[-1]["last_seq"] == 20_000
    assert [b["deflection"] for b in found if b["deflection"] not in (None, [0.25, 0.25])] == [
        [0.25, 2.0],
        [-1.0, 0.25],
    ]
    assert [b["seq"] for b in found if b["after_gap"]] == [10_004]
    assert any(b["deflection"] is None and b["load"] == [10, 10] for b in found)
    assert series(client, test_id, units="si")[0]["deflection"] == [6.35, 6.35]


def test_keeping_up_with_a_series_gives_what_a_fresh_read_does(client, rehearsal):
    store, test_id = rehearsal.station.store, draft(client)
    kept, last = [], 0
    for count in (1, 1599, 1, 1, 700, 898, 1, 3, 4000, 5):
        new = samples(last + 1, last + count, {last + 1: count * INCH})
        store.append(store.test(test_id), new)
        news = series(client, test_id, after=last)
        kept = [bucket for bucket in kept if bucket["seq"] < news[0]["seq"]] + news
        assert kept == series(client, test_id)
        last += count
    assert len(news) <= 2
    assert series(client, test_id, after=last) == []


def test_creep_has_each_loading_hold_and_the_one_in_progress(client, rehearsal):
    rehearsal.begin()
    while rehearsal.sequence.position < 7 or rehearsal.sequence.run.hold.held < 40 * 60:
        rehearsal.step()
    holds = client.get(f"/tests/{rehearsal.test_id}/creep").json()["holds"]
    assert [hold["percent"] for hold in holds if hold["running"]] == [117]
    times, moved = zip(*holds[-1]["points"], strict=True)
    assert times == pytest.approx([1, 2, 5, 10, 15, 30, 40], abs=1)
    assert moved[0] == 0
    # The simulated pier creeps in proportion to log time.
    assert moved[3] / moved[-1] == pytest.approx(math.log(10) / math.log(40), abs=0.2)

    while rehearsal.step():
        pass
    holds = client.get(f"/tests/{rehearsal.test_id}/creep").json()["holds"]
    assert [hold["percent"] for hold in holds] == [17, 33, 50, 67, 83, 100, 117, 133, 150]
    assert not any(hold["running"] for hold in holds)


@pytest.mark.parametrize("unloaded_early", [False, True])
def test_keeping_up_by_news_gives_what_the_separate_routes_do(client, rehearsal, unloaded_early):
    rehearsal.begin()
    rehearsal.period = 15
    path, events, buckets, holds, running = f"/tests/{rehearsal.test_id}", [], [], [], True
    while running:
        # Polls with no button pressed make rebound last, which no news may show as a hold.
        for _ in range(16):
            rehearsal.pump()
            rehearsal.poll()
        for leads in (False, True):
            if leads and unloaded_early and rehearsal.sequence.position == 3:
                rehearsal.station.command(rehearsal.test_id, Unload(by="crew", reason="Rain."))
            elif leads:
                running = rehearsal.lead()
            reached = {"after": buckets[-1]["last_seq"] if buckets else 0, "after_event": len(events)}
            news = client.get(f"{path}/news", params=reached).json()
            events += news["events"]
            replaced = news["buckets"][0]["seq"] if news["buckets"] else math.inf
            buckets = [bucket for bucket in buckets if bucket["seq"] < replaced] + news["buckets"]
            holds = [hold for hold in holds if not (hold["running"] or news["events"])] + news["holds"]
            assert holds == client.get(f"{path}/creep").json()["holds"]
    assert news["state"] == client.get(path).json()
    assert events == client.get(f"{path}/events").json()["events"]
    assert buckets == series(client, rehearsal.test_id)
    assert len(holds) == (3 if unloaded_early else 9)
