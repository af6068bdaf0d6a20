import copy
import json
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.rig import load_rig, parse_jack, parse_rig
from fieldbook.errors import InputError
from fieldbook.units import INCH, KIP, PSI
from tests.command import ROOT
from tests.daq.peers import dial, register

EXAMPLE = load_rig(ROOT / "examples" / "rig.toml")
ABSENT = object()


def edited(path, value):
    document = table = copy.deepcopy(EXAMPLE.document)
    for key in path[:-1]:
        table = table[key]
    if value is ABSENT:
        del table[path[-1]]
    else:
        table[path[-1]] = value
    return document


def paths(node, above=()):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield (*above, key)
        yield from paths(node[key], (*above, key))


def test_the_example():
    assert (EXAMPLE.rate, EXAMPLE.simulated) == (1, False)
    assert [gauge.role for gauge in EXAMPLE.gauges] == ["top", "top", "telltale", "pressure"]
    assert (EXAMPLE.gauges[0].size, EXAMPLE.gauges[0].travel) == (-INCH, 2 * INCH)
    assert EXAMPLE.jack.load_at(2500 * PSI) == pytest.approx(48.9 * KIP)
    assert EXAMPLE.jack.calibrated == date(2026, 11, 30)


def test_the_snapshot_makes_the_same_rig():
    assert parse_rig(json.loads(json.dumps(EXAMPLE.document)), "snapshot") == EXAMPLE


def test_a_bus_takes_its_instruments_settings_unless_it_has_its_own():
    assert [bus.timeout for bus in EXAMPLE.buses] == [1, 0.5]
    assert parse_rig(edited(("bus", 0, "timeout"), "200 ms"), "rig").buses[0].timeout == pytest.approx(0.2)


def test_a_jack_alone():
    table = [["0 bar", "0 kN"], ["100 bar", "200 kN"]]
    jack = parse_jack({"calibration": table, "calibrated": "2026-01-01", "valid_days": 30}, "form")
    assert jack.table == ((0, 0), (1e7, 2e5))
    assert jack.expired_on(date(2026, 2, 1))


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("rate",), "51 Hz", ["rate", "50 Hz"]),
        (("rate",), 1, ["rate", '"1 Hz"']),
        (("bus",), {"name": "a"}, ["[[bus]]"]),
        (("channel",), [register("a", 0)] * 257, ["channel", "limit of 256"]),
        (("bus", 1, "name"), "dials", ["bus 2", "name", "its own"]),
        (("bus", 1, "port"), "\\\\.\\com3", ["bus 2 ('rs485')", "port", "'dials' already"]),
        (("bus", 1, "port"), "tcp://127.0.0.1:502", ["port", "socket://"]),
        (("bus", 1, "port"), "127.0.0.1:70000", ["port", "65535"]),
        (("bus", 1, "protocol"), "modbus-tcp", ["port", "HOST:PORT"]),
        (("bus", 1, "baudrate"), 9600, ["baudrate", "spelling"]),
        (("bus", 1, "bits"), 7, ["bits", "8 data bits"]),
        (("bus", 1, "timeout"), "0 s", ["timeout", "10 ms"]),
        (("channel", 1, "name"), "TOP-1", ["channel 2", "its own"]),
        (("channel", 1, "name"), "\x1b[2J", ["channel 2", "visible"]),
        (("channel", 0, "bus"), "dial", ["channel 1 ('top-1')", "dials, rs485"]),
        (("channel", 0, "bus"), "rs485", ["profile", "protocol is text"]),
        (("channel", 0, "profile"), "mitutoyo", ["profile", "mitutoyo-digimatic"]),
        (("channel", 0, "unit"), ABSENT, ["unit", "missing"]),
        (("channel", 0, "unit"), "ft", ["unit", '"in" or "mm"']),
        (("channel", 0), dial("a", address=1), ["address", "not a known key"]),
        (("channel", 3, "unit"), "mm", ["channel 4 ('jack')", "unit", "psi"]),
        (("channel", 3, "travel"), "2 in", ["travel", "remove"]),
        (("channel", 3, "device"), 0, ["device", "broadcast"]),
        (("channel", 3, "address"), 65535, ["address", "65534"]),
        (("channel", 3, "scale"), 0, ["scale", "0.001"]),
        (("jack", "calibration", 2), ["5000 psi", "9.86 kip"], ["jack", "load in row 3", "rising"]),
        (("jack", "calibration", 1), ["48.9 kip", "2500 psi"], ["calibration 2", "stress"]),
        (("jack", "calibration", 1), ["2500 psi", "24 ton"], ["calibration 2", "ambiguous"]),
        (("jack", "calibration"), [["0 psi", "0 kip"]], ["calibration", "from 2"]),
        (("jack", "calibrated"), 20261130, ["calibrated", "2026-11-30"]),
    ],
)
def test_a_mistake_is_named_with_its_cure(path, value, words):
    with pytest.raises(InputError) as caught:
        parse_rig(edited(path, value), "site.toml")
    message = str(caught.value)
    assert [word for word in ["site.toml", *words] if word not in message] == []
    assert "\x1b" not in message


ANYTHING = st.recursive(
    st.integers() | st.floats() | st.text() | st.booleans() | st.dates() | st.times(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.sampled_from(list(paths(EXAMPLE.document))), st.just(ABSENT) | ANYTHING)
def test_any_edit_gives_a_rig_or_a_message(path, value):
    try:
        rig = parse_rig(edited(path, value), "site.toml")
    except InputError as error:
        assert str(error).startswith("site.toml: ")
    else:
        assert parse_rig(json.loads(json.dumps(rig.document, allow_nan=False)), "snapshot") == rig
