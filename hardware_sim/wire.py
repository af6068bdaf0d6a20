"""Carries one bus's bytes over a loopback socket or a pty, on a thread of its own."""

import os
import selectors
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Protocol

from fieldbook.errors import InputError

_LOOPBACK = "127.0.0.1"
_CHUNK = 4096


class Framing(Protocol):
    def take_request(self, received: bytearray) -> bytes | None:
        """Removes the first whole request from `received`, with any rubbish before it."""

    def addressee(self, request: bytes) -> int:
        """The number of the device that is asked."""

    def answer(self, request: bytes) -> bytes:
        """The bytes that come back; none for silence."""


Spoiler = Callable[[bytes], bytes]
"""Turns a device's reply into what is really sent."""


class Wire:
    """Serves from the moment it is made until it is closed. `address` is HOST:PORT, or the pty's path."""

    def __init__(self, framing: Framing, pty: bool) -> None:
        self.plugged_in = True
        self.echoes = False
        self.spoilers: dict[int, Spoiler] = {}
        """By device."""
        self._overdue = b""
        self._framing = framing
        self._clients: set[socket.socket] = set()
        self._opened = ExitStack()
        with self._opened:
            self._selector = self._opened.enter_context(selectors.DefaultSelector())
            self._stop, stopped = map(self._opened.enter_context, socket.socketpair())
            self._selector.register(stopped, selectors.EVENT_READ)
            self.address = self._open_pty() if pty else self._listen()
            self._opened = self._opened.pop_all()
        self._thread = threading.Thread(target=self._serve, name=f"simulated {self.address}", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stop.send(b"\0")
        self._thread.join()
        for client in self._clients:
            client.close()
        self._opened.close()

    def hold_back(self, reply: bytes) -> bytes:
        """A spoiler: the reply comes only after the next request, whoever that is for."""
        self._overdue = reply
        return b""

    def _serve(self) -> None:
        while True:
            for key, _ in self._selector.select():
                if key.data is None:
                    return
                key.data()

    def _listen(self) -> str:
        listener = self._opened.enter_context(socket.create_server((_LOOPBACK, 0)))
        listener.setblocking(False)
        self._selector.register(listener, selectors.EVENT_READ, partial(self._accept, listener))
        return f"{_LOOPBACK}:{listener.getsockname()[1]}"

    def _accept(self, listener: socket.socket) -> None:
        # The client may have gone already.
        with suppress(OSError):
            client, _ = listener.accept()
            self._clients.add(client)
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._selector.register(client, selectors.EVENT_READ, partial(self._hear, client, bytearray()))

    def _hear(self, client: socket.socket, received: bytearray) -> None:
        with suppress(OSError):
            if (chunk := client.recv(_CHUNK)) and self.plugged_in:
                self._reply(received, chunk, client.sendall)
                return
        self._selector.unregister(client)
        self._clients.remove(client)
        client.close()

    def _open_pty(self) -> str:
        if sys.platform == "win32":
            raise InputError("Windows has no ptys; leave out --pty, and the instruments will use sockets")
        import tty

        # The port's end stays open here too, or the pty would hang up between one client and the next.
        instrument, port = os.openpty()
        self._opened.callback(os.close, instrument)
        self._opened.callback(os.close, port)
        tty.setraw(port)
        os.set_blocking(instrument, False)
        self._selector.register(
            instrument, selectors.EVENT_READ, partial(self._hear_pty, instrument, bytearray())
        )
        return os.ttyname(port)

    def _hear_pty(self, instrument: int, received: bytearray) -> None:
        # As on a real line, replies that nobody reads are lost.
        with suppress(BlockingIOError):
            self._reply(received, os.read(instrument, _CHUNK), partial(os.write, instrument))

    def _reply(self, received: bytearray, chunk: bytes, send: Callable[[bytes], object]) -> None:
        if not self.plugged_in:
            return
        received += chunk
        if self.echoes:
            send(chunk)
        while (request := self._framing.take_request(received)) is not None:
            overdue, self._overdue = self._overdue, b""
            reply = self._framing.answer(request)
            if spoiler := self.spoilers.get(self._framing.addressee(request)):
                reply = spoiler(reply)
            for part in filter(None, (overdue, reply)):
                send(part)
