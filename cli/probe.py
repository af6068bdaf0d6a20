"""`piertest probe`: read each channel once, to check the wiring before a test."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer


def probe(
    rig: Annotated[Path, typer.Option(metavar="FILE", help="The rig file.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
) -> None:
    """Read each channel of a rig once, and say what is wrong with any that fails."""
    from daq.poller import Poller
    from daq.rig import load_rig
    from fieldbook.clock import SystemClock

    loaded = load_rig(rig)
    with Poller(loaded, SystemClock(), back_off=False) as poller:
        readings = poller.poll(wait=None)
    channels: dict[str, dict[str, Any]] = {}
    for gauge in loaded.gauges:
        value, quality, _ = readings[gauge.name]
        value, unit = poller.as_displayed(gauge.name) or (value, gauge.unit)
        channels[gauge.name] = {"value": value, "unit": unit, "quality": quality}
        if value is None:
            channels[gauge.name]["hint"] = poller.hint(gauge.name)
    if as_json:
        print(json.dumps({"simulated": loaded.simulated, "channels": channels}, indent=2, allow_nan=False))
    else:
        _print_table(channels, {gauge.name: gauge.role for gauge in loaded.gauges}, loaded.simulated)


def _print_table(channels: dict[str, dict[str, Any]], roles: dict[str, str], simulated: bool) -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    console = Console(markup=False, highlight=False, emoji=False)
    if simulated:
        console.print("SIMULATED instruments: these are not measurements.", style="bold")
    name_column, value_column = (
        Column("Channel", overflow="fold"),
        Column("Value", justify="right", no_wrap=True),
    )
    table = Table(name_column, "Role", value_column, "Unit", "Quality", box=None, pad_edge=False)
    troubles: dict[str, list[str]] = {}
    for name, channel in channels.items():
        bad = channel["value"] is None
        value = "-" if bad else f"{channel['value']:.12g}"
        quality = Text(channel["quality"], style="bold red" if bad else "green")
        table.add_row(name, roles[name], value, channel["unit"], quality)
        if bad:
            troubles.setdefault(channel["hint"], []).append(name)
    console.print(table)
    for hint, names in troubles.items():
        console.print(f"\n{', '.join(names)}: {hint}.")
    good = len(channels) - sum(map(len, troubles.values()))
    console.print(f"\nChannels read: {good} of {len(channels)}.")
