"""From the lines of any sheet to a Record: the zero reading, the gauges' direction, and the stages."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from statistics import fmean
from typing import NamedTuple

from fieldbook.errors import InputError
from fieldbook.record import Hold, Notice, Point, Record, Stage
from fieldbook.setup import Kind, Setup
from fieldbook.units import FOOT, INCH, unit_size

# Shares of the peak load: what still reads as no load, a seating load, and the wander of a held load.
_NO_LOAD = 0.005
_SEATING = 0.1
_WANDER = 0.015
# Tell-tales often barely move, so a fall of less than this does not show which way one counts.
_STILL = 0.005 * INCH


@dataclass(frozen=True)
class Pier:
    """What the user says of the pier and its design, in SI."""

    kind: Kind | None = None
    diameter: float | None = None
    length: float | None = None
    axial_rigidity: float | None = None
    design_stress: float | None = None
    design_modulus: float | None = None
    design_load: float | None = None


class Line(NamedTuple):
    """One row in SI, with the gauges as they were read."""

    number: int
    load: float
    tops: Mapping[str, float]
    telltales: Mapping[str, float]
    time: float | None
    stage: tuple[str, str] | None = None
    """The cycle and stage, where the file labels them."""


@dataclass(frozen=True)
class Sheet:
    name: str
    lines: Sequence[Line]
    deflection_unit: str
    by_stress: bool = False
    """True where each line's `load` is a stress."""
    kind: Kind = "modulus"
    diameter: float | None = None
    notices: tuple[Notice, ...] = ()


def to_record(sheet: Sheet, pier: Pier) -> Record:
    setup = _setup(sheet, pier)
    notices = list(sheet.notices)
    if sheet.diameter and pier.diameter and not math.isclose(sheet.diameter, pier.diameter, rel_tol=0.01):
        notices.append(
            Notice("diameter_differs", "The diameter given differs from the file's, and was used.")
        )
    extreme = max((line.load for line in sheet.lines), key=abs, default=0.0)
    if extreme == 0:
        raise InputError("has no reading under load; add one row for each reading below the headings")
    if extreme < 0:
        notices.append(Notice("loads_negative", "Loads are written as negative, and were read as positive."))
    factor = math.copysign(setup.area if sheet.by_stress and setup.area else 1.0, extreme)
    lines = [line._replace(load=line.load * factor + 0.0) for line in sheet.lines]
    peak = extreme * factor
    if (wrong := next((line for line in lines if line.load < -_SEATING / 2 * peak), None)) is not None:
        raise InputError(f"line {wrong.number}: the load has the opposite sign to the rest; correct it")

    zero, lines = _zero_reading(lines, peak)
    points = _movements(zero, lines, notices)
    if zero is None:
        notices.append(_unzeroed(points, peak))
    return Record(
        setup,
        _stages(lines, points, peak),
        seating=Point(zero.load, 0.0) if zero is not None and zero.load > _NO_LOAD * peak else None,
        notices=tuple(notices),
        per_unit_area=sheet.by_stress and setup.area is None,
    )


def _setup(sheet: Sheet, pier: Pier) -> Setup:
    pier = replace(pier, kind=pier.kind or sheet.kind, diameter=pier.diameter or sheet.diameter)
    if pier.diameter is None:
        if sheet.by_stress and (pier.kind == "uplift" or pier.design_load):
            raise InputError(
                'gives stresses, and loads are needed; add the diameter, such as --diameter "20 in"'
            )
        if not sheet.by_stress and pier.kind != "uplift" and (pier.design_stress or pier.design_modulus):
            raise InputError(
                'gives loads, and stresses are needed; add the diameter, such as --diameter "20 in"'
            )
    customary = unit_size(sheet.deflection_unit, "length") in (INCH, FOOT)
    return Setup(name=sheet.name, units="us" if customary else "si", **asdict(pier))


def _zero_reading(lines: list[Line], peak: float) -> tuple[Line | None, list[Line]]:
    """The last line before loading begins, or a light first load at which the gauges were set to zero."""
    first = lines[0]
    if first.load > _NO_LOAD * peak and (first.load > _SEATING * peak or any(first.tops.values())):
        return None, lines
    start = 1
    while lines[start].load <= max(first.load, 0.0) and (
        first.load <= _NO_LOAD * peak or not any(lines[start].tops.values())
    ):
        start += 1
    return lines[start - 1], lines[start:]


