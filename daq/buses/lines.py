"""Bytes to and from a port. Whatever goes wrong underneath leaves the line closed and raises Disconnected."""

import os
import socket
import time
from abc import ABC, abstractmethod
from contextlib import ExitStack, suppress

import serial

from daq.buses.adapters import Locator
from daq.buses.faults import Disconnected
from daq.buses.settings import Bus

_CHUNK = 4096
_MOST_CHUNKS_DRAINED = 64
# Changing a serial port's timeout sets the whole port up again, so it is fixed and short.
_SERIAL_READ_SLICE = 0.01
# A gateway needs longer to accept a connection than to pass on a reply.
_SHORTEST_CONNECT_WAIT = 2.0


class Line(ABC):
    def __init__(self, bus: Bus, cure: str) -> None:
        self._bus = bus
        self._cure = cure
        self._held: ExitStack | None = None

    def prepare(self) -> None:
        """Open, with nothing left to read: what came before a request is not its answer."""
        if self._held is not None:
            # Gateways hang up on idle connections, which should cost no reading.
            with suppress(Disconnected):
                self._drain()
        if self._held is None:
            self._held = ExitStack()
            try:
                self._open(self._held)
            except Disconnected:
                self.close()
                raise
            except Exception as error:
                raise self._lost("cannot be opened", error) from error
            self._drain()

    def send(self, data: bytes) -> None:
        try:
            self._write(data)
        except Exception as error:
            raise self._lost("was lost", error) from error

    def receive(self, wait: float) -> bytes:
        """What has arrived, as soon as there is any. May give up before `wait` seconds."""
        try:
            return self._read(wait)
        except Exception as error:
            raise self._lost("was lost", error) from error

    def pulse_dtr(self, seconds: float) -> None:
        try:
            self._set_dtr(False)
            time.sleep(seconds)
            self._set_dtr(True)
        except Exception as error:
            raise self._lost("cannot switch DTR", error) from error

    def _set_dtr(self, on: bool) -> None:
        raise OSError("it has no control lines")

    @abstractmethod
    def abandon(self) -> None:
        """Cut off, as far as can be, the reply to a request that went unanswered."""

    def close(self) -> None:
        held, self._held = self._held, None
        if held is not None:
            with suppress(Exception):
                held.close()

    def _drain(self) -> None:
        for _ in range(_MOST_CHUNKS_DRAINED):
            if not self.receive(0):
                return

    def _lost(self, what: str, error: Exception) -> Disconnected:
        # Not only OSError comes here: pyserial lets termios.error, ValueError and TypeError through.
        self.close()
        cause = error.__context__ if isinstance(error.__context__, OSError) else error
        why = getattr(cause, "strerror", None) or str(cause)
        return Disconnected(f"{self._bus.port} {what} ({why}); {self._cure}")

    @abstractmethod
    def _open(self, held: ExitStack) -> None: ...

    @abstractmethod
    def _write(self, data: bytes) -> None: ...

    @abstractmethod
    def _read(self, wait: float) -> bytes: ...


class SocketLine(Line):
    """Also serves socket:// ports: pyserial reads those a byte at a time, and sleeps on closing."""

    def __init__(self, bus: Bus, endpoint: tuple[str, int]) -> None:
        super().__init__(bus, "check the address, the network cable and the instrument's power")
        self._endpoint = endpoint

    def abandon(self) -> None:
        self.close()

    def _open(self, held: ExitStack) -> None:
        wait = max(self._bus.timeout, _SHORTEST_CONNECT_WAIT)
        self._socket = held.enter_context(socket.create_connection(self._endpoint, wait))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _write(self, data: bytes) -> None:
        self._socket.settimeout(self._bus.timeout)
        self._socket.sendall(data)

    def _read(self, wait: float) -> bytes:
        self._socket.settimeout(wait)
        try:
            data = self._socket.recv(_CHUNK)
        except (TimeoutError, BlockingIOError):
            return b""
        if not data:
            raise ConnectionError("closed by the other end")
        return data


class SerialLine(Line):
    def __init__(self, bus: Bus) -> None:
        super().__init__(
            bus, "plug in the adapter, check the port's name, and close any program that is using it"
        )
        # An RTU frame ends with 3.5 characters of silence, and never less than 1.75 ms.
        self._frame_gap = max(3.5 * 11 / bus.baud, 0.00175) if bus.protocol == "modbus-rtu" else 0.0
        self._last_heard = 0.0
        self._locator = Locator(bus)

    def abandon(self) -> None:
        """The port stays open: closing it would cut the power of gauges that draw on DTR or RTS."""

    def _open(self, held: ExitStack) -> None:
        bus, name = self._bus, self._locator.port()
        # A pseudo-terminal, such as socat's, has no framing, and may refuse to be given one.
        framed = not os.path.realpath(name).startswith("/dev/pts/")
        self._port = serial.serial_for_url(
            name,
            do_not_open=True,
            baudrate=bus.baud,
            bytesize=bus.bits if framed else 8,
            parity=bus.parity[0].upper() if framed else "N",
            stopbits=bus.stop_bits,
            timeout=_SERIAL_READ_SLICE,
            write_timeout=None if bus.port.lower().startswith("rfc2217:") else bus.timeout,
            exclusive=True,
        )
        self._port.dtr, self._port.rts = bus.dtr, bus.rts
        self._port.open()
        held.callback(self._port.close)
        self._locator.opened(name)

    def _set_dtr(self, on: bool) -> None:
        self._port.dtr = on

    def _write(self, data: bytes) -> None:
        if (pause := self._last_heard + self._frame_gap - time.perf_counter()) > 0:
            time.sleep(pause)
        self._port.write(data)

    def _read(self, wait: float) -> bytes:
        size = self._port.in_waiting or (1 if wait > 0 else 0)
        data = self._port.read(size) if size else b""
        if data:
            self._last_heard = time.perf_counter()
        return data


def line_for(bus: Bus) -> Line:
    return SerialLine(bus) if bus.endpoint is None else SocketLine(bus, bus.endpoint)
