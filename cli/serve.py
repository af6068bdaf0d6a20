"""`piertest serve`."""

import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

DataOption = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Where tests are kept. By default, your user's application data folder."
    ),
]


def serve(
    data: DataOption = None,
    rig: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The rig file. By default, DIR/rig.toml.")
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
) -> None:
    """Run the service. A test that was running resumes."""
    from api.server import address_of, listen, serving
    from daq.folder import Folder
    from daq.rig import load_rig
    from daq.station import Station
    from db.store import Store
    from fieldbook.clock import SystemClock

    folder = Folder.at(data)
    rig_file = rig or (folder.rig if folder.rig.exists() else None)
    instruments = load_rig(rig_file) if rig_file else None
    with folder.claimed() as announce, listen(host, port) as listener, Store(folder.database) as store:
        announce(address_of(listener))
        with Station(folder, store, instruments, SystemClock()) as station, serving(station, listener):
            simulated = " The rig is SIMULATED." if station.rig and station.rig.simulated else ""
            print(
                f"piertest is at {address_of(listener)}, with its data in {folder.path}.{simulated}",
                flush=True,
            )
            station.run(stop_on_signal())


def stop_on_signal() -> threading.Event:
    """Set by Ctrl-C or a request to terminate, so that the sample in hand is finished first."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        # From another thread, since the interrupted one may be holding the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop
