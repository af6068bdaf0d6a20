"""From the lines of any sheet to a Record: the zero reading, the gauges' direction, and the stages."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from fieldbook.errors import InputError
from fieldbook.record import Hold, Notice, Point, Record, SheetColumn, Stage
from fieldbook.setup import Kind, Setup
from fieldbook.sheets.options import SheetError
from fieldbook.sheets.text import listed
from fieldbook.units import FOOT, INCH, dimension_of, parse_positive, unit_size

# Shares of the peak load: what still reads as no load, a seating load, and the wander of a held load.
_NO_LOAD = 0.005
_SEATING = 0.1
_WANDER = 0.015
# A first load under this share of the design load is seating, unless it is one of equal steps.
_SEATING_OF_DESIGN = 0.09
_MOST_STAGES = 2000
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
    seating: bool = False
    """True where the file calls it seating."""
    approach: bool = False
    """True on the way to the stage's load."""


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
    columns: tuple[SheetColumn, ...] = ()
    """A gauge's heading is its name in `lines`."""
    assumptions: tuple[str, ...] = ()
    simulated: bool = False


def to_record(sheet: Sheet, pier: Pier, seating: str | None = None) -> Record:
    """`seating` is the seating load as the user typed it, or "none"."""
    setup = _setup(sheet, pier)
    notices, assumptions = list(sheet.notices), list(sheet.assumptions)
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

    groups = _groups(lines, peak, notices)
    zero, groups = _zero_reading(groups, peak)
    unloaded = zero if zero is not None and zero.load <= _NO_LOAD * peak else None
    seated = _seating_stages(groups, seating, setup, sheet.by_stress, assumptions) if zero is unloaded else 0
    if seated:
        zero, groups = groups[seated - 1].lines[-1], groups[seated:]
    lines = [line for group in groups for line in group.lines]
    told = {column.heading: column.direction for column in sheet.columns if column.direction}
    falling = _falling(zero, lines, told, notices)
    points = _movements(zero, lines, falling, notices)
    if zero is None:
        notices.append(_unzeroed(points, peak))
    seat = None
    if zero is not None and zero is not unloaded:
        moved = _movements(unloaded, [zero], falling, [])[0].deflection if unloaded else 0.0
        seat = Point(zero.load, max(moved, 0.0))
        assumptions.append(f"Movement is counted from the end of seating, at line {zero.number}.")
    gauges = {name for line in lines for name in (*line.tops, *line.telltales)}
    return Record(
        setup,
        _stages(groups, points),
        seating=seat,
        notices=tuple(notices),
        per_unit_area=sheet.by_stress and setup.area is None,
        columns=tuple(
            replace(c, direction="down" if c.heading in falling else "up") if c.heading in gauges else c
            for c in sheet.columns
        ),
        assumptions=tuple(assumptions),
    )


def _setup(sheet: Sheet, pier: Pier) -> Setup:
    pier = replace(pier, kind=pier.kind or sheet.kind, diameter=pier.diameter or sheet.diameter)
    if pier.diameter is None:
        if sheet.by_stress and (pier.kind == "uplift" or pier.design_load):
            raise SheetError(
                'gives stresses, and loads are needed; add the diameter, such as --diameter "20 in"',
                "diameter",
            )
        if not sheet.by_stress and pier.kind != "uplift" and (pier.design_stress or pier.design_modulus):
            raise SheetError(
                'gives loads, and stresses are needed; add the diameter, such as --diameter "20 in"',
                "diameter",
            )
    customary = unit_size(sheet.deflection_unit, "length") in (INCH, FOOT)
    return Setup(
        name=sheet.name, units="us" if customary else "si", simulated=sheet.simulated, **asdict(pier)
    )


@dataclass
class _Group:
    """The lines of one stage, on one clock for the whole test."""

    lines: list[Line]
    began: float | None = None
    """When its own clock started, where the sheet starts one for each stage."""

    @property
    def load(self) -> float:
        return self.lines[-1].load


def _restarts(lines: list[Line], peak: float) -> bool:
    """Whether each stage has its own clock. With one row a stage, the times are then those of the holds."""
    timed = [(line.time, line.load) for line in lines if line.time is not None]
    steps = [b[0] - a[0] for a, b in pairwise(timed) if abs(b[1] - a[1]) > _WANDER * peak and a[0] > 0]
    if len(steps) >= len(timed) - 2 and steps:
        return 2 * sum(step <= 0 for step in steps) >= len(steps)
    return bool(steps) and 2 * sum(step < 0 for step in steps) >= len(steps)


