"""What is particular to one instrument: its units, settings and mistakes in its entry."""

import json
import socket
import threading
from types import SimpleNamespace

import pytest
import serial
import tomli_w
from serial.rfc2217 import PortManager

from daq.poller import Poller
from daq.rig import load_rig
from fieldbook.clock import SteppedClock
from fieldbook.errors import InputError
from tests.command import ROOT, piertest
from tests.daq.instruments import ADAM, INSTRUMENTS, entry, hexed, laumas, rig_with, waveshare
from tests.daq.peers import SocketPeer

TABLE = [["1 V", "2 in"], ["2000 mV", "1.5 in"], ["5 V", "0 in"]]


def poll(reply, *entries, timeout="5 s"):
    with SocketPeer(lambda request: None if request == b"PS\r" else reply) as peer:
        rig = rig_with(*entries, port=peer.port, timeout=timeout)
        with Poller(rig, SteppedClock()) as poller:
            readings = poller.poll(None)
    return [
        reading.quality if reading.value is None else reading.value for reading in readings.values()
    ], peer


@pytest.mark.parametrize(
    ("profile", "keys", "reply", "value"),
    [
        ("keller-30", {"unit": "psi"}, INSTRUMENTS["keller-30"].reply, 13.9338),
        ("keller-30", {"role": "temperature"}, hexed("01 03 04 41 B5 C0 79 6E 0B"), 22.719),
        ("keller-30", {"role": "temperature", "unit": "degF"}, hexed("01 03 04 41 B5 C0 79 6E 0B"), 72.894),
        ("laumas-tlb", {}, INSTRUMENTS["laumas-tlb"].stale, -0.0005),
        ("laumas-tlb", {}, laumas(status=0x0980, gross=-50, unit=0), -5),
        ("laumas-tlb", {}, laumas(status=0x0D00, gross=50, unit=0, division=0), 50),
        ("laumas-tlb", {"unit": "kN"}, laumas(gross=12345, unit=2, division=15), 121.063),
        ("laumas-tlb", {"unit": "kip"}, laumas(gross=35100, unit=3, division=3), 35.1),
        ("laumas-tlb", {"unit": "kN"}, laumas(unit=4), 1),
        ("laumas-tlb", {"unit": "kN", "register_unit": "kg"}, laumas(unit=4), 9.80665),
        ("waveshare-8ch", {"input": 3, "unit": "in"}, waveshare(0, 0, 20000), 50 / 25.4),
        ("waveshare-8ch", {}, waveshare(3800), -0.625),
        ("waveshare-8ch", {"zero_drift_percent": 0}, waveshare(3999), "out_of_range"),
        ("waveshare-8ch", {"fault_values": [20]}, waveshare(20000), "fault_value"),
        ("waveshare-8ch", {"calibration": [["0 mA", "0 mm"], ["20 mA", "50 mm"]]}, waveshare(2000), 5),
        ("waveshare-8ch", {"calibration": TABLE}, waveshare(1500), 1.75),
        ("waveshare-8ch", {"calibration": TABLE}, waveshare(3500), 0.75),
        ("waveshare-8ch", {"calibration": TABLE}, waveshare(999), "out_of_range"),
        ("waveshare-8ch", {"calibration": TABLE}, waveshare(5051), "out_of_range"),
        ("sylvac-opto", {}, b" 012.345=\r", 12.345),
        ("starrett-iq", {}, b"-  0.5000, IN\r\n", -12.7),
        ("starrett-iq", {"width": 6}, b"+2.1380, MM\r\n", 2.138),
        ("omega-px409", {}, b"10.000 bar A\r\n>", 145.038),
        ("omega-px409", {"unit": "bar"}, b"1013.2 hPa\r\n>", 1.0132),
        ("omega-px409", {"unit": "bar"}, b"1.5 G\r\n>", 1.5),
        ("omega-px409", {"role": "load", "unit": "kip"}, b"1500.0 LB\r\n>", 1.5),
        ("adam-4017", {"alone": True}, b">+1.4567\r", 14.567),
        ("adam-4017", {"alone": True, "millivolts": True}, b">+145.67\r", 1.4567),
        ("adam-4017", {"alone": True, "checksum": True}, b">+3.56719D\r", 35.671),
        ("adam-4017", {"alone": True, "checksum": True}, b">+3.56729D\r", "garbled"),
        ("text", {}, b"2 MW+003.4665 inch\r\n", 88.0491),
        ("text", {"reply": r"V2: {unit} {value}\r\n"}, b"V2: mm       -00001.250000\r\n", -1.25),
        ("text", {"reply": "{number};{value}{mark}", "ending": r"\n"}, b"7.5;- 1.25<\r\n", -1.25),
    ],
)
def test_units_and_settings(profile, keys, reply, value):
    expected = value if isinstance(value, str) else pytest.approx(value, rel=1e-5)
    assert poll(reply, entry(profile, **keys))[0] == [expected]


@pytest.mark.parametrize(
    ("keys", "reply"),
    [
        ({"reply": "{value}"}, b"ERR 3\r"),
        ({"reply": "{value}"}, b"1.2.3\r"),
        ({"reply": "{value}"}, b"1e5\r"),
        ({"reply": "{value}"}, b"\x0012.5\r"),
        ({"reply": "{value}", "length": 8}, b"+02.345\r"),
        ({"reply": "{word}{value}"}, b"A12.5\r"),
        ({"reply": "{mark}{value}"}, b"-12.5\r"),
        ({"reply": "{number} {word}" * 12 + "{value}!"}, b"1 a " * 45 + b"\r"),
    ],
)
def test_a_pattern_takes_a_whole_line_or_nothing(keys, reply):
    assert poll(reply, entry("text", **keys), timeout="0.3 s")[0] == ["garbled"]


