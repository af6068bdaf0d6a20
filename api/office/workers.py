"""Several uvicorn workers on one socket and one PostgreSQL database."""

import multiprocessing
import signal
import socket
import threading
from multiprocessing.process import BaseProcess

from api.access import Access
from api.office.duties import Duties
from api.server import serving
from daq.folder import Folder
from daq.station import Station
from db.store import Store
from fieldbook.clock import SystemClock

_CHECK_EVERY = 0.5


def run_workers(
    count: int,
    listener: socket.socket,
    folder: Folder,
    database: str,
    access: Access,
    announces: bool,
    stop: threading.Event,
) -> None:
    """Replaces any worker that dies, until `stop` is set."""

    def start() -> BaseProcess:
        arguments = (listener, folder, database, access, announces)
        worker = multiprocessing.get_context("spawn").Process(target=_work, args=arguments, daemon=False)
        worker.start()
        return worker

    workers = [start() for _ in range(count)]
    try:
        while not stop.wait(_CHECK_EVERY):
            workers = [worker if worker.is_alive() else start() for worker in workers]
    finally:
        for worker in workers:
            worker.terminate()
        for worker in workers:
            worker.join()


def _work(listener: socket.socket, folder: Folder, database: str, access: Access, announces: bool) -> None:
    # Ctrl-C reaches the whole group, and the parent decides what follows.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None
    with (
        Store(database) as store,
        Station(folder, store, None, SystemClock(), records=False) as station,
        serving(station, listener, access, Duties(announces=announces)),
    ):
        # So that a parent that was killed leaves no worker holding the port.
        parent.join()
