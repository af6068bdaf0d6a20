"""`piertest probe`: read each channel once, to check the wiring before a test."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cli.output import say
from fieldbook.errors import InputError

if TYPE_CHECKING:
    from daq.wiring import Trace


def probe(
    rig: Annotated[Path | None, typer.Option(metavar="FILE", help="The rig file.")] = None,
    raw: Annotated[
        bool, typer.Option("--raw", help="Show the bytes and byte orders of good channels too.")
    ] = False,
    ports: Annotated[bool, typer.Option("--ports", help="List serial ports, with serial numbers.")] = False,
    scan: Annotated[
        str | None, typer.Option(metavar="PORT", help="Look for Modbus devices on this port. Only reads.")
    ] = None,
    baud: Annotated[
        str, typer.Option(metavar="LIST", help="The rates to scan.")
    ] = "9600,19200,115200,38400,57600,4800",
    devices: Annotated[
        str, typer.Option(metavar="LIST", help="The addresses to scan, as in 1-8,250.")
    ] = "1-32",
    parity: Annotated[str, typer.Option(help="For a scan: none, even or odd.")] = "none",
    protocol: Annotated[
        str, typer.Option(help="For a scan: modbus-rtu, modbus-tcp or modbus-rtu-over-tcp.")
    ] = "modbus-rtu",
    timeout: Annotated[str, typer.Option(help="How long a scan waits for each reply.")] = "0.25 s",
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
) -> None:
    """Read each channel of a rig once and say what is wrong with any that fails, or look for instruments."""
    if (rig is not None) + (scan is not None) + ports != 1:
        raise InputError("probe needs one of --rig FILE, --scan PORT or --ports")
    if rig is not None:
        _probe_rig(rig, raw, as_json)
        return
    from cli.scan import print_ports, print_scan

    if ports:
        print_ports(as_json)
    else:
        keys = {"port": scan, "protocol": protocol, "parity": parity, "timeout": timeout}
        print_scan(keys, baud, devices, as_json)


def _probe_rig(path: Path, raw: bool, as_json: bool) -> None:
    from daq.rig import load_rig
    from daq.wiring import trace

    rig = load_rig(path)
    traces = trace(rig)
    channels = {gauge.name: _channel(traces[gauge.name]) for gauge in rig.gauges}
    wire = {gauge.name: _wire(traces[gauge.name]) for gauge in rig.gauges}
    if as_json:
        result = {"simulated": rig.simulated, "channels": channels, "wire": wire}
        print(json.dumps(result, indent=2, allow_nan=False))
        return
    _print_table(channels, {gauge.name: gauge.role for gauge in rig.gauges}, rig.simulated)
    for bus in rig.buses:
        if bus.echo is None and any(wire[channel.name]["echo"] for channel in rig.channels_on(bus)):
            say(f"The adapter of bus {bus.name} sends each request back, which is skipped: echo = true.")
    for name, channel in channels.items():
        if raw or channel["value"] is None:
            _print_wire(name, traces[name])


def _channel(trace: "Trace") -> dict[str, Any]:
    channel = {"value": trace.value, "unit": trace.unit, "quality": trace.quality}
    return channel | {"hint": trace.hint} if trace.value is None else channel


def _wire(trace: "Trace") -> dict[str, Any]:
    heard = trace.conversation
    return {
        "sent": _hex(heard.sent) if heard else None,
        "received": _hex(heard.received) if heard else None,
        "echo": heard.echoed if heard and heard.received else None,
        "orders": trace.orders,
    }


def _hex(data: bytes) -> str:
    return data.hex(" ").upper()


def _print_wire(name: str, trace: "Trace") -> None:
    from daq.buses.faults import show_bytes

    if trace.conversation is None:
        return
    print()
    say(name)
    for label, data in (("sent", trace.conversation.sent), ("received", trace.conversation.received)):
        text = show_bytes(data, most=96) if data else "nothing"
        say(f"  {label:9} {text}")
    for order, value in trace.orders.items():
        say(f"  {order:9} " + ("not a number" if value is None else f"{value:.9g} {trace.unit}"))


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
