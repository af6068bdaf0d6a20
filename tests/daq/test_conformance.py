"""What every profile must do, through a real port and the real poller."""

import time
from contextlib import contextmanager

import pytest

from daq.poller import Poller
from daq.profiles import PROFILES
from fieldbook.clock import SteppedClock
from tests.daq.instruments import INSTRUMENTS, entry, rig_with
from tests.daq.peers import PtyPeer, SocketPeer, with_crc

TIMEOUT = 0.25
every_profile = pytest.mark.parametrize("profile", PROFILES)


@contextmanager
def wired(profile, over="socket", timeout=TIMEOUT):
    """Gives read(reply): one poll, with that answer to the first request and the good one to any other."""
    instrument, script = INSTRUMENTS[profile], []

    def answer(request):
        if request == instrument.request:
            return script.pop() if script else instrument.reply
        if instrument.protocol == "modbus-rtu":
            return with_crc(bytes([1, request[1] | 0x80, 1]))
        return None

    with SocketPeer(answer) if over == "socket" else PtyPeer(answer) as peer:
        rig = rig_with(entry(profile), port=peer.port, timeout=f"{timeout} s")
        with Poller(rig, SteppedClock(), back_off=False) as poller:

            def read(reply=instrument.reply):
                script[:] = [reply]
                value, quality, _ = poller.poll(None)["a"]
                assert quality == "ok" or poller.hint("a")
                return value, quality

            yield read


def next_answer(read):
    """A busy machine can miss a short timeout, which is no fault of the driver."""
    return next((outcome for _ in range(3) if (outcome := read())[1] != "timeout"), None)


def good(profile):
    return pytest.approx(INSTRUMENTS[profile].value, abs=1e-6), "ok"


@every_profile
@pytest.mark.parametrize("over", ["socket", "pty"])
def test_the_example_frame_is_read_however_it_arrives(profile, over):
    _, request, reply, *_ = INSTRUMENTS[profile]
    with wired(profile, over, timeout=5) as read:
        assert read() == good(profile)
        assert read([reply[:4], 0.03, reply[4:]]) == good(profile)
        assert read(b"\x00" + reply) == good(profile)
        assert read(request + reply) == good(profile)


@every_profile
def test_each_fault_value_and_error_code_is_named(profile):
    for reply, quality in INSTRUMENTS[profile].faults.items():
        with wired(profile, timeout=TIMEOUT if quality == "garbled" else 5) as read:
            assert next_answer(read) == good(profile)
            assert read(reply) == (None, quality), reply


@every_profile
@pytest.mark.parametrize("mishap", ["truncated", "doubled", "power-on line alone", "silence"])
def test_a_broken_reply_gives_no_value_and_the_next_is_read(profile, mishap):
    instrument = INSTRUMENTS[profile]
    reply, quality = {
        "truncated": (instrument.reply[:-3], "garbled"),
        "doubled": (instrument.stale + instrument.reply, "garbled"),
        "power-on line alone": (b"SY233.1\r\n", "garbled"),
        "silence": (None, "timeout"),
    }[mishap]
    with wired(profile) as read:
        assert read(reply) == (None, quality)
        assert next_answer(read) == good(profile)


@every_profile
def test_a_power_on_line_before_the_reply_is_passed_over(profile):
    with wired(profile, timeout=5) as read:
        ending = b"\r\n>" if profile == "omega-px409" else b"\r\n"
        assert read(b"SY233.1" + ending + INSTRUMENTS[profile].reply) == good(profile)


@every_profile
@pytest.mark.parametrize("over", ["socket", "pty"])
def test_a_late_reply_is_not_the_next_answer(profile, over):
    with wired(profile, over) as read:
        assert read([1.6 * TIMEOUT, INSTRUMENTS[profile].stale]) == (None, "timeout")
        assert next_answer(read) == good(profile)


@every_profile
def test_an_unasked_reply_between_polls_is_not_the_next_answer(profile):
    instrument = INSTRUMENTS[profile]
    with wired(profile, timeout=5) as read:
        assert read([instrument.reply, 0.2, instrument.stale]) == good(profile)
        time.sleep(0.5)
        assert read() == good(profile)
