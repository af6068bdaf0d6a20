import json
import termios

import pytest
import tomli_w

from tests.command import piertest
from tests.daq.peers import PtyPeer, SocketPeer, register, rtu, with_crc


def test_probe_shows_the_wire_and_tells_garbage_from_silence(tmp_path):
    replies = {1: with_crc(bytes.fromhex("01 03 04 E979 42F6")), 2: b"\xfe\x1b\x80", 3: b""}
    with PtyPeer(lambda request: request + replies[request[0]]) as peer:
        bus = {"name": "b", "protocol": "modbus-rtu", "port": peer.port, "timeout": "0.5 s"}
        channels = [register(f"d{device}", 2, device=device, type="float32") for device in replies]
        (tmp_path / "rig.toml").write_text(tomli_w.dumps({"bus": [bus], "channel": channels}))
        result = json.loads(piertest("probe", "--rig", tmp_path / "rig.toml", "--json").stdout)
        text = " ".join(piertest("probe", "--rig", tmp_path / "rig.toml").stdout.split())
    assert [one["quality"] for one in result["channels"].values()] == ["fault_value", "garbled", "timeout"]
    wire = result["wire"]["d1"]
    assert (wire["sent"], wire["echo"], wire["orders"]["CDAB"]) == ("01 03 00 02 00 02 65 CB", True, 123.456)
    assert wire["received"].startswith("01 03 00 02 00 02 65 CB 01 03 04 E9 79 42 F6")
    for words in ("CDAB 123.456 mm", "FE 1B 80", "echo = true", "swapping A and B"):
        assert words in text


def test_a_scan_finds_each_device_at_its_rate_and_only_reads():
    def answer(request):
        speed = termios.tcgetattr(peer.slave)[4]
        if (request[0], speed) == (250, termios.B9600):
            return with_crc(bytes([250, 0x83, 2]))
        return rtu(request) if (request[0], speed) == (2, termios.B19200) else b""

    with PtyPeer(answer) as peer:
        run = piertest("probe", "--scan", peer.port, "--baud", "9600,19200", "--devices", "1-2,250", "--json")
    assert json.loads(run.stdout)["found"] == [{"device": 250, "baud": 9600}, {"device": 2, "baud": 19200}]
    assert "Tried 6 of 6" in run.stderr
    assert [request[1] for request in peer.requests] == [3] * 6


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda request: request, "Nothing answered"),
        (lambda request: b"\xfe\x80", "no whole reply"),
        (lambda request: with_crc(bytes([request[0], 0x83, 11])), "Nothing answered"),
    ],
)
def test_an_echo_garbage_or_a_gateway_is_not_a_device(answer, words):
    with SocketPeer(answer) as peer:
        run = piertest("probe", "--scan", peer.port, "--devices", "1")
    assert (run.returncode, words in run.stdout, "answers" in run.stdout) == (0, True, False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "cannot be opened"),
        (["--devices", "0-9"], "from 1 to 255"),
        (["--devices", "1-255", "--timeout", "30 s"], "over the limit"),
        (["--ports"], "needs one of"),
    ],
)
def test_a_bad_scan_is_refused(tmp_path, options, words):
    run = piertest("probe", "--scan", tmp_path / "absent", *options)
    assert (run.returncode, words in run.stderr) == (2, True)
