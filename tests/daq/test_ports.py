"""Serial ports: adapters that come, go and change names, and peers that share no code with piertest."""

import select
import socket
import subprocess
import threading
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest
import serial
from serial import rfc2217
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from daq.poller import Poller
from fieldbook.clock import SteppedClock
from fieldbook.errors import InputError
from tests.daq.peers import PtyPeer, SocketPeer, dial, register, rig_of, tcp, with_crc


class Usb:
    """Real ptys under names that can be reused. Only the system's list of adapters is stood in for."""

    def __init__(self, folder):
        self.folder, self.plugged = folder, {}

    def plug(self, name, value, serial_number, socket):
        stack, path = ExitStack(), self.folder / name
        stack.enter_context(PtyPeer(lambda _: with_crc(bytes([1, 3, 2, 0, value])), link=path))
        info = ListPortInfo(str(path), skip_link_detection=True)
        info.vid, info.pid, info.serial_number, info.location = 0x0403, 0x6001, serial_number, socket
        self.plugged[name] = stack, info

    def unplug(self):
        while self.plugged:
            self.plugged.popitem()[1][0].close()

    def poller(self, **keys):
        return Poller(
            rig_of("modbus-rtu", str(self.folder / "usb0"), register("a", 0), **keys), SteppedClock()
        )


@pytest.fixture
def usb(tmp_path, monkeypatch):
    usb = Usb(tmp_path)
    monkeypatch.setattr(list_ports, "comports", lambda: [info for _, info in usb.plugged.values()])
    yield usb
    usb.unplug()


def read(poller):
    return poller.poll(None)["a"][:2]


def test_an_adapter_is_found_by_serial_number_under_any_name(usb):
    usb.plug("usb0", 22, "OTHER", "1-2")
    with usb.poller(serial_number="a10k") as poller:
        assert read(poller) == (None, "disconnected")
        assert "no adapter has the serial number a10k" in poller.hint("a")
        usb.plug("usb1", 11, "A10K", "1-1")
        assert read(poller) == (11, "ok")
        usb.unplug()
        assert read(poller) == (None, "disconnected")
        usb.plug("usb1", 22, "OTHER", "1-1")
        usb.plug("usb7", 11, "A10K", "1-3")
        assert read(poller) == (11, "ok")


@pytest.mark.parametrize(("ours", "theirs"), [("A", "B"), (None, None), ("0001", "0001")])
def test_two_adapters_that_swap_names_are_not_confused(usb, ours, theirs):
    usb.plug("usb0", 11, ours, "1-1")
    usb.plug("usb1", 22, theirs, "1-2")
    with usb.poller() as poller:
        assert read(poller) == (11, "ok")
        usb.unplug()
        usb.plug("usb0", 22, theirs, "1-2")
        assert read(poller) == (None, "disconnected")
        assert "not known to be the same adapter" in poller.hint("a")
        usb.plug("usb1", 11, ours, "1-1")
        assert read(poller) == (11, "ok")


def test_a_shared_serial_number_names_no_adapter(usb):
    usb.plug("usb0", 11, "0001", "1-1")
    usb.plug("usb1", 22, "0001", "1-2")
    with usb.poller(serial_number="0001") as poller:
        assert read(poller) == (None, "disconnected")
        assert "share the serial number" in poller.hint("a")


def test_a_network_port_has_no_serial_number():
    with pytest.raises(InputError, match="serial_number: only a USB adapter"):
        rig_of("modbus-tcp", "127.0.0.1:502", register("a", 0), serial_number="A")


def test_reopening_makes_one_new_connection_and_costs_no_reading():
    callers = []

    def answer(request):
        callers.append(peer._connection)
        return tcp(request)

    with (
        SocketPeer(answer) as peer,
        Poller(rig_of("modbus-tcp", peer.port, register("a", 7)), SteppedClock()) as poller,
    ):
        readings = [read(poller), read(poller)]
        poller.reopen()
        readings += [read(poller), read(poller)]
    assert readings == [(7, "ok")] * 4
    assert callers[0] is callers[1] is not callers[2] is callers[3]


SERVER = r"""
#include <modbus.h>
#include <stdio.h>

int main(int argc, char **argv) {
    modbus_t *line = modbus_new_rtu(argv[1], 19200, 'N', 8, 1);
    modbus_mapping_t *map = modbus_mapping_new(0, 0, 4, 2);
    uint8_t request[MODBUS_RTU_MAX_ADU_LENGTH];
    modbus_set_slave(line, 17);
    if (modbus_connect(line) < 0) return 1;
    map->tab_registers[0] = map->tab_registers[3] = 0x42F6;
    map->tab_registers[1] = map->tab_registers[2] = 0xE979;
    map->tab_input_registers[1] = (uint16_t)-1234;
    puts("ready");
    fflush(stdout);
    for (;;) {
        int size = modbus_receive(line, request);
        if (size < 0) return 1;
        if (size > 0) modbus_reply(line, request, size, map);
    }
}
"""


@contextmanager
def running(*command):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def test_rtu_against_libmodbus(tmp_path):
    server, ours, theirs = tmp_path / "server", tmp_path / "ours", tmp_path / "theirs"
    build = ["cc", "-x", "c", "-", "-I/usr/include/modbus", "-lmodbus", "-o", server]
    subprocess.run(build, input=SERVER, text=True, check=True)
    channels = [
        register("high", 0, device=17, type="float32"),
        register("low", 2, device=17, type="float32", order="CDAB"),
        register("absent", 9, device=17),
        register("input", 1, device=17, type="int16", function=4),
    ]
    with running("socat", f"pty,raw,echo=0,link={ours}", f"pty,raw,echo=0,link={theirs}") as pair:
        while not (ours.exists() and theirs.exists()) and pair.poll() is None:
            time.sleep(0.01)
        with (
            running(server, theirs) as process,
            Poller(rig_of("modbus-rtu", str(ours), *channels, baud=19200), SteppedClock()) as poller,
        ):
            assert process.stdout.readline() == "ready\n"
            for _ in range(20):
                assert {name: reading[:2] for name, reading in poller.poll(None).items()} == {
                    "high": (123.456, "ok"),
                    "low": (123.456, "ok"),
                    "absent": (None, "exception"),
                    "input": (-1234, "ok"),
                }
            assert "exception 2" in poller.hint("absent")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("dtr", "rts"), [(True, False), (False, True)])
def test_line_settings_and_control_lines_arrive_before_the_first_request(dtr, rts):
    port, seen = serial.serial_for_url("loop://"), []
    port.dtr, port.rts = not dtr, not rts

    def serve():
        with listener.accept()[0] as connection:
            manager = rfc2217.PortManager(port, SimpleNamespace(write=connection.sendall))
            while select.select([connection], [], [], 30)[0] and (data := connection.recv(1024)):
                if b"\r" in b"".join(manager.filter(data)):
                    seen.append(
                        (port.baudrate, port.bytesize, port.parity, port.stopbits, port.dtr, port.rts)
                    )
                    connection.sendall(b"01A+000.1234\r")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        url = f"rfc2217://127.0.0.1:{listener.getsockname()[1]}"
        rig = rig_of("text", url, dial("a"), baud=4800, bits=7, parity="even", stop_bits=2, dtr=dtr, rts=rts)
        with Poller(rig, SteppedClock()) as poller:
            assert read(poller) == (0.1234, "ok")
    assert seen == [(4800, 7, "E", 2, dtr, rts)]
