import re
import socket
import statistics
import struct
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldbook.clock import SteppedClock
from fieldbook.setup import interpolate
from fieldbook.units import INCH, KIP, KSF, MINUTE
from hardware_sim import ModulusPier, Site, UpliftPier
from hardware_sim.modbus import ModbusRtu, ModbusTcp, crc
from hardware_sim.text import TextLine


def connect(site, bus):
    address = next(each["port"] for each in site.rig()["bus"] if each["name"] == bus)
    host, port = address.removeprefix("socket://").split(":")
    return socket.create_connection((host, int(port)), timeout=10)


def ask(line, request, size):
    line.sendall(request)
    with line.makefile("rb", buffering=0) as stream:
        return b"".join(stream.read(1) for _ in range(size))


def rtu(text):
    frame = bytes.fromhex(text)
    return frame + crc(frame)


def top_gauges(line):
    return [float(ask(line, request, 13)[3:]) for request in (b"1\r", b"2\r")]


@pytest.fixture
def clock():
    return SteppedClock()


@pytest.fixture
def site(clock):
    with Site("modulus", clock) as site:
        yield site


@pytest.mark.parametrize("frame", ["01 03 00 02 00 02 65 CB", "01 03 04 3F 75 F0 7B E3 DE"])
def test_the_crc_matches_the_examples_in_kellers_manual(frame):
    assert rtu(frame[:-6]) == bytes.fromhex(frame)


def test_a_gauge_answers_only_its_own_channel_with_a_digimatic_frame(site):
    with connect(site, "gauges") as line:
        assert re.fullmatch(rb"02A\+000\.\d{3}0\r", ask(line, b"7\rhello\r\n2\r", 13))


def test_gauges_start_off_zero_and_follow_the_pier_with_a_little_noise(site, clock):
    with connect(site, "gauges") as line:
        start = top_gauges(line)
        site.pump_to(35 * KIP)
        errors = []
        for _ in range(200):
            clock.advance(5)
            moved = statistics.mean(top_gauges(line)) - statistics.mean(start)
            errors.append(moved - site.true_state().top / INCH)
    assert min(start) > 0.2
    assert site.true_state().top > 0.25 * INCH
    assert max(map(abs, errors)) < 0.0015
    assert statistics.stdev(errors) > 0.0001


def test_a_seed_fixes_the_readings():
    def readings(seed):
        with Site("modulus", SteppedClock(), seed) as site, connect(site, "gauges") as line:
            return top_gauges(line)

    assert readings(1) == readings(1) != readings(2)


@pytest.mark.parametrize(
    ("pier", "peak"),
    [(UpliftPier(), 2), (UpliftPier(ultimate=None), 2), (ModulusPier(yield_stress=12 * KSF), 1.5)],
)
def test_the_gauges_have_travel_to_spare(pier, peak, clock):
    with Site(pier.kind, clock, pier=pier) as site, connect(site, "gauges") as line:
        site.pump_to(peak * pier.design_load)
        clock.advance(60 * MINUTE)
        travel = float(site.rig()["channel"][0]["travel"].removesuffix(" in"))
        assert 1 < max(top_gauges(line)) < 0.85 * travel


def test_the_calibration_table_turns_pressure_into_the_true_load(site, clock):
    site.pump_to(40 * KIP)
    clock.advance(MINUTE)
    with connect(site, "rs485") as line:
        (psi,) = struct.unpack(">h", ask(line, rtu("01 04 0002 0001"), 7)[3:5])
    table = [[float(cell.split()[0]) for cell in row] for row in site.rig()["jack"]["calibration"]]
    assert interpolate(table, psi) * KIP == pytest.approx(site.true_state().load, rel=0.002)


@pytest.mark.parametrize(
    ("sent", "reply"),
    [
        ("01 03 0002 0001", "01 83 01"),
        ("01 10 0002 0001 02 0000", "01 90 01"),
        ("01 04 0003 0001", "01 84 02"),
        ("01 04 0002 0002", "01 84 02"),
        ("01 04 0002 0000", "01 84 03"),
    ],
)
def test_a_wrong_request_gets_its_exception(site, sent, reply):
    with connect(site, "rs485") as line:
        assert ask(line, rtu(sent), 5) == rtu(reply)


def test_rtu_is_silent_on_a_bad_crc_or_an_absent_device_and_then_recovers(site):
    unanswered = bytes.fromhex("01 04 0002 0001 0000") + rtu("09 04 0002 0001")
    with connect(site, "rs485") as line:
        assert ask(line, unanswered + rtu("02 03 0006 0002"), 9)[:3] == bytes.fromhex("02 03 04")


def test_tcp_returns_the_transaction_id_and_reports_an_absent_device(site):
    with connect(site, "ethernet") as line:
        reply = ask(line, bytes.fromhex("BEEF 0000 0006 09 03 0000 0002"), 9)
    assert reply == bytes.fromhex("BEEF 0000 0003 09 83 0B")


@pytest.mark.parametrize(
    ("framing", "frame"),
    [
        (ModbusRtu([]), rtu("01 03 0000 0002")),
        (ModbusTcp([]), bytes.fromhex("0001 0000 0006 01 03 0000 0002")),
    ],
)
def test_a_request_may_arrive_a_byte_at_a_time(framing, frame):
    received, taken = bytearray(), []
    for byte in frame:
        received.append(byte)
        taken.append(framing.take_request(received))
    assert taken == [None] * (len(frame) - 1) + [frame]


@given(st.sampled_from([ModbusRtu, ModbusTcp, TextLine]), st.binary(max_size=1000))
def test_rubbish_is_not_hoarded(kind, rubbish):
    framing, received = kind([]), bytearray(rubbish)
    while (request := framing.take_request(received)) is not None:
        framing.answer(request)
    assert len(received) <= 260


def test_leaving_the_site_hangs_up_and_ends_its_threads(clock):
    before = set(threading.enumerate())
    with Site("modulus", clock) as site:
        line = connect(site, "gauges")
        top_gauges(line)
    with line:
        assert line.recv(1) == b""
    assert set(threading.enumerate()) <= before
