import asyncio
import socket
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from daq.buses.framing import Registers
from daq.poller import Poller
from daq.profiles.modbus import unpack
from fieldbook.clock import SteppedClock
from tests.daq.peers import PtyPeer, SocketPeer, register, rig_of, rtu, tcp, with_crc

THREE = [register("a", 10), register("b", 20), register("c", 30)]
TRUE = {"a": 10, "b": 20, "c": 30}
RTU_LINKS = [("modbus-rtu", PtyPeer), ("modbus-rtu-over-tcp", SocketPeer)]


def read_once(answer, channel, **bus):
    with (
        PtyPeer(answer) as peer,
        Poller(rig_of("modbus-rtu", peer.port, channel, **bus), SteppedClock()) as poller,
    ):
        return poller.poll(None)[channel["name"]], poller.hint(channel["name"]), peer.requests


def holding(content):
    data = bytes.fromhex(content)
    return lambda request: with_crc(request[:2] + bytes([len(data)]) + data)


def values(readings):
    return {name: reading.value for name, reading in readings.items()}


def test_the_example_frames_of_kellers_manual():
    channel = register("p", 2, type="float32", role="pressure", unit="bar")
    reading, _, requests = read_once(lambda _: bytes.fromhex("01 03 04 3F 75 F0 7B E3 DE"), channel)
    assert requests == [bytes.fromhex("01 03 00 02 00 02 65 CB")]
    assert reading.value == pytest.approx(0.960701, abs=5e-7)


@pytest.mark.parametrize(
    ("content", "keys", "value"),
    [
        ("42F6E979", {"type": "float32"}, 123.456),
        ("E97942F6", {"type": "float32", "order": "CDAB"}, 123.456),
        ("F64279E9", {"type": "float32", "order": "BADC"}, 123.456),
        ("79E9F642", {"type": "float32", "order": "DCBA"}, 123.456),
        ("3DFBE76D", {"type": "float32", "direction": -1}, 0.123),
        ("FF85", {"type": "int16", "scale": 0.001}, -0.123),
        ("FF85", {"type": "uint16", "order": "CDAB"}, 65413),
        ("85FF", {"type": "int16", "order": "BADC"}, -123),
        ("FFFFFFFD", {"type": "int32", "scale": 0.1}, -0.3),
        ("FFFFFFFD", {"type": "uint32"}, 4294967293),
        ("FFFF", {"type": "uint16", "fault_values": []}, 65535),
    ],
)
def test_types_orders_and_scale(content, keys, value):
    assert read_once(holding(content), register("a", 0, **keys))[0][:2] == (value, "ok")


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        *[(bits, {"type": "float32"}) for bits in ("FFFFFFFF", "7F800000", "FF800000", "7F7FFFFF")],
        ("E97942F6", {"type": "float32"}),
        ("00004000", {"type": "float32"}),
        ("8000", {"type": "int16"}),
        ("7FFF", {"type": "int16"}),
        ("80000000", {"type": "int32"}),
        ("D8F1", {"type": "int16", "fault_values": [-9999]}),
    ],
)
def test_fault_values_are_not_scaled_into_data(content, keys):
    reading, _, _ = read_once(holding(content), register("a", 0, scale=0.001, **keys))
    assert reading[:2] == (None, "fault_value")


@given(st.floats(-1e9, 1e9, width=32))
def test_dropping_float_dust_loses_nothing(number):
    content = struct.pack(">f", number)
    assert struct.pack(">f", unpack(content, "float32", "ABCD")) == content


@pytest.mark.parametrize(
    ("answer", "quality"),
    [
        (lambda request: None, "timeout"),
        (lambda request: request, "timeout"),
        (lambda request: rtu(request)[:-1], "garbled"),
        (lambda request: rtu(request)[:-2] + b"\0\0", "garbled"),
        (lambda request: rtu(b"\x02" + request[1:]), "garbled"),
        (lambda request: rtu(b"\x01\x04" + request[2:]), "garbled"),
        (lambda request: rtu(request) * 2, "garbled"),
        (holding("0001"), "garbled"),
        (holding("0000000100000002"), "garbled"),
        (lambda request: with_crc(b"\x01\x83\x02"), "exception"),
    ],
)
def test_a_bad_reply_is_named_and_not_retried(answer, quality):
    reading, hint, requests = read_once(answer, register("a", 0x03A0, type="uint32"), timeout="0.3 s")
    assert reading[:2] == (None, quality)
    assert "check" in hint
    assert len(requests) == 1


@pytest.mark.parametrize(
    "answer",
    [
        lambda request: b"\x00" + rtu(request) + b"\x00",
        lambda request: b"\xff" + rtu(request),
        lambda request: [rtu(request)[:4], 0.05, rtu(request)[4:]],
        lambda request: [request[:5], 0.02, request[5:], 0.02, rtu(request)],
        lambda request: [rtu(b"\x07\x03\x00\x01\x00\x02"), 0.02, rtu(request)],
    ],
)
def test_a_good_reply_is_found_among_noise(answer):
    assert read_once(answer, register("a", 0x03A0, type="uint32"))[0].value == 0x03A0


def test_an_echo_with_a_stray_zero_is_not_data_though_its_crc_holds():
    def answer(request):
        assert with_crc(request[:7]) == request + b"\x00"
        return [request + b"\x00", 0.05, rtu(request)]

    assert read_once(answer, register("a", 0x0400, type="uint32"))[0].value == 0x0400


