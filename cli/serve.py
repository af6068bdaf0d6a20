"""`piertest serve`."""

import os
import signal
import sys
import threading
from pathlib import Path
from typing import Annotated

import typer

from cli.output import never_blocking

DataOption = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Where tests are kept. By default, your user's application data folder."
    ),
]
BrowserOption = Annotated[bool, typer.Option(help="Open the console in a browser, when run from a terminal.")]


def serve(
    data: DataOption = None,
    rig: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The rig file. By default, DIR/rig.toml.")
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    browser: BrowserOption = True,
) -> None:
    """Run the service. A test that was running resumes."""
    from api.automatic_reports import filing_reports
    from api.server import address_of, listen, serving
    from daq.awake import awake_during_tests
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
        with (
            never_blocking(),
            Station(folder, store, instruments, SystemClock()) as station,
            filing_reports(station),
            serving(station, listener),
            awake_during_tests(store, lambda warning: print(warning, file=sys.stderr)),
        ):
            station.rig_file = rig or folder.rig
            simulated = " The rig is SIMULATED." if station.rig and station.rig.simulated else ""
            print(
                f"piertest is at {address_of(listener)}, with its data in {folder.path}.{simulated}",
                flush=True,
            )
            if browser:
                open_console(address_of(listener))
            station.run(stop_on_signal())


def at_a_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))


def open_console(address: str) -> None:
    import webbrowser

    # With no display Python would start a text browser, on top of this terminal.
    has_screen = sys.platform != "linux" or "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
    if at_a_terminal() and has_screen:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


def stop_on_signal() -> threading.Event:
    """Set by Ctrl-C or a request to terminate, so that the sample in hand is finished first."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        # From another thread, since the interrupted one may be holding the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop
