"""A mechanical gauge read by eye, set against the electronic channel beside it."""

from collections.abc import Mapping
from typing import Any

from daq.alarms import Condition, once
from daq.reduction import Gauges
from fieldbook.errors import InputError, Refused
from fieldbook.setup import ROLE_DIMENSIONS, Setup
from fieldbook.units import INCH, SYSTEMS, parse_quantity
from schedules.sequencer import Happening

FirstChecks = dict[str, tuple[float, float]]
"""For each channel of length, the first check reading and the channel's movement at that time."""

_AGREE_SHARE = 0.05
_AGREE_MOVEMENT = 0.005 * INCH
_AGREE_LOAD_SHARE = 0.02


def compare(
    first: FirstChecks, gauges: Gauges, setup: Setup, check: Mapping[str, Any]
) -> tuple[FirstChecks, Happening, list[Condition]]:
    name, units = check["gauge"], SYSTEMS[setup.units]
    checkable = {gauge.name: gauge for gauge in setup.gauges if gauge.role != "temperature"}
    if name not in checkable:
        raise InputError(f"should be one of {', '.join(checkable)}", field="gauge")
    role = checkable[name].role
    try:
        seen = parse_quantity(check["value"], ROLE_DIMENSIONS[role])
    except InputError as error:
        raise InputError(str(error), field="value") from None
    if name not in gauges.latest or name in gauges.aside:
        raise Refused(f"{name} has no valid reading to compare with; record the dial in a note")
    read = gauges.latest[name][0]
    floor = _AGREE_LOAD_SHARE * (setup.reference_load or 0.0)
    if role == "load":
        unit = units.load
    elif role == "pressure":
        unit = units.pressure
        floor = setup.jack.pressure_for(floor) if setup.jack else 0.0
    else:
        # A dial has its own zero and may count either way, so only distances can be compared.
        unit, floor, read = units.deflection, _AGREE_MOVEMENT, read - gauges.dials[name].zero
        if name not in first:
            message = (
                f"This is the check dial's zero. Later readings are compared with the movement of {name}."
            )
            return (
                {**first, name: (seen, read)},
                Happening("check_compared", {"gauge": name, "message": message}),
                [],
            )
        seen, read = abs(seen - first[name][0]), abs(read - first[name][1])
    agrees = abs(seen - read) <= max(floor, _AGREE_SHARE * read)
    message = (
        f"The check gauge {'agrees' if agrees else 'disagrees'} with {name}: "
        f"{unit.text(seen)} against {unit.text(read)}."
    )
    conditions = [] if agrees else [once("check_differs", name, message, review=True)]
    return first, Happening("check_compared", {"gauge": name, "message": message}), conditions
