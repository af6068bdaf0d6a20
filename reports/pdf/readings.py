"""The readings that a technician would have written down."""

import re
from collections.abc import Iterator, Sequence

from fieldbook.record import Point, Stage
from fieldbook.units import MINUTE, Unit
from reports.dossier import Dossier
from reports.pdf.blocks import Block, heading, note, number, table
from reports.pdf.lettering import shortened
from schedules.stage import next_reading_due

# A stage with no more readings than a technician could take is printed whole.
_BY_HAND = 30
_MOST_GAUGES = 6
# A sheet's heading names the sheet's unit, which may not be the report's.
_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]$")


def hold_began(stage: Stage) -> float | None:
    """None where the stage was not timed. A sheet's first reading may come a minute into the hold."""
    first, last = stage.readings[0].time, stage.end.time
    if first is None or last is None:
        return None
    return min(first, last - stage.hold.duration) if stage.hold else first


def usual_readings(stage: Stage) -> Sequence[Point]:
    began, readings = hold_began(stage), stage.readings
    if len(readings) <= _BY_HAND:
        return readings
    if began is None:
        return [*readings[: -1 : len(readings) // _BY_HAND + 1], stage.end]
    kept, due = [], 0.0
    for point in readings[:-1]:
        if point.time is not None and point.time - began >= due:
            kept.append(point)
            due = next_reading_due(point.time - began)
    return [*kept, stage.end]


def readings(dossier: Dossier) -> Iterator[Block]:
    record, units = dossier.record, dossier.units
    stages = [(stage, hold_began(stage), usual_readings(stage)) for stage in record.stages if stage.readings]
    if not stages:
        return
    force = units.stress if record.per_unit_area else units.load
    length, minutes = units.deflection, Unit("min", MINUTE, 1)
    names = list(dict.fromkeys(name for *_, points in stages for point in points for name in point.gauges))
    gauges = names if 1 < len(names) <= _MOST_GAUGES else []

    def cell(value: float | None, unit: Unit) -> str:
        return number(unit.of_optional(value), unit.name)

    struck = {(made.stage, made.reading) for made in record.adjustments if made.kind == "exclude_reading"}
    rows, last = [], []
    for index, (stage, began, points) in enumerate(stages, 1):
        out = [p for place, p in enumerate(stage.readings, 1) if {(index, place), (index, None)} & struck]
        rows += [
            (
                f"{index}{'*' * (point in out)}",
                cell(point.time, minutes),
                cell(None if began is None or point.time is None else point.time - began, minutes),
                cell(point.load, force),
                *(cell(point.gauges.get(name), length) for name in gauges),
                cell(point.deflection, length),
                cell(point.telltale, length),
            )
            for point in points
        ]
        if len(points) > 1:
            last.append(len(rows) - 1)
    titles = (
        *(
            "Stage",
            "Time\nmin",
            "In hold\nmin",
            f"{'Stress' if record.per_unit_area else 'Load'}\n{force.name}",
        ),
        *(f"{shortened(_UNIT.sub('', name) or name, 60 // len(gauges))}\n{length.name}" for name in gauges),
        *(f"{'Top, mean' if len(names) > 1 else 'Top'}\n{length.name}", f"Tell-tale\n{length.name}"),
    )
    yield heading("Readings")
    yield table(titles, rows, "r" * len(titles), bold=last)
    by_rig = dossier.status is not None and not record.setup.by_hand
    logged = by_rig or any(len(points) < len(stage.readings) for stage, _, points in stages)
    yield note(
        "Movement is from the zero reading. The last reading of each stage is the one that counts."
        + " Logged data is shown at 0, 1, 2, 5, 10 and 15 min into each hold, then every 15 min." * logged
        + " * Excluded by the engineer: see the judgements." * bool(struck)
    )
