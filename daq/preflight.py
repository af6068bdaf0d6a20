"""What to check before the first load, since a pier is tested once."""

import shutil
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from daq.request import require_instruments, with_rig
from daq.rig import Rig
from daq.station import Station
from fieldbook.errors import Refused
from fieldbook.log import Reading
from fieldbook.setup import ROLE_DIMENSIONS, Gauge, Setup
from fieldbook.units import INCH, UnitSystem
from schedules.schedule import Schedule, parse_schedule

# A reading is stale after this long, or after this many polls if that is longer.
_FRESH_FOR, _FRESH_POLLS = 5.0, 3.5
# The travel to have in hand where the design says nothing of movement, and for gauges off the pier's top.
_TOP_TRAVEL, _OTHER_TRAVEL = 1.0 * INCH, 0.25 * INCH
_TRAVEL_MARGIN = 1.25
_NEAR_ZERO = 0.01
# In metres. Outside these, a diameter was most likely typed beside the wrong unit.
_NARROWEST, _WIDEST = 0.05, 4.0
_MEGABYTE = 1e6
_BYTES_A_SAMPLE, _BYTES_A_READING = 200, 100
# For photographs, the write-ahead log and the system itself.
_DISK_RESERVE = 200 * _MEGABYTE

_Outcome = Literal["pass", "fail", "not_checked"]


class Check(BaseModel):
    name: str = Field(description="The kind of check, such as `travel`.")
    subject: str = Field("", description="The channel, where the check is of one.")
    title: str
    outcome: _Outcome
    value: str | None = None
    limit: str | None = None
    cure: str | None = Field(None, description="Null where the check passed.")


class Span(NamedTuple):
    """The sum of a schedule's holds in seconds. Pumping and seating come on top."""

    shortest: float
    longest: float


def span_of(schedule: Schedule) -> Span:
    window = schedule.creep.window if schedule.creep else 0.0
    # Creep cannot be judged before a whole window has passed.
    holds = [
        (step.min_hold, step.min_hold)
        if step.max_hold is None
        else (min(max(step.min_hold, window), step.max_hold), step.max_hold)
        for step in schedule.stage
    ]
    return Span(sum(hold[0] for hold in holds), sum(hold[1] for hold in holds))


def as_it_would_start(setup: Setup, rig: Rig | None) -> Setup:
    """A draft starts on the rig as it is then, which may have been edited since the draft was made."""
    return setup if setup.by_hand or rig is None else with_rig(setup, rig)


def fresh_reading(station: Station, name: str) -> Reading | None:
    """None where the channel has not been read lately: an old value must not pass for a live one."""
    reading, rig = station.readings.get(name), station.rig
    if reading is None or rig is None:
        return None
    return reading if station.clock.now() - reading.time <= max(_FRESH_FOR, _FRESH_POLLS / rig.rate) else None


def peak_load(setup: Setup) -> float:
    assert setup.schedule is not None and setup.reference_load is not None
    return setup.reference_load * parse_schedule(setup.schedule).peak_percent / 100


def preflight(draft: Setup, station: Station, units: UnitSystem) -> list[Check]:
    rig = None if draft.by_hand else station.rig
    setup = as_it_would_start(draft, rig)
    assert setup.schedule is not None
    peak, longest = peak_load(setup), span_of(parse_schedule(setup.schedule)).longest
    checks = [] if setup.by_hand else [_instruments(setup, rig)]
    if rig is not None:
        checks.append(_directions(setup, rig))
        for gauge in setup.gauges:
            reading = fresh_reading(station, gauge.name)
            checks.append(_alive(gauge, reading, station.hint(gauge.name)))
            if ROLE_DIMENSIONS[gauge.role] == "length":
                checks.append(_travel(gauge, reading, _travel_needed(gauge, setup, peak), units))
    if setup.diameter is not None:
        checks.append(_diameter(setup.diameter, units))
    now = station.clock.utc()
    checks += _calibration(setup, peak, date.fromtimestamp(now), date.fromtimestamp(now + longest), units)
    checks.append(_rating("frame", "Reaction frame", peak, setup.frame_rating, "the frame's rating", units))
    if setup.kind == "uplift" or setup.rods:
        rating = setup.rods.rating if setup.rods else None
        checks.append(_rating("rods", "Rods at 0.60 Fy", peak, rating, "the rods' yield strength", units))
    size = longest * rig.rate * (_BYTES_A_SAMPLE + _BYTES_A_READING * len(rig.gauges)) if rig else 0.0
    return [*checks, _disk(station, size + _DISK_RESERVE)]


def _judged(check: Check, met: bool, value: str | None, limit: str | None, cure: str) -> Check:
    outcome = {"outcome": "pass", "cure": None} if met else {"outcome": "fail", "cure": cure}
    return check.model_copy(update={**outcome, "value": value, "limit": limit})


def _unchecked(name: str, title: str, cure: str | None = None, subject: str = "") -> Check:
    return Check(name=name, subject=subject, title=title, outcome="not_checked", cure=cure)


def _instruments(setup: Setup, rig: Rig | None) -> Check:
    check, limit = (
        _unchecked("instruments", "The rig measures load and movement"),
        "needs a load and a top gauge",
    )
    if rig is None:
        return _judged(check, False, "no rig", limit, "Set up the rig, or change to readings by hand.")
    try:
        require_instruments(setup)
    except Refused as refusal:
        return _judged(check, False, "incomplete", limit, f"Change the rig: {refusal}.")
    if twins := rig.twins():
        cure = "Change the rig: give each its own device number, input or register, or remove one."
        found = "; ".join(f"{first} and {second} read the same sensor" for first, second in twins)
        return _judged(check, False, found, "needs a sensor for each channel", cure)
    return _judged(check, True, f"{len(rig.gauges)} channels", limit, "")


