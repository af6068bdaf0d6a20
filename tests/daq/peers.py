"""Instruments at byte level, sharing no code with the drivers, that can be told to misbehave."""

import os
import select
import socket
import struct
import threading
import time
from contextlib import suppress

from daq.rig import parse_rig


def with_crc(body):
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return body + crc.to_bytes(2, "little")


def rtu(request):
    """A device whose registers hold their own address, so that a reply to another request shows."""
    device, function, address, count = struct.unpack(">BBHH", request[:6])
    if function not in (3, 4):
        return with_crc(bytes([device, function | 0x80, 1]))
    return with_crc(bytes([device, function, 2 * count]) + address.to_bytes(2 * count))


def tcp(request):
    body = rtu(request[6:])[:-2]
    return request[:4] + len(body).to_bytes(2) + body


def register(name, address, **keys):
    base = {"role": "top", "bus": "b", "profile": "modbus", "type": "uint16", "unit": "mm"}
    return {"name": name, "address": address, **base, **keys}


def dial(name, **keys):
    return {"name": name, "role": "top", "bus": "b", "profile": "mitutoyo-digimatic", "unit": "in", **keys}


def rig_of(protocol, port, *channels, **keys):
    bus = {"name": "b", "protocol": protocol, "port": port, "timeout": "5 s", **keys}
    return parse_rig({"bus": [bus], "channel": list(channels)}, "rig")


class Peer:
    """`answer(request)` gives bytes, or a list of bytes to send and seconds to wait. One at a time."""

    def __init__(self, answer):
        self.answer = answer
        self.requests = []
        self.stopped = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def handle(self, request):
        self.requests.append(request)
        steps = self.answer(request)
        for step in steps if isinstance(steps, list) else [steps]:
            if isinstance(step, bytes):
                self.send(step)
            elif step is not None:
                time.sleep(step)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stopped = True
        self._thread.join()


class SocketPeer(Peer):
    """Like a serial gateway, it sends a late reply down whichever connection is the newest."""

    def __init__(self, answer, number=0):
        self._listener = socket.create_server(("127.0.0.1", number))
        self.number = self._listener.getsockname()[1]
        self.port = f"127.0.0.1:{self.number}"
        self._connection = None
        super().__init__(answer)

    def send(self, data):
        self._accept()
        with suppress(OSError):
            self._connection.sendall(data)

    def _accept(self):
        while select.select([self._listener], [], [], 0)[0]:
            self._drop()
            self._connection = self._listener.accept()[0]
            self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _drop(self):
        if self._connection:
            self._connection.close()
        self._connection = None

    def _run(self):
        while not self.stopped:
            ready = select.select([s for s in (self._listener, self._connection) if s], [], [], 0.01)[0]
            if self._connection in ready:
                request = b""
                with suppress(OSError):
                    request = self._connection.recv(256)
                if request:
                    self.handle(request)
                else:
                    self._drop()
            else:
                self._accept()
        self._drop()
        self._listener.close()


class PtyPeer(Peer):
    def __init__(self, answer, link=None, size=8):
        import tty

        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        self.port = os.ttyname(self.slave)
        self._link, self._size = link, size
        if link:
            link.symlink_to(self.port)
        super().__init__(answer)

    def send(self, data):
        os.write(self.master, data)

    def _run(self):
        while not self.stopped:
            if select.select([self.master], [], [], 0.01)[0]:
                self.handle(os.read(self.master, self._size))
        if self._link:
            self._link.unlink()
        os.close(self.master)
        os.close(self.slave)
