"""Generated requests against the published schema. FUZZ_EXAMPLES=N sets how many each route gets."""

import os
import re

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
from daq.station import Station
from db.archive import export_test
from db.intake import import_test
from db.store import Store
from db.tokens import Tokens
from fieldbook.clock import SteppedClock
from hardware_sim import Site
from interpretation.design.calculations import CALCULATIONS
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
    if path.startswith(API)
]
GARAGE = {"name": "TP-1", "diameter": "20 in", "design_stress": "16.1 ksf", "design_modulus": "250 pci"}
# A generated body seldom holds a quantity with its unit, so some start from one that is accepted.
ACCEPTED = {
    f"{API}/tests": GARAGE,
    f"{API}/tests/{{id}}": GARAGE,
    f"{API}/design-stress": {"pressure": "5 ksf", "area_ratio": 0.25, "stiffness_ratio": 12.5},
    **{f"{API}/design/{name}": dict(each.example) for name, each in CALCULATIONS.items()},
}
EXTREMES = st.sampled_from(["0", "-1", "1e-320", "1e-9", "0.5", "1e9", "1e308", "\0"])


@pytest.fixture(scope="module")
def laptop(tmp_path_factory):
    """A station, with a finished test, a running one and a draft."""
    clock, folder = SteppedClock(), Folder(tmp_path_factory.mktemp("laptop"))
    with folder.claimed(), rehearsing(Site("modulus", clock), clock, folder, period=30.0) as rehearsal:
        rehearsal.begin()
        while rehearsal.step():
            pass
        finished = rehearsal.test_id
        rehearsal.begin()
        rehearsal.poll()
        draft = rehearsal.station.store.create(rehearsal.snapshot.test.setup, 0.0)
        yield rehearsal.station, [finished, rehearsal.test_id, draft.id]


@pytest.fixture(scope="module")
def office(laptop, postgresql, tmp_path_factory):
    station, (finished, *_) = laptop
    folder, test = Folder(tmp_path_factory.mktemp("office")), station.store.test(finished)
    export_test(station.store, test, folder.path / "test.piertest")
    with folder.claimed(), Store(postgresql.new_database()) as store:
        import_test(store, folder.path / "test.piertest")
        with Station(folder, store, None, station.clock) as office:
            yield office, [finished, store.create(test.setup, 0.0).id]


@pytest.fixture(scope="module", params=["laptop", "office"])
def service(request):
    station, ids = request.getfixturevalue(request.param)
    tokens = Tokens(station.store)
    bearers = {
        role: {"Authorization": f"Bearer {tokens.create(role, role)}"} for role in ("operate", "upload")
    }
    with served(station, Access(public_url="https://office.test")) as address:
        yield (
            schemathesis.openapi.from_url(f"{address}/openapi.json", headers=bearers["operate"], timeout=120),
            bearers,
            ids,
        )


def near(accepted, generated):
    """The accepted body with one key of the generated one, or with one number at an extreme."""
    extreme = st.builds(
        lambda key, number: {key: re.sub(r"^[\d.]+", lambda _: number, str(accepted[key]))},
        st.sampled_from(list(accepted)),
        EXTREMES,
    )
    swapped = [st.just({key: value}) for key, value in generated.items()]
    return st.one_of(extreme, *swapped).map(lambda change: accepted | change)


@pytest.mark.parametrize(("method", "path", "need"), ROUTES)
def test_no_request_gets_a_server_error_or_an_answer_outside_the_schema(service, method, path, need):
    schema, bearers, ids = service
    operation = schema[path][method]
    modes = [operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]
    # Only a finished test's stream ends.
    stored = ids[:1] if path.endswith("/stream") else ids

    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(st.one_of(modes), st.sampled_from([*stored, None]), st.data())
    def exchange(case, test_id, data):
        if test_id and "{id}" in path:
            case.path_parameters["id"] = test_id
        if path in ACCEPTED and isinstance(case.body, dict):
            case.body = data.draw(near(ACCEPTED[path], case.body) | st.just(case.body))
        if path == f"{API}/rig" and isinstance(case.body, dict):
            # Never a bus: it names a host or a port, which the service would go on to open.
            keys = data.draw(st.permutations(["rate", "channel", "jack", "simulated", "unknown"]))
            case.body = dict(zip(keys, case.body.values(), strict=False))
        case.call_and_validate(
            headers=bearers["upload" if need == "upload" else "operate"], checks=CHECKS, timeout=120
        )

    exchange()
