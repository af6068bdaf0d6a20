"""`piertest probe --scan` and `--ports`: finding instruments before there is a rig file."""

import json
import re
import sys
from typing import Any

from pydantic import ValidationError

from cli.output import say
from daq.buses.adapters import adapters
from daq.buses.settings import Bus
from daq.wiring import Try, scan, wait_at
from fieldbook.documents import describe_problems
from fieldbook.errors import InputError

_LONGEST_SCAN_MINUTES = 30


def print_ports(as_json: bool) -> None:
    ports = adapters()
    if as_json:
        keys = ("port", "description", "serial_number")
        print(json.dumps({"ports": [{key: getattr(one, key) for key in keys} for one in ports]}, indent=2))
        return
    for one in ports:
        number = f'serial_number = "{one.serial_number}"' if one.serial_number else "no serial number"
        say(f"{one.port}  {one.description}  {number}")
    if not ports:
        say("No serial port was found. Plug in the adapter, and check that its driver is installed.")


def print_scan(keys: dict[str, Any], baud_list: str, device_list: str, as_json: bool) -> None:
    """`keys` are those of a [[bus]] entry."""
    bus = _bus(keys)
    devices = _numbers("--devices", device_list, 1, 255)
    bauds = [bus.baud] if bus.endpoint else _numbers("--baud", baud_list, 50, 4_000_000)
    seconds = len(devices) * sum(wait_at(bus, baud) for baud in bauds)
    if seconds > 60 * _LONGEST_SCAN_MINUTES:
        raise InputError(
            f"the scan could take {seconds / 60:,.0f} min, over the limit of {_LONGEST_SCAN_MINUTES}; "
            "give fewer --baud or --devices, or a shorter --timeout"
        )
    total = len(bauds) * len(devices)
    print(f"Scanning {bus.port} for up to {seconds:.0f} s. Ctrl-C stops.", file=sys.stderr)
    tries: list[Try] = []
    try:
        for one in scan(bus, bauds, devices):
            tries.append(one)
            if len(tries) % 16 == 0 or len(tries) == total:
                answers = sum(done.answered for done in tries)
                print(f"Tried {len(tries)} of {total}; found {answers}.", file=sys.stderr)
    except KeyboardInterrupt:
        print("Stopped early.", file=sys.stderr)
    found: list[dict[str, Any]] = [
        {"device": one.device, "baud": None if bus.endpoint else one.baud} for one in tries if one.answered
    ]
    echo, hint = any(one.conversation.echoed for one in tries), _hint(tries)
    if as_json:
        print(
            json.dumps(
                {"found": found, "echo": echo, "complete": len(tries) == total, "hint": hint}, indent=2
            )
        )
        return
    for device in found:
        say(f"Device {device['device']} answers" + (f" at {device['baud']} baud." if device["baud"] else "."))
    if echo:
        say("The adapter sends each request back: echo = true.")
    if hint:
        say(hint)


def _hint(tries: list[Try]) -> str | None:
    if any(one.answered for one in tries):
        return None
    if garbled := sorted({one.device for one in tries if one.garbled}):
        return (
            f"Bytes came back, first for device {garbled[0]}, but no whole reply. Try another --parity or "
            "--baud, or a longer --timeout; check A and B, and that no two devices share a number."
        )
    return (
        "Nothing answered. Check the power and the cable (on RS-485, try swapping A and B), and that Modbus "
        "is switched on in the instrument. Then try --devices 1-255, or another --parity or --protocol."
    )


def _bus(keys: dict[str, Any]) -> Bus:
    if keys["protocol"] == "text":
        raise InputError("--protocol: only Modbus can be scanned; probe a text instrument with --rig")
    try:
        return Bus.model_validate({"name": "scan", **keys})
    except ValidationError as invalid:
        raise InputError(f"--scan: {describe_problems(invalid.errors())}") from None


def _numbers(option: str, text: str, lowest: int, highest: int) -> list[int]:
    numbers: dict[int, None] = {}
    for part in text.split(","):
        match = re.fullmatch(r"([0-9]{1,7})(?:-([0-9]{1,3}))?", part.strip())
        if not match or not lowest <= int(match[1]) <= int(match[2] or match[1]) <= highest:
            raise InputError(f"{option}: write numbers from {lowest} to {highest}, with commas between them")
        numbers |= dict.fromkeys(range(int(match[1]), int(match[2] or match[1]) + 1))
    return list(numbers)
