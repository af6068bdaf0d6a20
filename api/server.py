"""Running the application on uvicorn."""

import errno
import os
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import uvicorn

from api.access import LOOPBACK, Access
from api.access_links import origin
from api.app import create_app
from api.office.duties import NO_DUTIES, Duties
from daq.station import Station
from db.notifications import listening
from fieldbook.errors import InputError


def listen(host: str, port: int) -> socket.socket:
    """Bound before anything else is opened, so that a busy port changes nothing."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, TypeError) as error:
        if not isinstance(error, OSError) or error.errno == errno.EADDRNOTAVAIL or (error.errno or 0) < 0:
            raise InputError(
                f"--host {host}: is not an address of this machine; use 127.0.0.1, or 0.0.0.0 for all of them"
            ) from None
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(f"--port {port}: cannot listen on {host} ({cause}); choose another port") from None
    # Connections inherit this. Without it a reply's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket, access: Access = LOOPBACK) -> str:
    """Where a program on this machine reaches it."""
    host, port = listener.getsockname()[:2]
    return origin(access.scheme, {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port)


def check_certificate(access: Access) -> None:
    """Beforehand, since uvicorn would fail on its own thread, or wait there for a password."""
    if access.certificate is None:
        if access.key:
            raise InputError("--ssl-keyfile: needs its certificate; add --ssl-certfile")
        return
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(access.certificate, access.key, password="")
    except OSError as error:
        files = " and ".join(str(file) for file in (access.certificate, access.key) if file)
        cause = "not a certificate and its key" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(
            f"{files}: cannot be used for TLS ({cause}); give --ssl-certfile a PEM certificate, and "
            "--ssl-keyfile its PEM key, with no password"
        ) from None


def uvicorn_options(access: Access) -> dict[str, Any]:
    return {
        "log_level": "warning",
        # No access log: a click in a Windows console blocks whichever thread prints next.
        "access_log": False,
        "server_header": False,
        "ws": "none",
        "ssl_certfile": access.certificate,
        "ssl_keyfile": access.key,
    }


@contextmanager
def serving(
    station: Station, listener: socket.socket, access: Access = LOOPBACK, duties: Duties = NO_DUTIES
) -> Iterator[None]:
    """Serves on a thread of its own for as long as the block runs."""
    app = create_app(station, access.on(listener), duties)
    config = uvicorn.Config(app, lifespan="off", **uvicorn_options(access))
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    try:
        with listening(station.store, app.state.live.heard_of):
            yield
    finally:
        app.state.live.close()
        server.should_exit = True
        thread.join(timeout=3)