@pytest.mark.parametrize(("echo", "echoes"), [(True, True), (True, False), (False, True), (False, False)])
def test_the_echo_setting_is_held_to(echo, echoes):
    reading, _, _ = read_once(lambda request: request * echoes + rtu(request), register("a", 7), echo=echo)
    assert reading[:2] == ((7, "ok") if echo == echoes else (None, "echo"))


@given(st.binary(min_size=4, max_size=4), st.integers(0, 71))
def test_no_frame_survives_a_flipped_bit(data, bit):
    replies = Registers(1, 3, 0, 2).exchange("modbus-rtu", 0).replies
    frame = bytearray(with_crc(b"\x01\x03\x04" + data))
    assert replies(bytes(frame)) == [b"\x01\x03\x04" + data]
    frame[bit // 8] ^= 1 << bit % 8
    assert replies(bytes(frame)) == []


@pytest.mark.parametrize("delay", [0.15, 0.25, 0.45])
@pytest.mark.parametrize(("protocol", "kind"), [*RTU_LINKS, ("modbus-tcp", SocketPeer)])
def test_a_late_reply_is_never_the_next_answer(protocol, kind, delay):
    delays = [delay]

    def answer(request):
        return [delays.pop() if delays else 0.005, (tcp if protocol == "modbus-tcp" else rtu)(request)]

    with kind(answer) as peer:
        rig = rig_of(protocol, peer.port, *THREE, timeout="0.1 s")
        with Poller(rig, SteppedClock(), back_off=False) as poller:
            sweeps = [values(poller.poll(None))]
            while sweeps[-1] != TRUE and len(sweeps) < 20:
                sweeps.append(values(poller.poll(None)))
    assert sweeps[0]["a"] is None
    assert all(value in (None, TRUE[name]) for sweep in sweeps for name, value in sweep.items())
    assert sweeps[-1] == TRUE


# Long enough that a busy machine cannot move a reply into the next request's time.
@pytest.mark.parametrize("delay", [0.6, 1.0])
@pytest.mark.parametrize(("protocol", "kind"), RTU_LINKS)
def test_a_device_that_is_always_late_gives_no_number(protocol, kind, delay):
    with kind(lambda request: [delay, rtu(request)]) as peer:
        rig = rig_of(protocol, peer.port, *THREE, timeout="0.4 s")
        with Poller(rig, SteppedClock(), back_off=False) as poller:
            assert [values(poller.poll(None)) for _ in range(2)] == [dict.fromkeys(TRUE)] * 2


@pytest.mark.parametrize(
    ("protocol", "framer"), [("modbus-tcp", FramerType.SOCKET), ("modbus-rtu-over-tcp", FramerType.RTU)]
)
def test_against_the_pymodbus_server(protocol, framer):
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = free.getsockname()
    channels = [register("there", 4, device=5, type="float32"), register("absent", 900, device=5)]

    async def read():
        device = SimDevice(5, simdata=[SimData(4, values=123.456, datatype=DataType.FLOAT32)])
        server = ModbusTcpServer([device], address=address, framer=framer)
        await server.serve_forever(background=True)
        with Poller(rig_of(protocol, f"127.0.0.1:{address[1]}", *channels), SteppedClock()) as poller:
            readings = await asyncio.to_thread(poller.poll, None)
        await server.shutdown()
        return readings

    readings = asyncio.run(read())
    assert readings["there"][:2] == (123.456, "ok")
    assert readings["absent"][:2] == (None, "exception")


def test_a_backlog_of_late_replies_shifts_nothing():
    delays = [0.15, 0, 0, 0, 0, 0.3, 0.2, 0.2, 0.3, 0.12, 0.25]
    with PtyPeer(lambda request: [delays.pop(0) if delays else 0, rtu(request)]) as peer:
        rig = rig_of("modbus-rtu", peer.port, *THREE, timeout="0.1 s")
        with Poller(rig, SteppedClock(), back_off=False) as poller:
            while (sweep := values(poller.poll(None))) != TRUE or delays:
                assert all(value in (None, TRUE[name]) for name, value in sweep.items())
                assert len(peer.requests) < 60


def test_a_device_that_takes_every_function_for_a_register_read_recovers_from_a_miss():
    def answer(request):
        if len(peer.requests) == 1:
            return None
        return rtu(request) if request[1] == 3 else with_crc(request[:2] + bytes([2, 0, 0]))

    with PtyPeer(answer) as peer:
        rig = rig_of("modbus-rtu", peer.port, *THREE, timeout="0.3 s")
        with Poller(rig, SteppedClock(), back_off=False) as poller:
            assert values(poller.poll(None))["a"] is None
            assert TRUE in (values(poller.poll(None)) for _ in range(3))


def test_a_device_that_ignores_unknown_functions_recovers_from_a_miss():
    def answer(request):
        return rtu(request) if request[1] == 3 and len(peer.requests) > 1 else None

    with PtyPeer(answer) as peer:
        rig = rig_of("modbus-rtu", peer.port, *THREE, timeout="0.3 s")
        with Poller(rig, SteppedClock()) as poller:
            assert values(poller.poll(None)) == {**TRUE, "a": None}
