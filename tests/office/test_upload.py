"""A laptop feeding an office, on each kind of database."""

import asyncio
import gzip
import hashlib
import hmac
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, HTTPServer
from io import BytesIO

import pytest
from PIL import Image

from api.office.batch import Batch, Damaged
from api.office.reception import Arrival, Reception
from api.office.uplink import Office, Uplink
from api.office.webhook import Webhook, announcing
from daq.commands import Abort, Note
from daq.conduct import Conduct
from db import tables
from db.archive import export_test
from db.fingerprint import record_hash
from db.intake import import_test
from db.uploads import Contradiction
from fieldbook.errors import Forbidden, NotFound
from tests.office.batches import BINARY, batch_of, send
from tests.office.link import Proxy, Service, bad_day, eventually, new_token, office_options
from tests.service import server_sent


def uplink_to(address, laptop):
    return Uplink(laptop.station, Office(address, pause=0.01, longest_pause=0.05))


def upload(address, laptop):
    with uplink_to(address, laptop) as uplink:
        eventually(lambda: not uplink.waiting())


def hash_in(store, test_id):
    return record_hash(store, store.test(test_id))


def test_the_office_follows_live_and_ends_with_the_same_record(laptop, office):
    path = f"/tests/{laptop.test_id}"
    with Proxy(office.address, share=0.4) as proxy, uplink_to(proxy.address, laptop) as uplink:
        eventually(lambda: not uplink.waiting())
        state = office.client.get(path).json()
        assert (state["status"], state["elsewhere"], state["simulated"]) == ("running", True, True)
        assert state["stage"]["held"] == pytest.approx(laptop.sequence.run.hold.held / 60)
        with office.client.stream("GET", f"{path}/stream", params={"after": 451}) as response:
            for _ in range(100):
                laptop.step()
            laptop.station.command(laptop.test_id, Abort())
            heard = [data["seq"] for kind, data in server_sent(response) if kind == "sample"]
        assert heard == list(range(452, 552))
        laptop.station.command(laptop.test_id, Note(text="Packed up"))
        eventually(lambda: not uplink.waiting())
    assert hash_in(office.store, laptop.test_id) == hash_in(laptop.station.store, laptop.test_id)
    assert office.client.get(f"{path}/report.pdf").content.startswith(b"%PDF")


def test_sending_twice_changes_nothing_and_a_hole_is_not_taken(laptop, office):
    assert send(office.client, laptop.test_id, batch_of(laptop, after=200)).json()["seq"] == 0
    first = send(office.client, laptop.test_id, batch_of(laptop, limit=300)).json()
    before = hash_in(office.store, laptop.test_id)
    for limit in (300, 100):
        assert send(office.client, laptop.test_id, batch_of(laptop, limit=limit)).json() == first
    assert (first["seq"], hash_in(office.store, laptop.test_id)) == (300, before)


def test_a_contradiction_is_refused_and_reported_at_both_ends(laptop, office):
    forged = batch_of(laptop, limit=100)
    forged.samples[-1] = forged.samples[-1]._replace(top=1.0)
    send(office.client, laptop.test_id, forged).raise_for_status()
    before = hash_in(office.store, laptop.test_id)
    with uplink_to(office.address, laptop) as uplink:
        refusal = eventually(
            lambda: laptop.test_id in uplink.progress and uplink.progress[laptop.test_id].refusal
        )
    assert "sample 100 is not the one" in refusal
    assert hash_in(office.store, laptop.test_id) == before
    warnings = office.client.get(f"/tests/{laptop.test_id}/result").json()["warnings"]
    assert ("upload_refused", True) in [(warning["code"], warning["review"]) for warning in warnings]


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"junk", 400),
        (gzip.compress(b"{}")[:-4], 400),
        (gzip.compress(b"{}") + b"more", 400),
        (gzip.compress(b"[NaN]"), 422),
        (gzip.compress(b'{"format": 2}'), 422),
        (gzip.compress(b" " * 65_000_000), 422),
    ],
    ids=["junk", "cut short", "overlong", "not JSON", "newer", "too large"],
)
def test_a_bad_batch_is_refused(office, body, status):
    assert office.client.post("/uploads/a", content=body, headers=BINARY).status_code == status
    assert office.client.get("/tests").json()["tests"] == []