def _diameter(diameter: float, units: UnitSystem) -> Check:
    value, narrowest, widest = (units.length.text(size) for size in (diameter, _NARROWEST, _WIDEST))
    return _judged(
        _unchecked("diameter", "The diameter is plausible"),
        _NARROWEST <= diameter <= _WIDEST,
        value,
        f"expected {narrowest} to {widest}",
        "Check the diameter and its unit in the set-up.",
    )


def _directions(setup: Setup, rig: Rig) -> Check:
    check = _unchecked("directions", "Gauge directions", "Use Find direction for each gauge on the Rig page.")
    if rig.directions_for is None:
        return check
    needed = "uplift" if setup.kind == "uplift" else "modulus"
    cure = (
        f"The pier moves the other way in this test. On the Rig page, set the directions for {needed} tests."
    )
    return _judged(
        check, rig.directions_for == needed, f"set for {rig.directions_for}", f"needs {needed}", cure
    )


def _alive(gauge: Gauge, reading: Reading | None, hint: str) -> Check:
    check, limit = _unchecked("alive", f"{gauge.name} answers", subject=gauge.name), "needs a fresh reading"
    cure = hint or "Check its cable and power, and its settings on the Rig page."
    if reading is None or reading.value is None:
        return _judged(check, False, reading.quality if reading else "no reading", limit, cure)
    return _judged(check, True, f"{reading.value:.6g} {gauge.unit}", limit, cure)


def _travel_needed(gauge: Gauge, setup: Setup, peak: float) -> float:
    if gauge.role != "top":
        return _OTHER_TRAVEL
    if setup.kind == "modulus" and setup.design_modulus and setup.area:
        return _TRAVEL_MARGIN * peak / setup.area / setup.design_modulus
    return _TOP_TRAVEL + (setup.rods.stretch(peak) if setup.rods else 0.0)


def _travel(gauge: Gauge, reading: Reading | None, needed: float, units: UnitSystem) -> Check:
    least = units.deflection.text(needed)
    check = _unchecked("travel", f"{gauge.name} has travel to spare", subject=gauge.name)
    check.limit = f"needs {least}"
    cure = "Remount the gauge with more of its travel ahead, or fit a longer one."
    if gauge.travel is None:
        return check.model_copy(update={"cure": "Give the gauge's travel on the Rig page."})
    if gauge.travel < needed:
        return _judged(check, False, f"{units.deflection.text(gauge.travel)} in all", check.limit, cure)
    if reading is None or reading.value is None:
        return check.model_copy(update={"cure": "The gauge must answer first."})
    position = reading.value * gauge.size
    if not _NEAR_ZERO * gauge.travel < abs(position) <= gauge.travel * (1 + _NEAR_ZERO):
        cure = (
            "The reading does not show where the stem is, as when a gauge is zeroed in place. Check by eye."
        )
        return check.model_copy(update={"cure": cure})
    # A gauge reads zero at one end of its travel, and is either leaving that end or nearing it.
    spare = max(gauge.travel - position, 0.0) if position > 0 else -position
    return _judged(check, spare >= needed, units.deflection.text(spare), check.limit, cure)


def _calibration(
    setup: Setup, peak: float, today: date, last_day: date, units: UnitSystem
) -> Iterator[Check]:
    jack, where = setup.jack, "in the set-up" if setup.by_hand else "on the Rig page"
    if jack is None:
        cure = "There is no jack table. Check the load cell's certificate for its date and range."
        yield _unchecked("calibration_date", "Calibration", cure)
        return
    check = _unchecked(
        "calibration_date", "Jack calibration in date", f"Give the certificate's date {where}."
    )
    if jack.calibrated is None:
        yield check
    elif jack.calibrated > today:
        cure = f"The date is in the future. Correct it {where}, or set this computer's clock."
        yield _judged(check, False, f"calibrated {jack.calibrated}", f"today is {today}", cure)
    else:
        limit = f"valid to {jack.calibrated + timedelta(days=jack.valid_days)}"
        cure = f"Have the jack calibrated, and enter the new table {where}."
        yield _judged(check, not jack.expired_on(last_day), f"calibrated {jack.calibrated}", limit, cure)
    yield _judged(
        _unchecked("calibration_range", "Jack calibration covers the peak load"),
        jack.covers(peak),
        units.load.text(peak),
        f"the table runs from {units.load.text(jack.table[0][1])} to {units.load.text(jack.table[-1][1])}",
        f"Enter the rest of the certificate's rows {where}, or use a jack calibrated for this load.",
    )


def _rating(
    name: str, title: str, peak: float, rating: float | None, source: str, units: UnitSystem
) -> Check:
    check = _unchecked(name, f"{title}: peak load within rating", f"Give {source} in the set-up.")
    check.value = units.load.text(peak)
    if rating is None:
        return check
    cure = "Do not load it this far. Use stronger equipment, or ask the engineer for a lower schedule."
    return _judged(check, peak <= rating, check.value, f"at most {units.load.text(rating)}", cure)


def _disk(station: Station, needed: float) -> Check:
    check = _unchecked("disk", "Disk space", "The free space cannot be read. Check it yourself.")
    try:
        free = shutil.disk_usage(station.folder.path).free
    except OSError:
        return check
    value, limit = f"{free / _MEGABYTE:,.0f} MB free", f"needs {needed / _MEGABYTE:,.0f} MB"
    return _judged(check, free >= needed, value, limit, "Delete or move other files on this disk.")
