"""`piertest serve`."""

import os
import signal
import sys
import threading
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from cli.output import never_blocking
from fieldbook.errors import InputError

DataOption = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Where tests are kept. By default, your user's application data folder."
    ),
]
DatabaseOption = Annotated[
    str | None,
    typer.Option(
        metavar="URL", envvar="PIERTEST_DATABASE", help="A PostgreSQL URL. By default, SQLite in DIR."
    ),
]
# With no variable behind it: these commands go by --data even where PIERTEST_DATABASE is set.
NamedDatabaseOption = Annotated[
    str | None, typer.Option(metavar="URL", help="An office's PostgreSQL URL. By default, SQLite in DIR.")
]
BrowserOption = Annotated[bool, typer.Option(help="Open the console in a browser, when run from a terminal.")]


def serve(
    data: DataOption = None,
    rig: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The rig file. By default, DIR/rig.toml.")
    ] = None,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Beyond loopback, tokens are required.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    require_token: Annotated[
        bool, typer.Option("--require-token", help="Ask every caller for a token, even on loopback.")
    ] = False,
    ssl_certfile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A PEM certificate, for TLS.")
    ] = None,
    ssl_keyfile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The certificate's PEM key.")
    ] = None,
    public_url: Annotated[
        str | None,
        typer.Option(metavar="URL", help="The address that others use, for links. Tokens are then required."),
    ] = None,
    office: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Upload tests there, with the token in PIERTEST_OFFICE_TOKEN."),
    ] = None,
    office_ca: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The office's certificate, if it signs its own.")
    ] = None,
    database: DatabaseOption = None,
    workers: Annotated[
        int, typer.Option(min=1, max=32, help="Processes that serve an office on PostgreSQL.")
    ] = 1,
    webhook: Annotated[
        str | None,
        typer.Option(metavar="URL", envvar="PIERTEST_WEBHOOK", help="Told of each uploaded test that ends."),
    ] = None,
    browser: BrowserOption = True,
) -> None:
    """Run the service. A test that was running resumes."""
    from api.access import Access
    from api.access_links import console_link
    from api.automatic_reports import filing_reports
    from api.office.duties import Duties
    from api.office.uplink import Office, Uplink
    from api.office.webhook import Webhook, announcing
    from api.server import address_of, check_certificate, listen, serving
    from daq.awake import awake_during_tests
    from daq.folder import Folder
    from daq.rig import load_rig
    from daq.station import Station
    from db.store import StorageError, Store
    from db.tokens import Tokens
    from fieldbook.clock import SystemClock

    access = Access(require_token, ssl_certfile, ssl_keyfile, public_url)
    check_certificate(access)
    folder = Folder.at(data)
    rig_file = rig or (folder.rig if folder.rig.exists() else None)
    instruments = load_rig(rig_file) if rig_file else None
    upload_to = (
        Office(office, os.environ.get("PIERTEST_OFFICE_TOKEN", "").strip() or None, office_ca)
        if office
        else None
    )
    hook = Webhook(webhook, os.environ.get("PIERTEST_WEBHOOK_SECRET")) if webhook else None
    if workers > 1 and (database is None or instruments or upload_to):
        raise InputError("--workers: is for an office on PostgreSQL; give --database, and no rig or --office")
    with ExitStack() as stack:
        announce, listener = stack.enter_context(folder.claimed()), stack.enter_context(listen(host, port))
        store = stack.enter_context(Store(database or folder.database))
        access, address = access.on(listener), address_of(listener, access)
        announce(address)
        stack.enter_context(never_blocking())
        if hook:
            stack.enter_context(announcing(store, hook))
        if workers > 1 and database:
            from api.office.workers import run_workers

            _greet(f"piertest is at {address}, with {workers} workers.", access.advice())
            run_workers(workers, listener, folder, database, access, bool(hook), stop_on_signal())
            return
        station = stack.enter_context(Station(folder, store, instruments, SystemClock()))
        station.rig_file = rig or folder.rig
        uplink = stack.enter_context(Uplink(station, upload_to)) if upload_to else None
        stack.enter_context(filing_reports(station))
        stack.enter_context(serving(station, listener, access, Duties(uplink, bool(hook))))
        stack.enter_context(awake_during_tests(store, lambda warning: print(warning, file=sys.stderr)))
        where = "PostgreSQL" if database else folder.path
        simulated = " The rig is SIMULATED." if station.rig and station.rig.simulated else ""
        advice = [*access.advice(), *(upload_to.advice() if upload_to else ())]
        _greet(f"piertest is at {address}, with its data in {where}.{simulated}", advice)
        if browser and can_open_console():
            # A full disk must not keep a running test from resuming.
            with suppress(StorageError):
                address = console_link(address, access, Tokens(store))
            open_console(address)
        station.run(stop_on_signal())


def _greet(greeting: str, advice: Iterable[str]) -> None:
    # A line and its end in one write, since each stream reaches the terminal by its own thread.
    print(f"{greeting}\n", end="", flush=True)
    for line in advice:
        sys.stderr.write(f"{line}\n")


def at_a_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))


def can_open_console() -> bool:
    # With no display Python would start a text browser, on top of this terminal.
    has_screen = sys.platform != "linux" or "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
    return at_a_terminal() and has_screen


def open_console(address: str) -> None:
    import webbrowser

    if can_open_console():
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


def stop_on_signal() -> threading.Event:
    """Set by Ctrl-C or a request to terminate, so that the sample in hand is finished first."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        # From another thread, since the interrupted one may be holding the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop
