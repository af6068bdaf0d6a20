"""`piertest simulate`: the simulated instruments alone, in real time."""

import json
import signal
import time
from contextlib import ExitStack, closing, suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from fieldbook.errors import InputError

_SECONDS_BETWEEN_LOOKS = 0.5
_RIG_HEADING = (
    "# Simulated instruments, written by `piertest simulate`. Their ports change each time it starts.\n"
)


class _Kind(StrEnum):
    modulus = "modulus"
    uplift = "uplift"


def simulate(
    kind: Annotated[_Kind, typer.Option(help="The kind of pier.")] = _Kind.modulus,
    rig_out: Annotated[
        Path, typer.Option(metavar="FILE", readable=False, help="Where to write the rig file.")
    ] = Path("simulated-rig.toml"),
    pty: Annotated[
        bool, typer.Option("--pty", help="Put the serial buses on ptys (not on Windows).")
    ] = False,
    seed: Annotated[int, typer.Option(help="Sets the gauges' first readings and their noise.")] = 0,
    load: Annotated[
        str | None, typer.Option(metavar="FORCE", help='Pump to this load and hold it, such as "10 kip".')
    ] = None,
    follow: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Pump as the test running on this local service asks."),
    ] = None,
) -> None:
    """Run simulated instruments, and write the rig file that reaches them."""
    from fieldbook.clock import SystemClock
    from fieldbook.units import parse_quantity
    from hardware_sim import Site
    from hardware_sim.follow import Follower

    site = Site(kind.value, SystemClock(), seed, ptys=pty)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, signal.default_int_handler)
        try:
            site.pump_to(0.0 if load is None else parse_quantity(load, "force"))
        except InputError as error:
            raise InputError(f"--load: {error}") from None
        try:
            follower = None if follow is None else stack.enter_context(closing(Follower(site, follow)))
        except InputError as error:
            raise InputError(f"--follow: {error}") from None
        stack.enter_context(site)
        _write_rig(rig_out, site.rig())
        print(_next_steps(rig_out, site.test()), flush=True)

        said = None
        while True:
            if follower is not None and (doing := follower.look()) != said:
                print(doing, flush=True)
                said = doing
            time.sleep(_SECONDS_BETWEEN_LOOKS)


def _write_rig(path: Path, rig: dict[str, Any]) -> None:
    import tomli_w

    try:
        if path.exists() and not _may_replace(path):
            raise InputError(
                f"{path}: exists and is not a simulated rig file, so it was left alone; "
                "name another file with --rig-out"
            )
        # Written whole and then renamed, since a script may be waiting for it to appear.
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{time.time_ns()}")
        try:
            draft.write_text(_RIG_HEADING + tomli_w.dumps(rig), encoding="utf-8")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}); name another file with --rig-out"
        ) from None


def _may_replace(path: Path) -> bool:
    from fieldbook.documents import read_toml

    try:
        return path.is_file() and (path.stat().st_size == 0 or read_toml(path).get("simulated") is True)
    except InputError:
        return False


def _next_steps(path: Path, test: dict[str, Any]) -> str:
    rig = f'"{path}"' if " " in str(path) else str(path)
    return (
        f"Simulated instruments are running. Rig file: {path}\n\n"
        "In another terminal:\n"
        f"  piertest probe --rig {rig}\n"
        f"  piertest serve --rig {rig}\n\n"
        "A test that suits this pier, for POST /api/v1/tests:\n"
        f"  {json.dumps(test)}\n\n"
        "Press Ctrl-C to stop."
    )