def test_the_inputs_of_a_module_cost_one_exchange_and_fail_apart():
    inputs = [entry("waveshare-8ch", f"in-{number}", input=number) for number in range(1, 9)]
    values, peer = poll(waveshare(4000, 0, *[12000] * 6), *inputs)
    assert (values, len(peer.requests)) == ([0, "fault_value", *[25] * 6], 1)
    values, peer = poll(ADAM, entry("adam-4017", input=0), entry("adam-4017", "b", input=7))
    assert (values, peer.requests) == ([72.111, 75.678], [b"#21\r"])


def test_an_omega_left_streaming_is_stopped_first():
    assert poll(b"1.0 PSI G\r\n>", entry("omega-px409"))[1].requests == [b"PS\r", b"P\r"]


@pytest.mark.parametrize(("keys", "shown"), [({}, (1000, "g")), ({"unit": "kg"}, (1, "kg"))])
def test_probe_shows_the_reported_unit_unless_the_rig_names_one(tmp_path, keys, shown):
    with SocketPeer(lambda _: laumas()) as peer:
        rig = rig_with(entry("laumas-tlb", **keys), port=peer.port, timeout="5 s")
        (tmp_path / "rig.toml").write_text(tomli_w.dumps(rig.document))
        channel = json.loads(piertest("probe", "--rig", tmp_path / "rig.toml", "--json").stdout)["channels"][
            "a"
        ]
    assert (channel["value"], channel["unit"], rig.gauges[0].unit) == (*shown, "kg")


@pytest.mark.parametrize(("cable", "rts"), [("duplex", False), ("simplex", True)])
def test_a_sylvac_cable_gets_its_line_settings_and_its_request(cable, rts):
    port, seen = serial.serial_for_url("loop://"), []

    def serve(listener):
        with listener.accept()[0] as connection:
            manager = PortManager(port, SimpleNamespace(write=connection.sendall))
            while data := connection.recv(1024):
                was_on = port.dtr
                request = b"".join(manager.filter(data))
                if request == b"?\r" if cable == "duplex" else port.dtr and not was_on:
                    seen.extend(
                        [port.baudrate, port.bytesize, port.parity, port.stopbits, port.dtr, port.rts]
                    )
                    connection.sendall(b"+012.345\r")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, args=(listener,), daemon=True).start()
        url = f"rfc2217://127.0.0.1:{listener.getsockname()[1]}"
        with Poller(
            rig_with(entry("sylvac-opto", cable=cable), port=url, timeout="5 s"), SteppedClock()
        ) as poller:
            assert poller.poll(None)["a"].value == 12.345
    assert seen == [4800, 7, "E", 2, True, rts]


@pytest.mark.parametrize("profile", INSTRUMENTS)
def test_a_copied_entry_is_noticed(profile):
    assert rig_with(entry(profile), entry(profile, "copy", scale=2)).twins() == [("a", "copy")]


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("rig*.toml")), ids=lambda path: path.name)
def test_the_examples_have_a_sensor_for_each_channel(path):
    assert load_rig(path).twins() == []


@pytest.mark.parametrize(
    ("profile", "keys", "words"),
    [
        ("keller-30", {"role": "top"}, "role: .* use pressure or temperature"),
        ("keller-30", {"sensor": "TOB1"}, "sensor: TOB1 is not a pressure"),
        ("keller-30", {"unit": "mm"}, "unit: .*psi"),
        ("waveshare-8ch", {"input": 0}, "input: .* 1"),
        ("waveshare-8ch", {"calibration": [["4 mA", "0 mm"]]}, "calibration: .*from 2"),
        ("waveshare-8ch", {"calibration": [["0 mm", "4 mA"]] * 2}, "row 1: '0 mm' is not a signal"),
        ("waveshare-8ch", {"calibration": [["4 mA", "0 mm"], ["5 V", "9 mm"]]}, "mixes current and voltage"),
        ("waveshare-8ch", {"calibration": [*TABLE, ["6 V", "1 in"]]}, "value in row 4 is out of order"),
        ("waveshare-8ch", {"calibration": [["4 mA", "0 mm"], ["4 mA", "9 mm"]]}, "signal in row 2"),
        ("waveshare-8ch", {"role": "load"}, "row 1: .*not a unit of force"),
        ("waveshare-8ch", {"role": "temperature", "calibration": [["1 V", "0 C"], ["2 V", "9 F"]]}, "°F"),
        ("text", {"reply": "([0-9]+)"}, "reply: should hold {value} once"),
        ("text", {"reply": "{valeu}"}, "is not a placeholder"),
        ("text", {"reply": "-{value}"}, "takes in the sign"),
        ("text", {"request": r"R\q"}, "request: a backslash"),
        ("text", {"ending": "0"}, "ending: could cut a number short"),
    ],
)
def test_a_mistake_is_named_with_its_cure(profile, keys, words):
    with pytest.raises(InputError, match=words):
        rig_with(entry(profile, **keys))
