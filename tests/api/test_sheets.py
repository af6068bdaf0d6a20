import socket

import pytest

from fieldbook.sheets import MAX_BYTES
from tests.service import client_of, rehearsal_in, served

DESIGN = {
    "diameter": "20 in",
    "design_stress": "16.1 ksf",
    "design_modulus": "250 pci",
    "schedule": "modulus",
}
TONS = "Load (ton),Deflection (in)\n0,0\n5,0.1\n10,0.2\n"


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with (
        rehearsal_in(tmp_path_factory.mktemp("office")) as rehearsal,
        served(rehearsal.station) as address,
        client_of(address) as client,
    ):
        yield client


@pytest.fixture
def typed(reference_data):
    return (reference_data / "typed-field-sheet.csv").read_bytes()


def test_a_sheet_gives_its_result_and_is_not_stored(office, typed):
    before = office.get("/tests").json()
    result = office.post("/sheets", content=typed, params=DESIGN).json()
    assert (result["verdict"], round(result["modulus"]["at_design"]), len(result["stages"])) == (
        "review",
        386,
        13,
    )
    assert "yield" in result
    assert office.get("/tests").json() == before


@pytest.mark.parametrize(
    ("kind", "start"), [("pdf", b"%PDF"), ("xlsx", b"PK"), ("csv", b"# "), ("ags", b'"GROUP"')]
)
def test_a_sheet_gives_its_report_or_export(office, typed, kind, start):
    answer = office.post("/sheets", content=typed, params=DESIGN | {"format": kind}, timeout=120)
    assert answer.content.startswith(start)
    assert answer.headers["Content-Disposition"].endswith(f"-report.{kind}")


def test_a_refusal_names_the_key_and_the_choices_that_cure_it(office):
    answer = office.post("/sheets", content=TONS, params={"name": "tons.csv"})
    refusal = answer.json()
    assert answer.status_code == 422
    assert refusal["fields"]["column"].startswith("tons.csv")
    assert [column["heading"] for column in refusal["columns"]] == ["Load (ton)", "Deflection (in)"]
    cured = office.post("/sheets", content=TONS, params={"column": refusal["choices"][:1]}).json()
    assert cured["stages"][-1]["load"] == pytest.approx(20)


@pytest.mark.parametrize(
    ("content", "query", "cause"),
    [
        (b"", {}, "empty"),
        (b"PK\x03\x04\xff", {}, "damaged"),
        (TONS, {"diameter": "20"}, "diameter: "),
        (TONS, {"diamter": "20 in"}, "not a known key"),
        (TONS, {"format": "docx"}, "format: "),
        (TONS, {"kind": "uplift", "design_stress": "1 ksf"}, "uplift"),
        (TONS.replace("ton", "kip"), {"schedule": "../rig", "design_load": "9 kip"}, "schedule"),
    ],
)
def test_bad_input_is_refused_with_its_cause(office, content, query, cause):
    answer = office.post("/sheets", content=content, params=query)
    assert answer.status_code == 422
    assert cause in answer.json()["detail"]


def test_a_sheet_may_be_larger_than_other_requests_up_to_the_readers_limit(office):
    padded = TONS.replace("ton", "kip") + (" " * 99 + "\n") * 12_000
    assert office.post("/sheets", content=padded).status_code == 200
    with socket.create_connection((office.base_url.host, office.base_url.port)) as link:
        head = f"POST /api/v1/sheets HTTP/1.1\r\nHost: localhost\r\nContent-Length: {MAX_BYTES + 1}\r\n\r\n"
        link.sendall(head.encode())
        assert link.recv(100).startswith(b"HTTP/1.1 413")
