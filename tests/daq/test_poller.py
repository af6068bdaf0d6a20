import threading

import pytest

from daq.poller import Poller
from daq.profiles.modbus import GenericModbus
from daq.rig import parse_rig
from fieldbook.clock import SteppedClock
from tests.daq.peers import PtyPeer, SocketPeer, register, rig_of, rtu, tcp, with_crc


def test_readings_carry_the_time_of_the_clock_passed_in():
    clock = SteppedClock()
    with SocketPeer(tcp) as peer, Poller(rig_of("modbus-tcp", peer.port, register("a", 7)), clock) as poller:
        for second in range(1, 4):
            clock.advance(1)
            assert poller.poll(None) == {"a": (7, "ok", second)}
    assert len(peer.requests) == 3
    assert poller.poll(None) == {}


def test_a_slow_bus_holds_up_no_other_and_repeats_no_reading():
    release = threading.Event()

    def held(request):
        release.wait()
        return tcp(request)

    with SocketPeer(tcp) as quick, SocketPeer(held) as slow:
        buses = [
            {"name": name, "protocol": "modbus-tcp", "port": peer.port, "timeout": "30 s"}
            for name, peer in (("quick", quick), ("slow", slow))
        ]
        channels = [register("a", 1, bus="quick"), register("b", 2, bus="slow")]
        with Poller(parse_rig({"bus": buses, "channel": channels}, "rig"), SteppedClock()) as poller:
            seen = []
            while len(seen) < 3:
                seen += poller.poll(0.05)
            release.set()
            assert seen == ["a"] * 3
            assert poller.poll(None)["b"].value == 2
    assert len(slow.requests) <= 2


def test_a_dead_device_backs_off_and_is_found_again():
    dead = {2}
    clock = SteppedClock()
    channels = [register("live", 5), *(register(f"dead-{n}", n, device=2) for n in range(4))]
    with PtyPeer(lambda request: None if request[0] in dead else rtu(request)) as peer:
        rig = rig_of("modbus-rtu", peer.port, *channels, timeout="0.2 s", baud=115200)
        with Poller(rig, clock) as poller:
            qualities = set()
            for _ in range(100):
                clock.advance(0.1)
                readings = poller.poll(None)
                assert readings["live"].value == 5
                qualities.add(readings["dead-0"].quality)
            assert qualities == {"timeout", "backoff"}
            assert "device 2 did not answer" in poller.hint("dead-3")
            assert sum(request[0] == 2 for request in peer.requests) <= 7
            dead.clear()
            clock.advance(4)
            assert {reading.quality for reading in poller.poll(None).values()} == {"ok"}


def test_a_device_that_a_gateway_gave_up_on_backs_off():
    with SocketPeer(lambda _: with_crc(b"\x01\x83\x0b")) as peer:
        rig = rig_of("modbus-rtu-over-tcp", peer.port, register("a", 1))
        with Poller(rig, SteppedClock()) as poller:
            assert [poller.poll(None)["a"].quality for _ in range(3)] == ["exception", "exception", "backoff"]


def test_an_adapter_may_be_absent_then_plugged_pulled_and_plugged_again(tmp_path):
    link = tmp_path / "ttyUSB0"
    with Poller(rig_of("modbus-rtu", str(link), register("a", 7)), SteppedClock()) as poller:
        for _ in range(2):
            assert poller.poll(None)["a"][:2] == (None, "disconnected")
            assert str(link) in poller.hint("a")
            with PtyPeer(rtu, link):
                assert poller.poll(None)["a"].value == 7


def test_a_gateway_may_restart():
    with SocketPeer(tcp) as peer:
        poller = Poller(rig_of("modbus-tcp", peer.port, register("a", 7)), SteppedClock())
        assert poller.poll(None)["a"].value == 7
    with poller:
        assert poller.poll(None)["a"][:2] == (None, "disconnected")
        with SocketPeer(tcp, peer.number):
            assert poller.poll(None)["a"].value == 7


def test_a_port_in_use_is_not_shared_and_closing_frees_it():
    with PtyPeer(rtu) as peer:
        rig = rig_of("modbus-rtu", peer.port, register("a", 7))
        with Poller(rig, SteppedClock()) as first, Poller(rig, SteppedClock()) as second:
            assert first.poll(None)["a"].value == 7
            assert second.poll(None)["a"].quality == "disconnected"
            first.close()
            assert second.poll(None)["a"].value == 7


@pytest.mark.parametrize("noise", [b"\x01", b"\x55\xaa"])
def test_a_babbling_line_ends_in_a_fault(noise):
    with SocketPeer(lambda _: noise * 20_000) as peer:
        rig = rig_of("modbus-rtu-over-tcp", peer.port, register("a", 7))
        with Poller(rig, SteppedClock()) as poller:
            assert poller.poll(None)["a"][:2] == (None, "garbled")


def test_a_defect_in_a_profile_does_not_end_the_thread(monkeypatch):
    with SocketPeer(tcp) as peer:
        rig = rig_of("modbus-tcp", peer.port, register("a", 7))
        with Poller(rig, SteppedClock()) as poller:
            with monkeypatch.context() as patch:
                patch.setattr(GenericModbus, "decode", lambda *_: 1 / 0)
                assert poller.poll(None)["a"][:2] == (None, "driver_error")
            assert poller.poll(None)["a"].value == 7
