import socket
import threading
from types import SimpleNamespace

import pytest
import serial
from serial.rfc2217 import PortManager

from daq.poller import Poller
from fieldbook.clock import SteppedClock
from tests.daq.peers import PtyPeer, SocketPeer, dial, rig_of


def read_each(*replies, timeout="5 s", **keys):
    script = iter(replies)
    with SocketPeer(lambda _: next(script)) as peer:
        rig = rig_of("text", f"socket://{peer.port}", dial("top", **keys), timeout=timeout)
        with Poller(rig, SteppedClock()) as poller:
            return [poller.poll(None)["top"][:2] for _ in replies]


@pytest.mark.parametrize(
    ("reply", "value"),
    [
        (b"01A+0000.123\r", 0.123),
        (b"01A+00.12345\r", 0.12345),
        (b"01A-001.2340\r", -1.234),
        (b"01A+00007.09\r\n", 7.09),
        (b"1\r01A+0000.123\r", 0.123),
        (b"\x0001A+0000.123\r", 0.123),
        (b"SY233.1\r02A+0009.000\r01A+0000.123\r", 0.123),
        ([b"01A+0000.1", 0.05, b"23\r"], 0.123),
    ],
)
def test_a_whole_frame_is_read(reply, value):
    assert read_each(reply) == [(value, "ok")]


@pytest.mark.parametrize(
    ("reply", "quality"),
    [
        (None, "timeout"),
        (b"01A+0000.123", "garbled"),
        (b"01A+000.123\r", "garbled"),
        (b"01A+00001234\r", "garbled"),
        (b"01A+00.0.123\r", "garbled"),
        (b"01A+0000.1223\r", "garbled"),
        (b"02A+0000.123\r", "garbled"),
        (b"911\r", "garbled"),
        (b"01A+0000.123\r01A+0000.456\r", "garbled"),
        (b"01A+99999.99\r", "fault_value"),
    ],
)
def test_nothing_else_becomes_a_number(reply, quality):
    assert read_each(reply, timeout="0.3 s") == [(None, quality)]


def test_nine_characters_are_a_setting():
    assert read_each(b"01A+00000.123\r", width=9) == [(0.123, "ok")]


def test_a_change_of_decimals_is_a_fault_until_it_is_undone():
    inches, millimetres = b"01A+00.50000\r", b"01A+0012.700\r"
    changed = (None, "decimals_changed")
    assert read_each(inches, millimetres, millimetres, inches) == [(0.5, "ok"), changed, changed, (0.5, "ok")]
    assert read_each(millimetres, inches, decimals=5) == [changed, (0.5, "ok")]


def test_gauges_share_a_multiplexer():
    with PtyPeer(lambda request: b"0%cA+000%c.000\r" % (request[0], request[0]), size=2) as peer:
        rig = rig_of("text", peer.port, dial("a"), dial("b", device=3))
        with Poller(rig, SteppedClock()) as poller:
            assert {name: reading.value for name, reading in poller.poll(None).items()} == {"a": 1, "b": 3}
    assert peer.requests == [b"1\r", b"3\r"]


def test_line_settings_and_control_lines_reach_the_port():
    far_port = serial.serial_for_url("loop://")
    seen = []

    def serve(listener):
        with listener.accept()[0] as connection:
            manager = PortManager(far_port, SimpleNamespace(write=connection.sendall))
            while data := connection.recv(1024):
                if b"".join(manager.filter(data)).endswith(b"\r"):
                    keys = ("baudrate", "bytesize", "parity", "stopbits", "dtr", "rts")
                    seen.extend(getattr(far_port, key) for key in keys)
                    connection.sendall(b"01A+0000.123\r")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, args=(listener,), daemon=True).start()
        port = f"rfc2217://127.0.0.1:{listener.getsockname()[1]}"
        rig = rig_of("text", port, dial("top"), baud=4800, bits=7, parity="E", stop_bits=2, rts=False)
        with Poller(rig, SteppedClock()) as poller:
            assert poller.poll(None)["top"].value == 0.123
    assert seen == [4800, 7, "E", 2, True, False]


def test_a_pseudo_terminal_opens_again_whatever_the_parity():
    with PtyPeer(lambda _: b"01A+0000.123\r") as peer:
        rig = rig_of("text", peer.port, dial("top"), bits=7, parity="even")
        for _ in range(2):
            with Poller(rig, SteppedClock()) as poller:
                assert poller.poll(None)["top"][:2] == (0.123, "ok")