def _groups(lines: list[Line], peak: float, notices: list[Notice]) -> list[_Group]:
    """Consecutive lines at one load are one stage. Under a timed hold the load may wander a little."""
    restarts = _restarts(lines, peak)
    groups: list[_Group] = []
    opening = lines[0]
    written = offset = clock = 0.0
    backward = []
    for line in lines:
        back = line.time is not None and line.time < written and bool(groups)
        if line.stage is not None:
            same = line.stage == opening.stage
        else:
            wander = 0.0 if line.time is None or (back and restarts) else _WANDER * peak
            # A light load is not the wander of no load.
            same = abs(line.load - opening.load) <= min(wander, 0.25 * max(line.load, 2 * _NO_LOAD * peak))
        if not groups or not same:
            offset = clock if restarts else offset
            groups.append(_Group([], clock if restarts else None))
            opening = line
        elif back and restarts:
            offset = clock
        if line.time is not None:
            if back and not restarts:
                backward.append(line.number)
                offset = offset if same else clock if line.time < written / 2 else offset
            written, clock = line.time, max(clock * (line is not lines[0]), offset + line.time)
            line = line._replace(time=clock)
        groups[-1].lines.append(line)
    if backward:
        notices.append(
            Notice("time_backward", f"Time goes back on {listed(backward)}: check the holds there.")
        )
    if len(groups) > _MOST_STAGES:
        raise InputError(f"has over {_MOST_STAGES:,} changes of load; keep the stages of one test")
    return groups


def _zero_reading(groups: list[_Group], peak: float) -> tuple[Line | None, list[_Group]]:
    """The last line before loading begins, or that of a light first load at which the gauges were set."""
    loaded = next((i for i, group in enumerate(groups) if group.load > _NO_LOAD * peak), None)
    if loaded is None:
        raise InputError("has no stage that ends under load; check the load and stage columns")
    if loaded:
        return groups[loaded - 1].lines[-1], groups[loaded:]
    lines = groups[0].lines
    unloaded = next(i for i, line in enumerate(lines) if line.load > _NO_LOAD * peak)
    if unloaded:
        return lines[unloaded - 1], [replace(groups[0], lines=lines[unloaded:]), *groups[1:]]
    if len(groups) > 2 and groups[0].load <= _SEATING * peak:
        first, second = (fmean(group.lines[-1].tops.values()) for group in groups[:2])
        rise = groups[1].load - groups[0].load
        mounted = rise > 0 and abs(first) > 5 * abs(second - first) * groups[0].load / rise + 40 * _STILL
        if mounted or not any(lines[0].tops.values()) or not any(lines[-1].tops.values()):
            return lines[-1], groups[1:]
    return None, groups


def _seating_stages(
    groups: list[_Group], typed: str | None, setup: Setup, by_stress: bool, assumptions: list[str]
) -> int:
    """How many of the first stages are seating."""
    if typed is not None:
        return 0 if typed.strip().lower() == "none" else _typed_seating(groups, typed, setup, by_stress)
    peak = max(group.load for group in groups)
    light = next(i for i, group in enumerate(groups) if group.load > 2.5 * _SEATING * peak)
    if named := [i for i, group in enumerate(groups[:light]) if any(line.seating for line in group.lines)]:
        return named[-1] + 1
    design = setup.design_stress if by_stress and setup.area is None else setup.reference_load
    if setup.kind == "compression" or design is None or len(groups) < 3:
        return 0
    if groups[0].load < min(_SEATING_OF_DESIGN * design, groups[1].load / 2.05):
        assumptions.append(
            f"The first load is under {_SEATING_OF_DESIGN:.0%} of design, and is taken as seating. "
            "--seating none counts it as a stage."
        )
        return 1
    return 0


def _typed_seating(groups: list[_Group], typed: str, setup: Setup, by_stress: bool) -> int:
    stress = dimension_of(typed.lstrip("0123456789.,+- ")) == "stress"
    try:
        load = parse_positive(typed, "stress" if stress else "force")
        if setup.area is None and stress != by_stress:
            raise InputError("needs the diameter, to compare loads with stresses")
    except InputError as error:
        raise SheetError(f"--seating: {error}", "seating") from None
    load *= (setup.area or 1.0) if stress else 1.0
    count = next((i for i, group in enumerate(groups) if group.load > 1.15 * load), 0)
    if not count:
        raise SheetError(f'--seating: the test does not begin with a stage at "{typed}"; check it', "seating")
    return count