def arriving_together(office, *arrivals):
    async def take_all():
        reception = Reception(office.station, announces=False)
        takes = (reception.take(Arrival(*arrival, 0.0)) for arrival in arrivals)
        return await asyncio.gather(*takes, return_exceptions=True)

    return asyncio.run(take_all())


@pytest.mark.parametrize("twice", [False, True])
def test_batches_that_arrive_together_are_each_answered_on_their_own_merits(laptop, office, twice):
    for name in "abcde":
        send(office.client, name, batch_of(laptop, limit=20)).raise_for_status()
    samples = batch_of(laptop, after=19, limit=3).samples
    good, forged = Batch(samples=samples).packed(), Batch(samples=[samples[0]._replace(top=1.0)]).packed()
    arrivals = [("a", "", good), ("b", "", forged), ("c", "other", good), ("d", "", good[:-9])]
    arrivals += [("unknown", "", good), ("e", "", good)]
    # A second copy fails the shared commit.
    arrivals += [("a", "", good)] * twice

    first, *refused, last = (answers := arriving_together(office, *arrivals))[:6]

    assert (first.seq, last.seq) == (22, 22)
    assert [type(error) for error in refused] == [Contradiction, Forbidden, Damaged, NotFound]
    assert [office.store.last_sample(office.store.test(name)).seq for name in "abcde"] == [22, 20, 20, 20, 22]
    assert answers[6:] == [first] * twice


def test_copies_of_a_batch_that_race_are_all_confirmed(laptop, office):
    batch = batch_of(laptop)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: send(office.client, laptop.test_id, batch), range(4)))
    assert [(answer.status_code, answer.json().get("seq")) for answer in answers] == [(200, 451)] * 4
    assert hash_in(office.store, laptop.test_id) == hash_in(laptop.station.store, laptop.test_id)


def test_the_office_opens_a_long_test_from_the_laptops_checkpoint(laptop, office, monkeypatch):
    replayed, read = [], Conduct.read
    for _ in range(2):
        upload(office.address, laptop)
        with monkeypatch.context() as patch:
            patch.setattr(Conduct, "read", lambda *arguments: replayed.append(1) or read(*arguments))
            standing = office.station.snapshot(laptop.test_id).standing
        assert standing[:3] == laptop.snapshot.standing[:3]
        assert len(replayed) <= 300
        replayed.clear()
        # And again after the viewer has been away.
        for _ in range(450):
            laptop.step()


@pytest.mark.parametrize("fault", ["unreadable", "ahead of the log", "no such stage"])
def test_a_checkpoint_that_cannot_be_right_is_left_and_the_log_replayed(laptop, office, fault):
    batch, saved = batch_of(laptop), json.loads(laptop.station.store.checkpoint(laptop.snapshot.test))
    if fault == "ahead of the log":
        saved[1] = 10_000
    saved[0][0][2] += 99 * (fault == "no such stage")
    batch.checkpoint = json.dumps(saved)[: -5 if fault == "unreadable" else None]
    send(office.client, laptop.test_id, batch).raise_for_status()
    assert office.store.checkpoint(office.store.test(laptop.test_id)) is None
    assert office.station.snapshot(laptop.test_id).standing[:3] == laptop.snapshot.standing[:3]


def test_a_laptop_is_told_when_the_office_has_its_test_from_a_file(laptop, office, tmp_path):
    export_test(laptop.station.store, laptop.snapshot.test, tmp_path / "test.piertest")
    import_test(office.store, tmp_path / "test.piertest")
    answer = send(office.client, laptop.test_id, batch_of(laptop))
    assert (answer.status_code, "from a file" in answer.text) == (403, True)


def test_a_photo_that_is_cut_short_is_sent_again(laptop, office):
    Image.new("RGB", (64, 48)).save(photo := BytesIO(), "PNG")
    laptop.station.attach(laptop.test_id, photo.getvalue(), "", "")
    spoiling = Proxy(office.address, share=1.0, faults=("truncate",), methods=("PUT",))
    with spoiling as proxy, uplink_to(proxy.address, laptop) as uplink:
        eventually(lambda: proxy.faults["truncate"] >= 2, 30)
        proxy.share = 0.0
        eventually(lambda: not uplink.waiting(), 30)
    assert hash_in(office.store, laptop.test_id) == hash_in(laptop.station.store, laptop.test_id)