def _movements(zero: Line | None, lines: list[Line], notices: list[Notice]) -> list[Point]:
    """Each gauge's travel from its zero, positive the way that it went under the peak load."""
    loaded = max(reversed(lines), key=lambda line: line.load)
    zeros = {**zero.tops, **zero.telltales} if zero else {}
    travel = {name: value - zeros.get(name, 0.0) for name, value in loaded.tops.items()}
    if zero is None and len(lines) > 1 and lines[0].load < loaded.load / 2:
        for name, value in loaded.tops.items():
            if abs(value) < abs(lines[0].tops[name]):
                raise InputError(
                    f'line {lines[0].number}: "{name}" does not start from zero and has no zero reading; '
                    "add a first row with a load of 0 and the gauges' readings"
                )
    falling = [name for name, moved in travel.items() if moved < 0]
    all_fall = len(falling) == len(travel)
    mixed = bool(falling) and not all_fall

    telltales = list(dict.fromkeys(name for line in lines for name in line.telltales))
    for name in telltales:
        read = [line for line in lines if name in line.telltales]
        if zero is not None and name not in zeros:
            raise InputError(f'line {zero.number}: "{name}" has no zero reading; fill it in')
        moved = max(reversed(read), key=lambda line: line.load).telltales[name] - zeros.get(name, 0.0)
        if moved < (0.0 if all_fall else -_STILL):
            falling.append(name)
    if falling:
        message = f"Readings fall under load, and were taken as counting down: {', '.join(falling)}."
        notices.append(Notice("gauges_count_down", message + " Others count up." * mixed, review=mixed))
    sizes = [abs(moved) for moved in travel.values()]
    if min(sizes) < max(sizes) / 3 and max(sizes) > 2 * _STILL:
        message = (
            "At the peak load one top gauge moved under a third as far as another: stuck, or a tilted plate."
        )
        notices.append(Notice("gauges_disagree", message, review=True))

    def moved_by(readings: Mapping[str, float]) -> dict[str, float]:
        return {
            name: (value - zeros.get(name, 0.0)) * (-1 if name in falling else 1)
            for name, value in readings.items()
        }

    points = []
    for line in lines:
        tops, base = moved_by(line.tops), moved_by(line.telltales)
        telltale = fmean(base.values()) if base and len(base) == len(telltales) else None
        points.append(Point(line.load, fmean(tops.values()), telltale, line.time, tops))
    return points


def _unzeroed(points: list[Point], peak: float) -> Notice:
    """Without a zero row the first reading may hide a dial's starting value; the curve's slope shows it."""
    first = points[0]
    later = next((point for point in points if point.load >= first.load + _SEATING * peak), None)
    message = "There is no zero reading, so the gauges are taken to have started at zero."
    if later is not None:
        expected = first.load * (later.deflection - first.deflection) / (later.load - first.load)
        if first.deflection > 3 * expected + 10 * _STILL:
            return Notice(
                "no_zero_reading", f"{message} The first reading is too large for that.", review=True
            )
    return Notice("no_zero_reading", message)


def _stages(lines: list[Line], points: list[Point], peak: float) -> tuple[Stage, ...]:
    """Consecutive lines at one load are one stage. Under a timed hold the load may wander a little."""
    groups: list[list[Point]] = []
    opening = previous = lines[0]
    offset = clock = 0.0
    for line, point in zip(lines, points, strict=True):
        restarted = line.time is not None and previous.time is not None and line.time < previous.time
        if line.stage is not None:
            same = line.stage == opening.stage
        else:
            wander = _WANDER * peak if line.time is not None and not restarted else 0.0
            same = abs(line.load - opening.load) <= wander
        if not groups or not same:
            groups.append([])
            opening = line
        if line.time is not None:
            if restarted:
                offset = clock
            clock = offset + line.time
            point = replace(point, time=clock)
        groups[-1].append(point)
        previous = line

    stages = []
    restarts = offset > 0
    began = 0.0
    for group in groups:
        times = [point.time for point in group if point.time is not None]
        hold = None
        if len(times) > 1:
            # A clock that restarts with each stage starts with its hold; otherwise the first reading does.
            hold = Hold(times[-1] - (began if restarts else times[0]), None, None)
        began = times[-1] if times else began
        stages.append(Stage(tuple(group), hold=hold))
    return tuple(stages)
