"""Generated requests against the published schema. FUZZ_EXAMPLES=N sets how many each route gets."""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from api.access import Access
from api.access_rules import API, declared
from cli.rehearsal import rehearsing
from daq.folder import Folder
from db.tokens import Tokens
from fieldbook.clock import SteppedClock
from hardware_sim import Site
from tests.service import served

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "5"))
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]
ROUTES = [
    (method, path, need)
    for path, needs in declared().items()
    for method, need in needs.items()
    # A rig names hosts and ports, which the service would go on to open.
    if path.startswith(API) and (method, path) != ("PUT", f"{API}/rig")
]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    clock, folder = SteppedClock(), Folder(tmp_path_factory.mktemp("schema"))
    with folder.claimed(), rehearsing(Site("modulus", clock), clock, folder, period=30.0) as rehearsal:
        rehearsal.begin()
        while rehearsal.step():
            pass
        finished = rehearsal.test_id
        rehearsal.begin()
        rehearsal.poll()
        draft = rehearsal.station.store.create(rehearsal.snapshot.test.setup, 0.0)
        tokens = Tokens(rehearsal.station.store)
        bearers = {
            role: {"Authorization": f"Bearer {tokens.create(role, role)}"} for role in ("operate", "upload")
        }
        with served(rehearsal.station, Access(public_url="https://office.test")) as address:
            schema = schemathesis.openapi.from_url(f"{address}/openapi.json", headers=bearers["operate"])
            yield schema, bearers, [finished, rehearsal.test_id, draft.id]


@pytest.mark.parametrize(("method", "path", "need"), ROUTES)
def test_no_request_gets_a_server_error_or_an_answer_outside_the_schema(service, method, path, need):
    schema, bearers, ids = service
    operation = schema[path][method]
    modes = [operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]
    # Only a finished test's stream ends.
    stored = ids[:1] if path.endswith("/stream") else ids

    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(st.one_of(modes), st.sampled_from([*stored, None]))
    def exchange(case, test_id):
        if test_id and "{id}" in path:
            case.path_parameters["id"] = test_id
        case.call_and_validate(headers=bearers["upload" if need == "upload" else "operate"], checks=CHECKS)

    exchange()