def test_the_office_adds_notes_and_decisions_and_operates_nothing(laptop, office):
    upload(office.address, laptop)
    path, signed = f"/tests/{laptop.test_id}", {"by": "engineer", "reason": "knocked"}
    for command in (
        {"command": "note", "text": "Seen"},
        {"command": "exclude_reading", "stage": 1, **signed},
    ):
        office.client.post(f"{path}/commands", json=command).raise_for_status()
    for command in ({"command": "advance"}, {"command": "start"}, {"command": "override", **signed}):
        assert office.client.post(f"{path}/commands", json=command).status_code == 409
    for _ in range(200):
        laptop.step()
    upload(office.address, laptop)
    assert hash_in(office.store, laptop.test_id) == hash_in(laptop.station.store, laptop.test_id)
    added = office.client.get(f"{path}/events").json()["office_events"]
    assert [event["kind"] for event in added] == ["note", "exclude_reading"]
    assert office.client.get(f"{path}/result").json()["stages"][0]["excluded"]


def test_the_office_knows_a_readings_age_whatever_the_laptops_clock_says(laptop, office):
    laptop.clock.step_wall_clock(86_400)
    laptop.step()
    laptop.clock.advance(120)
    upload(office.address, laptop)
    office.clock.advance(180)
    (listed,) = office.client.get("/tests", params={"status": "running"}).json()["tests"]
    assert listed["reading_age"] == pytest.approx(5, abs=0.1)
    assert office.client.get(f"/tests/{laptop.test_id}").json()["stale"]
    assert office.client.get("/projects").json()["projects"] == [{"name": "", "tests": 1}]


def test_the_webhook_is_called_until_it_answers_and_then_no_more(laptop, office):
    calls = []

    class Script(BaseHTTPRequestHandler):
        def do_POST(self):
            calls.append(
                (self.rfile.read(int(self.headers["Content-Length"])), self.headers["Piertest-Signature"])
            )
            self.send_response(503 if len(calls) == 1 else 204)
            self.end_headers()

    laptop.station.command(laptop.test_id, Abort())
    upload(office.address, laptop)
    with HTTPServer(("127.0.0.1", 0), Script) as script:
        threading.Thread(target=script.serve_forever, args=(0.05,), daemon=True).start()
        with announcing(
            office.store, Webhook(f"http://127.0.0.1:{script.server_port}/", "secret", pause=0.02)
        ):
            eventually(lambda: not office.store.rows(tables.announcements.select()))
            upload(office.address, laptop)
        script.shutdown()
    body, signature = calls[-1]
    assert (len(calls), signature) == (2, hmac.new(b"secret", body, hashlib.sha256).hexdigest())
    assert json.loads(body)["report"] == f"/api/v1/tests/{laptop.test_id}/report.pdf"


def test_a_bad_link_and_kills_leave_the_same_record_at_both_ends(tmp_path, location):
    with bad_day(tmp_path, location, seed=1) as day:
        for _ in range(2):
            ours, theirs = day.run_a_test()
            assert ours == theirs
            assert len(ours[1]["stages"]) == 4


def test_workers_share_live_updates_and_keep_laptops_apart(laptop, tmp_path, postgresql):
    options = office_options(tmp_path / "office", postgresql.new_database())
    ours, theirs = ({"Authorization": f"Bearer {new_token(name, 'upload', options)}"} for name in "ab")
    view, path = new_token("engineer", "operate", options), f"/tests/{laptop.test_id}"
    with Service(*options, "--require-token", "--workers", 2, token=view) as office, ExitStack() as streams:
        send(office.client, laptop.test_id, batch_of(laptop, limit=100), **ours).raise_for_status()
        assert send(office.client, laptop.test_id, batch_of(laptop), **theirs).status_code == 403
        assert office.client.post("/tests", json=laptop.site.test()).status_code == 409
        # Enough connections that some reach the worker that does not take the upload.
        viewers = [
            streams.enter_context(office.client.stream("GET", f"{path}/stream?after=100")) for _ in range(12)
        ]
        laptop.station.command(laptop.test_id, Abort())
        send(office.client, laptop.test_id, batch_of(laptop), **ours).raise_for_status()
        for viewer in viewers:
            assert sum(kind == "sample" for kind, _ in server_sent(viewer)) == 351
