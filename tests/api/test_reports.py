import json
from io import BytesIO

from PIL import Image

from api.automatic_reports import filing_reports
from db.fingerprint import record_hash
from tests.command import piertest
from tests.paper import pages_of, pictures_of, size_of, text_of
from tests.service import service_process

PIER = {"diameter": "20 in", "design_stress": "16.1 ksf", "design_modulus": "250 pci", "by_hand": {}}


def created(client, name="TP-1", **more):
    return client.post("/tests", json=PIER | {"name": name} | more).raise_for_status().json()["id"]


def command(client, test_id, name, **more):
    client.post(f"/tests/{test_id}/commands", json={"command": name, **more}).raise_for_status()


def aborted(client, **more):
    test_id = created(client, **more)
    command(client, test_id, "start")
    command(client, test_id, "abort", by="technician", reason="Lightning")
    return test_id


def test_a_draft_has_a_report_with_a_safe_name(client):
    test_id = created(client, 'Pieu é"; Δ/..')
    answer = client.get(f"/tests/{test_id}/report.pdf", params={"units": "si", "paper": "letter"})
    assert answer.headers["content-type"] == "application/pdf"
    assert answer.headers["content-disposition"] == (
        f"attachment; filename=\"Pieu-e-{test_id}.pdf\"; filename*=UTF-8''Pieu-%C3%A9-%CE%94-{test_id}.pdf"
    )
    assert all("NOT STARTED" in page for page in pages_of(answer.content))
    assert "771 kPa" in text_of(answer.content) and size_of(answer.content) == (612, 792)
    assert client.get("/tests/none/report.pdf").status_code == 404
    assert client.get(f"/tests/{test_id}/report.doc").status_code == 422


def test_the_route_and_the_command_agree_on_a_live_database(client, rehearsal, tmp_path, monkeypatch):
    rehearsal.begin()
    while len(client.get(f"/tests/{rehearsal.test_id}/result").json()["stages"]) < 2:
        rehearsal.pump()
        for _ in range(12):
            rehearsal.poll()
        command(client, rehearsal.test_id, "override", by="engineer", reason="Short of daylight")
    served = client.get(f"/tests/{rehearsal.test_id}/report.pdf").content
    store = rehearsal.station.store
    for words in ("UNFINISHED", "overridden by engineer: Short of daylight", "Cut short", "Jack calibration"):
        assert words in text_of(served)
    assert record_hash(store, store.test(rehearsal.test_id)) in pages_of(served)[0]

    monkeypatch.setenv("TZ", "NZST-12")
    done = piertest("report", rehearsal.test_id, "--data", tmp_path, "-o", tmp_path / "out.pdf")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out.pdf").read_bytes() == served
    for suffix, start in (("xlsx", b"PK"), ("ags", b'"GROUP"')):
        assert client.get(f"/tests/{rehearsal.test_id}/report.{suffix}").content.startswith(start)


def test_a_project_gives_a_report_for_each_of_its_tests(client, tmp_path):
    ids = [created(client, project=project) for project in ("Garage", "Garage", "School")]
    done = piertest("report", "--project", "garage", "--data", tmp_path, "-o", tmp_path / "out", "--json")
    assert [row["file"] for row in json.loads(done.stdout)["reports"]] == [
        str(tmp_path / "out" / f"TP-1-{test_id}.pdf") for test_id in ids[:2]
    ]
    wrong = piertest("report", "--project", "Garge", "--data", tmp_path, "-o", tmp_path / "out")
    assert wrong.returncode == 2 and '"Garage", "School"' in wrong.stderr
    fixed = piertest("report", ids[0], "--data", tmp_path, "-o", tmp_path / "a.pdf", "--diameter", "30 in")
    assert fixed.returncode == 2 and "--diameter: is for sheets" in fixed.stderr


def test_the_letterhead_is_kept_and_used(client, tmp_path):
    logo = BytesIO()
    Image.new("RGBA", (60, 20)).save(logo, "PNG")
    binary = {"Content-Type": "application/octet-stream"}
    client.put("/letterhead", json={"company": "Δέλτα", "paper": "a4"}).raise_for_status()
    client.put("/letterhead/logo", content=logo.getvalue(), headers=binary).raise_for_status()
    assert "logo" in client.put("/letterhead/logo", content=b"<svg/>", headers=binary).json()["fields"]
    path = f"/tests/{created(client)}/report.pdf"
    content = client.get(path).content
    assert "Δέλτα" in pages_of(content)[0] and size_of(content) == (595, 842)
    assert [shown.getpixel((0, 0)) for shown in pictures_of(content)] == [(255, 255, 255)]
    assert client.delete("/letterhead/logo").json() == {"company": "Δέλτα", "paper": "a4", "logo": False}

    (tmp_path / "letterhead.toml").write_text("paper = 'a3'")
    refusal = client.get(path)
    assert refusal.status_code == 422 and "letterhead.toml" in refusal.json()["detail"]


def test_an_ended_test_is_filed_once_and_a_later_note_gets_its_own_file(client, rehearsal, tmp_path):
    with filing_reports(rehearsal.station):
        command(client, created(client, "Still running"), "start")
        test_id = aborted(client)
    (first,) = (tmp_path / "reports").iterdir()
    assert first.name == f"TP-1-{test_id}.pdf"
    assert "Test aborted by technician: Lightning" in text_of(first.read_bytes())

    first.write_bytes(b"signed")
    with filing_reports(rehearsal.station):
        command(client, test_id, "note", text="Pier dug out")
    assert first.read_bytes() == b"signed"
    assert "Pier dug out" in text_of(first.with_stem(f"{first.stem}-rev1").read_bytes())


def test_a_report_that_cannot_be_filed_is_logged_and_disturbs_nothing(client, rehearsal, tmp_path, caplog):
    (tmp_path / "reports").write_text("a file in the folder's place")
    with filing_reports(rehearsal.station):
        ids = [aborted(client), aborted(client)]
    assert all(f"The report of test {test_id} was not written" in caplog.text for test_id in ids)
    assert client.get(f"/tests/{ids[1]}").json()["status"] == "aborted"


def test_a_service_killed_as_the_test_ends_files_the_report_when_it_is_back(tmp_path):
    with service_process("--data", tmp_path) as (process, client):
        test_id = aborted(client)
        process.kill()
    path = tmp_path / "reports" / f"TP-1-{test_id}.pdf"
    assert not path.exists()
    with service_process("--data", tmp_path) as (process, client):
        served = client.get(f"/tests/{test_id}/report.pdf").content
        process.terminate()
        assert process.wait(60) == 0
    assert path.read_bytes() == served