def _falling(
    zero: Line | None, lines: list[Line], told: Mapping[str, str], notices: list[Notice]
) -> list[str]:
    """The gauges that count down, by the way each went under the greatest load at which it was read."""
    zeros = {**zero.tops, **zero.telltales} if zero else {}
    peak = max(line.load for line in lines)
    travel: dict[str, float] = {}
    tops = list(dict.fromkeys(name for line in lines for name in line.tops))
    at_peak = []
    for name in dict.fromkeys([*tops, *(name for line in lines for name in line.telltales)]):
        read = [
            (line, {**line.tops, **line.telltales}[name])
            for line in lines
            if name in line.tops or name in line.telltales
        ]
        if zero is not None and name not in zeros:
            raise InputError(f'line {zero.number}: "{name}" has no zero reading; fill it in')
        loaded, value = max(reversed(read), key=lambda each: each[0].load)
        travel[name] = value - zeros.get(name, 0.0)
        first, start = read[0]
        if (
            zero is None
            and first.load < 0.9 * loaded.load
            and abs(value) < abs(start) - _STILL * (name not in tops)
        ):
            raise InputError(
                f'line {first.number}: "{name}" does not start from zero and has no zero reading; '
                "add a first row with a load of 0 and the gauges' readings"
            )
        if name in tops and loaded.load == peak:
            at_peak.append(abs(travel[name]))

    down = [name for name in tops if travel[name] < 0]
    all_fall = len(down) == len(tops)
    down += [name for name in travel if name not in tops and travel[name] < (0.0 if all_fall else -_STILL)]
    if guessed := [name for name in down if name not in told]:
        mixed = not all_fall and any(name in tops for name in guessed)
        message = f"Readings fall under load, and were taken as counting down: {', '.join(guessed)}."
        cure = f' Others count up. If that is so, say --column "{guessed[0]}=down".'
        notices.append(Notice("gauges_count_down", message + cure * mixed, review=mixed))
    if at_peak and min(at_peak) < max(at_peak) / 3 and max(at_peak) > 2 * _STILL:
        message = (
            "At the peak load one top gauge moved under a third as far as another: stuck, or a tilted plate."
        )
        notices.append(Notice("gauges_disagree", message, review=True))
    return [name for name in travel if (told[name] == "down" if name in told else name in down)]


def _movements(
    zero: Line | None, lines: list[Line], falling: list[str], notices: list[Notice]
) -> list[Point]:
    """Each gauge's travel from its zero, positive the way that the pier is loaded."""
    zeros = {**zero.tops, **zero.telltales} if zero else {}
    telltales = {name for line in lines for name in line.telltales}
    # How far each top gauge was from the mean when last read, so that a gap in one does not jolt the mean.
    leads = dict.fromkeys((name for line in lines for name in line.tops), 0.0)

    def moved_by(readings: Mapping[str, float]) -> dict[str, float]:
        return {
            name: (value - zeros.get(name, 0.0)) * (-1 if name in falling else 1)
            for name, value in readings.items()
        }

    points, short = [], []
    for line in lines:
        tops, base = moved_by(line.tops), moved_by(line.telltales)
        whole = len(tops) == len(leads)
        mean = fmean(tops.values() if whole else [moved - leads[name] for name, moved in tops.items()])
        leads |= {name: moved - mean for name, moved in tops.items()}
        if not whole:
            short.append(line)
        telltale = fmean(base.values()) if base and len(base) == len(telltales) else None
        points.append(Point(line.load, mean, telltale, line.time, tops))
    if short:
        ends = {a.number for a, b in pairwise(lines) if (a.stage != b.stage if a.stage else a.load != b.load)}
        governs = any(line.number in ends or line is lines[-1] for line in short)
        message = (
            f"A top gauge is blank on {listed([line.number for line in short])}. "
            "The movement there follows the other gauges."
        )
        notices.append(Notice("gauge_missing", message, review=governs))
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


def _stages(groups: list[_Group], points: list[Point]) -> tuple[Stage, ...]:
    stages = []
    remaining = iter(points)
    for group in groups:
        own = [(line.approach, next(remaining)) for line in group.lines]
        readings = tuple(point for approach, point in own if not approach)
        times = [point.time for point in readings if point.time is not None]
        hold = None
        if len(times) > 1 or (times and group.began is not None):
            # A clock that restarts with each stage starts with its hold; otherwise the first reading does.
            hold = Hold(times[-1] - (times[0] if group.began is None else group.began), None, None)
        stages.append(
            Stage(readings, hold=hold, approach=tuple(point for approach, point in own if approach))
        )
    return tuple(stages)
