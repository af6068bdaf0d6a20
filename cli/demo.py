"""`piertest demo`."""

import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.serve import BrowserOption, at_a_terminal, open_console, stop_on_signal
from fieldbook.errors import InputError

if TYPE_CHECKING:
    from cli.rehearsal import Rehearsal


class DemoKind(StrEnum):
    modulus = "modulus"
    uplift = "uplift"


class DemoUnits(StrEnum):
    us = "us"
    si = "si"


def demo(
    kind: Annotated[DemoKind, typer.Option(help="The kind of test.")] = DemoKind.modulus,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the test here. By default it is thrown away.")
    ] = None,
    headless: Annotated[
        bool, typer.Option("--headless", help="Run flat out, with no service, and exit.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON alone.")] = False,
    units: DemoUnits = DemoUnits.us,
    speed: Annotated[float, typer.Option(min=1, max=10_000, help="Simulated seconds to a real one.")] = 180,
    seed: Annotated[int, typer.Option(help="Seeds the gauges' noise.")] = 0,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 0,
    practice: Annotated[
        bool, typer.Option("--practice", help="Set up and lead the test yourself, in the console.")
    ] = False,
    browser: BrowserOption = True,
) -> None:
    """Run a test on a simulated rig and a fast clock."""
    from cli.rehearsal import rehearsing
    from cli.summary import print_result
    from daq.folder import Folder
    from daq.record import stored_record
    from fieldbook.clock import SteppedClock
    from hardware_sim import Site
    from interpretation import interpret

    if practice and headless:
        raise InputError("--practice needs the console; leave out --headless")
    stop, clock = stop_on_signal(), SteppedClock()
    with ExitStack() as stack:
        folder = Folder(data or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="piertest-"))))
        announce = stack.enter_context(folder.claimed())
        site = Site("uplift" if kind == "uplift" else "modulus", clock, seed)
        rehearsal = stack.enter_context(rehearsing(site, clock, folder))
        if not practice:
            rehearsal.begin()
        if not headless:
            from api.server import address_of, listen, serving

            listener = stack.enter_context(listen("127.0.0.1", port))
            stack.enter_context(serving(rehearsal.station, listener))
            announce(address_of(listener))
            page = address_of(listener) + ("/new" if practice else f"/tests/{rehearsal.test_id}/run")
            _say(f"A SIMULATED rig, at {speed:g} times real speed: {page}")
            if browser:
                open_console(page)
        if practice:
            _attend(rehearsal, speed, stop)
            return
        _run(rehearsal, None if headless else speed, stop, quiet=headless and as_json)
        store = rehearsal.station.store
        print_result(interpret(stored_record(store, store.test(rehearsal.test_id)), units.value), as_json)
        if not as_json:
            _say_truth(rehearsal, units)
        if not headless and at_a_terminal():
            _attend(rehearsal, speed, stop)


def _attend(rehearsal: "Rehearsal", speed: float, stop: threading.Event) -> None:
    from cli.rehearsal import SECONDS_A_POLL
    from daq.commands import Abort

    _say("Set up a test of your own in the console. Press Ctrl-C to stop.")
    while not stop.wait(SECONDS_A_POLL / speed):
        rehearsal.attend()
    # The simulator ends here, so these could never resume.
    for test in rehearsal.station.store.tests("running"):
        rehearsal.station.command(test.id, Abort(reason="The demo was stopped."))


def _run(rehearsal: "Rehearsal", speed: float | None, stop: threading.Event, quiet: bool) -> None:
    from cli.rehearsal import SECONDS_A_POLL
    from daq.commands import Abort
    from fieldbook.narration import narrate
    from fieldbook.units import SYSTEMS

    station, told, due = rehearsal.station, 0, time.monotonic()
    test = station.store.test(rehearsal.test_id)
    running = True
    while running:
        running = rehearsal.step()
        if running and stop.is_set():
            station.command(test.id, Abort(reason="The demo was interrupted."))
            running = False
        if not quiet and station.snapshot(test.id).standing.number > told:
            for event in station.store.events(test, told):
                told = event.number
                if event.kind in ("stage_started", "stage_ended", "alarm", "unload"):
                    hours, minutes = divmod(round(event.elapsed / 60), 60)
                    _say(f"{hours:2d}:{minutes:02d}  {narrate(event, SYSTEMS[test.setup.units])}")
        if speed is not None:
            due += SECONDS_A_POLL / speed
            stop.wait(max(due - time.monotonic(), 0.0))


def _say_truth(rehearsal: "Rehearsal", units: DemoUnits) -> None:
    from fieldbook.units import SYSTEMS

    system, site = SYSTEMS[units.value], rehearsal.site
    if site.true_modulus is not None:
        print(f"\nThe simulated pier's true modulus is {system.modulus.text(site.true_modulus)}.")
    if site.true_ultimate is not None:
        print(f"\nThe simulated pier's true capacity is {system.load.text(site.true_ultimate)}.")


def _say(line: str) -> None:
    """Progress goes to standard error, which leaves standard output to the result."""
    print(line, file=sys.stderr, flush=True)
