"""Running the application on uvicorn."""

import os
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from api.app import create_app
from api.guard import is_loopback
from daq.station import Station
from fieldbook.errors import InputError


def listen(host: str, port: int) -> socket.socket:
    """Bound before anything else is opened, so that a busy port changes nothing."""
    if not is_loopback(host):
        raise InputError(f"--host {host}: the service listens on this machine only; use 127.0.0.1")
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(f"--port {port}: cannot listen on {host} ({cause}); choose another port") from None
    # Connections inherit this. Without it a reply's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def serving(station: Station, listener: socket.socket) -> Iterator[None]:
    """Serves on a thread of its own for as long as the block runs."""
    app = create_app(station)
    # No access log: a click in a Windows console blocks whichever thread prints next.
    config = uvicorn.Config(app, log_level="warning", access_log=False, lifespan="off")
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    try:
        yield
    finally:
        app.state.live.close()
        server.should_exit = True
        thread.join(timeout=3)
