"""`piertest demo`."""

import json
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.serve import BrowserOption, at_a_terminal, open_console, stop_on_signal
from fieldbook.errors import InputError

if TYPE_CHECKING:
    from cli.drill import Drill
    from cli.laptop import Laptop
    from cli.rehearsal import Rehearsal
    from daq.station import Station

_TOLD = frozenset(
    {"stage_started", "stage_ended", "alarm", "unload", "abort", "resumed"}
    | {"reset_gauge", "drop_gauge", "resolve_step", "reshim", "correct_reading"}
)
# Made up to suit the simulated piers, so that the result has a prediction beside it.
_SITES: dict[str, dict[str, object]] = {
    "modulus": {
        "length": "10 ft",
        "ground": {
            "undrained_strength": "750 psf",
            "water_depth": "5 ft",
            "footing_pressure": "5 ksf",
            "area_ratio": 0.25,
            "footing_width": "10 ft",
            "lower_elastic_modulus": "600 ksf",
        },
    },
    "uplift": {"length": "12 ft", "ground": {"friction_angle": 29}},
}


class DemoKind(StrEnum):
    modulus = "modulus"
    uplift = "uplift"


class DemoUnits(StrEnum):
    us = "us"
    si = "si"


def demo(
    kind: Annotated[DemoKind | None, typer.Option(help="The kind of test.", show_default="modulus")] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the test here. By default it is thrown away.")
    ] = None,
    headless: Annotated[
        bool, typer.Option("--headless", help="Run flat out, with no service, and exit.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON alone.")] = False,
    units: DemoUnits = DemoUnits.us,
    speed: Annotated[
        float | None,
        typer.Option(min=1, max=10_000, help="Simulated seconds to a real one.", show_default="180"),
    ] = None,
    seed: Annotated[int, typer.Option(help="Seeds the gauges' noise.")] = 0,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 0,
    practice: Annotated[
        bool, typer.Option("--practice", help="Set up and lead the test yourself, in the console.")
    ] = False,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="Meet a fault on the way. `list` shows them all.")
    ] = None,
    browser: BrowserOption = True,
) -> None:
    """Run a test on a simulated rig and a fast clock."""
    from api.automatic_reports import filing_reports
    from cli.crew import Crew
    from cli.drill import drilling
    from cli.scenarios import SCENARIOS, scenario_called
    from cli.summary import print_result
    from daq.folder import Folder
    from daq.record import stored_record
    from fieldbook.clock import SteppedClock
    from hardware_sim import Site
    from interpretation import interpret

    if scenario == "list":
        stories = {name: each.story for name, each in SCENARIOS.items()}
        print(
            json.dumps(stories) if as_json else "\n".join(f"{n:16} {story}" for n, story in stories.items())
        )
        return
    if practice and headless:
        raise InputError("--practice needs the console; leave out --headless")
    fault = None if scenario is None else scenario_called(scenario)
    if fault and fault.kind and kind not in (None, fault.kind):
        raise InputError(f"--scenario {fault.name} is for {fault.kind} tests; leave out --kind")
    uplift = "uplift" in (kind, fault and fault.kind)
    # A person needs time to read an alarm before the hold has gone by.
    speed = speed or (30 if practice and fault else 180)
    stop, clock, quiet = stop_on_signal(), SteppedClock(), headless and as_json
    say = (lambda line: None) if quiet else _say
    with ExitStack() as stack:
        folder = Folder(data or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="piertest-"))))
        announce = stack.enter_context(folder.claimed())
        site = Site("uplift" if uplift else "modulus", clock, seed)
        drill = stack.enter_context(drilling(site, clock, folder, [fault] if fault else [], say))
        rehearsal = drill.rehearsal
        if data:
            rehearsal.laptop.run(filing_reports)
        if fault:
            say(f"Scenario {fault.name}: {fault.story}")
        if fault or not practice:
            drill.begin(**_SITES[site.pier.kind])
        if not headless:
            address = _serve(rehearsal.laptop, port)
            announce(address)
            page = address + (f"/tests/{rehearsal.test_id}/run" if rehearsal.test_id else "/new")
            _say(f"A SIMULATED rig, at {speed:g} times real speed: {page}")
            if browser:
                open_console(page)
        if rehearsal.test_id:
            step = partial(_follow_trainee, drill) if practice else Crew(drill).step
            _run(rehearsal, step, None if headless else speed, stop, quiet)
            store = rehearsal.station.store
            print_result(interpret(stored_record(store, store.test(rehearsal.test_id)), units.value), as_json)
            if not as_json:
                _say_truth(rehearsal, units)
        if practice or (not headless and at_a_terminal()):
            _attend(rehearsal, speed, stop)


def _serve(laptop: "Laptop", port: int) -> str:
    """Serves on the same port again after a kill, so that the console finds its way back."""
    from api.server import address_of, listen, serving

    address = ""

    @contextmanager
    def service(station: "Station") -> Iterator[None]:
        nonlocal address, port
        with listen("127.0.0.1", port) as listener:
            address, port = address_of(listener), listener.getsockname()[1]
            with serving(station, listener):
                yield

    laptop.run(service)
    return address


def _follow_trainee(drill: "Drill") -> bool:
    # A stage added beyond the jack's capacity is simply never reached.
    try:
        drill.poll()
    except InputError:
        drill.rehearsal.poll()
    return drill.rehearsal.sequence.status == "running"


def _attend(rehearsal: "Rehearsal", speed: float, stop: threading.Event) -> None:
    from daq.commands import Abort

    _say("Set up a test of your own in the console. Press Ctrl-C to stop.")
    while not stop.wait(rehearsal.period / speed):
        rehearsal.attend()
    # The simulator ends here, so these could never resume.
    for test in rehearsal.station.store.tests("running"):
        rehearsal.station.command(test.id, Abort(reason="The demo was stopped."))


def _run(
    rehearsal: "Rehearsal", step: Callable[[], bool], speed: float | None, stop: threading.Event, quiet: bool
) -> None:
    from daq.commands import Abort
    from fieldbook.narration import narrate
    from fieldbook.units import SYSTEMS

    test, told, due = rehearsal.snapshot.test, 0, time.monotonic()
    running = True
    while running:
        running = step()
        station = rehearsal.station
        if running and stop.is_set():
            station.command(test.id, Abort(reason="The demo was interrupted."))
            running = False
        if not quiet and station.snapshot(test.id).standing.number > told:
            for event in station.store.events(test, told):
                told = event.number
                if event.kind in _TOLD:
                    hours, minutes = divmod(round(event.elapsed / 60), 60)
                    _say(f"{hours:2d}:{minutes:02d}  {narrate(event, SYSTEMS[test.setup.units])}")
        if speed is not None:
            due = max(due + rehearsal.period / speed, time.monotonic() - 1.0)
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
