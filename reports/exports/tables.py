"""A dossier as the tables that every export holds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from fieldbook.errors import InputError
from fieldbook.export_layout import (
    ADJUSTED_LOADS,
    SEAL,
    SETUP_QUANTITIES,
    SETUP_TEXTS,
    Cell,
    Row,
    Table,
    reading_seal,
)
from fieldbook.record import Point, Stage
from fieldbook.units import MINUTE, Unit, UnitSystem
from interpretation import Result, interpret
from reports.dossier import Dossier

_MINUTES = Unit("min", MINUTE, 1)
_MEGAPASCALS = Unit("MPa", 1e6, 0)
_SQUARE_MILLIMETRES = Unit("mm2", 1e-6, 0)
_LONGEST_TEXT = 30_000

Item = tuple[str, Cell, str]


class Tables:
    """Numbers have ten digits at most, which is what survives Excel's saving of a CSV."""

    def __init__(self, dossier: Dossier, units: UnitSystem, decimals: int = 9) -> None:
        self._dossier, self._record, self._units, self._decimals = dossier, dossier.record, units, decimals
        if len(dossier.record.stages) != len(dossier.result.stages):
            raise InputError("a stage has no usable reading, and cannot be exported; correct or remove it")
        by_stress = dossier.record.per_unit_area
        self._pressing, self._pressing_unit = ("Stress", units.stress) if by_stress else ("Load", units.load)
        points = [point for stage in dossier.record.stages for point in (*stage.approach, *stage.readings)]
        names = list(dict.fromkeys(name for point in points for name in point.gauges))
        self._gauges = {f"Top {n}": name for n, name in enumerate(names, 1)} if len(names) > 1 else {}

    def number(self, value: float | None, unit: Unit) -> float | None:
        if value is None:
            return None
        if not math.isfinite(value):
            raise InputError("a reading is not a real number, and cannot be exported; correct or remove it")
        return round(unit.of(value), self._decimals) + 0.0

    def test(self, sealed: Sequence[Table]) -> Table:
        """The set-up, then the seals of itself and of the other tables."""
        table = items("Test", [item for item in self._items() if item[1] not in (None, "")])
        seals = [(f"Seal of {each.name}", each.seal, "") for each in (table, *sealed)]
        table.rows += items("Test", seals).rows
        return table

    def _items(self) -> Iterator[Item]:
        record, setup, units = self._record, self._record.setup, self._units

        def quantity(label: str, value: float | None, unit: Unit) -> Item:
            return label, unit.of_optional(value), unit.name

        yield from ((label, plain(getattr(setup, name) or ""), "") for label, name in SETUP_TEXTS.items())
        yield "Kind", setup.kind, ""
        yield "Simulated", yes_or_no(setup.simulated), ""
        yield "Running", yes_or_no(record.running), ""
        yield "Units", self._dossier.units.name, ""
        for label, (name, measure) in SETUP_QUANTITIES.items():
            yield quantity(label, getattr(setup, name), getattr(units, measure))
        if setup.kind == "uplift":
            yield "Safety factor", float(setup.safety_factor), ""
        if rods := setup.rods:
            yield "Rods", float(rods.count), ""
            yield quantity("Rod area", rods.area, _SQUARE_MILLIMETRES)
            yield quantity("Rod length", rods.length, units.length)
            yield quantity("Rod yield strength", rods.yield_strength, _MEGAPASCALS)
            yield quantity("Rod elastic modulus", rods.elastic_modulus, _MEGAPASCALS)
        if seating := record.seating:
            for label, value, unit in (
                (f"Seating {self._pressing.lower()}", seating.load, self._pressing_unit),
                ("Seating movement", seating.deflection, units.deflection),
            ):
                yield label, self.number(value, unit), unit.name
        yield "Reaction gave way", self.number(record.reaction_gave_way, _MINUTES), "min"
        if audited := record.audited:
            yield "Audited against", plain(audited.schedule), ""
            yield from (
                (f"Skipped stage {n}", float(share), "%") for n, share in enumerate(audited.skipped, 1)
            )
        yield from ((label, plain(name), "") for label, name in self._gauges.items())
        yield "Source", plain(self._dossier.source), ""
        yield "Source hash", f"sha256:{self._dossier.digest}", ""

    def warnings(self, stages: Sequence[Stage] | None = None) -> Table:
        """`stages` are those exported, where they have fewer readings than the record's."""
        record, warnings = self._record, self._dossier.result.warnings
        recorded = {(notice.code, notice.message) for notice in record.notices}
        # A doubt that a reader would not find again, with fewer readings or the usual settings, is carried.
        if doubts := {(w.code, w.message) for w in warnings if w.review} - recorded:
            again = interpret(replace(record, stages=tuple(stages or record.stages)))
            found = {warning.code for warning in again.warnings if warning.review}
            recorded |= {(code, message) for code, message in doubts if code not in found}
        rows: list[Row] = [
            {
                "Number": float(number),
                "Code": warning.code,
                "Review": yes_or_no(warning.review),
                "Origin": "record" if (warning.code, warning.message) in recorded else "result",
                "Message": plain(warning.message),
            }
            for number, warning in enumerate(warnings, 1)
        ]
        return Table("Warnings", dict.fromkeys(("Number", "Code", "Review", "Origin", "Message"), ""), rows)

    def adjustments(self) -> Table:
        units: dict[str, Unit] = {label: getattr(self._units, m) for label, (_, m) in ADJUSTED_LOADS.items()}
        columns = dict.fromkeys(("Number", "Kind", "By", "Reason", "Stage", "Reading"), "")
        table = Table("Adjustments", columns | {label: unit.name for label, unit in units.items()})
        for one in self._record.adjustments:
            row: Row = {"Kind": one.kind, "By": plain(one.by), "Reason": plain(one.reason)}
            for label, count in (("Number", one.number), ("Stage", one.stage), ("Reading", one.reading)):
                row[label] = None if count is None else float(count)
            for label, (name, _) in ADJUSTED_LOADS.items():
                row[label] = self.number(getattr(one, name), units[label])
            table.rows.append(row)
        return _without_empty_columns(table, keep=())

    def stages(self, *, with_ends: bool = True) -> Table:
        """`with_ends` repeats each stage's last reading, in the result's units."""
        units, length = self._units, self._units.deflection
        ends = {
            "Load": units.load,
            "Stress": units.stress,
            "Deflection": length,
            "Tell-tale": length,
            "Modulus": units.modulus,
        }
        columns = {"Stage": "", "Phase": "", "Target": self._pressing_unit.name}
        columns |= {label: unit.name for label, unit in ends.items()}
        table = Table("Stages", columns | {"Hold": "min", "Creep": length.name, "Outcome": ""})
        pairs = zip(self._record.stages, self._dossier.result.stages, strict=True)
        for number, (stage, found) in enumerate(pairs, 1):
            row: Row = {"Stage": float(number), "Phase": found.phase}
            row["Target"] = self.number(stage.target, self._pressing_unit)
            if with_ends:
                values = (found.load, found.stress, found.deflection, found.telltale, found.modulus)
                for (label, unit), value in zip(ends.items(), values, strict=True):
                    row[label] = self.number(value, replace(unit, size=1.0))
            if hold := stage.hold:
                row["Hold"] = self.number(hold.duration, _MINUTES)
                row |= {"Creep": self.number(hold.creep, length), "Outcome": hold.outcome}
            table.rows.append(row)
        return _without_empty_columns(table, keep=("Stage", "Phase"))

    def readings(self, stages: Sequence[Stage] | None = None) -> Table:
        length, simulated = self._units.deflection, self._record.setup.simulated
        columns = {"Stage": "", "Part": "", "Time": "min", self._pressing: self._pressing_unit.name}
        columns |= dict.fromkeys(("Deflection", *self._gauges, "Tell-tale"), length.name)
        table = Table("Readings", columns | {"Data": "", SEAL: ""})
        for number, stage in enumerate(self._record.stages if stages is None else stages, 1):
            for part, points in (("approach", stage.approach), ("hold", stage.readings)):
                for point in points:
                    row: Row = {"Stage": float(number), "Part": part, **self._reading(point)}
                    row |= {"Data": "SIMULATED" if simulated else None, SEAL: reading_seal(row)}
                    table.rows.append(row)
        return _without_empty_columns(table, keep=("Stage", self._pressing, "Deflection", SEAL))

    def _reading(self, point: Point) -> Row:
        length = self._units.deflection
        return {
            "Time": self.number(point.time, _MINUTES),
            self._pressing: self.number(point.load, self._pressing_unit),
            "Deflection": self.number(point.deflection, length),
            **{label: self.number(point.gauges.get(name), length) for label, name in self._gauges.items()},
            "Tell-tale": self.number(point.telltale, length),
        }


def _without_empty_columns(table: Table, keep: Sequence[str]) -> Table:
    table.units = {
        label: unit
        for label, unit in table.units.items()
        if label in keep or any(row.get(label) is not None for row in table.rows)
    }
    return table


def items(name: str, listed: Sequence[Item]) -> Table:
    rows: list[Row] = [{"Item": item, "Value": value, "Unit": unit or None} for item, value, unit in listed]
    return Table(name, {"Item": "", "Value": "", "Unit": ""}, rows)


def findings(result: Result) -> Table:
    units, modulus, knee, uplift = result.units, result.modulus, result.yield_, result.uplift
    listed: list[Item] = [("Verdict so far" if result.running else "Verdict", result.verdict or "none", "")]
    if modulus:
        listed += [
            ("Gross modulus at design stress", modulus.at_design, units.modulus),
            ("Net modulus at design stress", modulus.net_at_design, units.modulus),
            ("Deflection at design stress", modulus.deflection_at_design, units.deflection),
            ("Pier elastic modulus", modulus.elastic, units.stress),
        ]
    if knee and result.stages:
        listed.append(("Distinct yield", yes_or_no(knee.distinct), ""))
    if knee and knee.distinct:
        listed += [
            ("Yield load", knee.load, units.load),
            ("Yield stress", knee.stress, units.stress),
            ("Yield mode", knee.mode, ""),
        ]
    if uplift:
        listed += [
            ("Failure reached", yes_or_no(uplift.failure_reached), ""),
            ("Ultimate load", uplift.ultimate, units.load),
            ("Peak load", uplift.peak_load, units.load),
            ("Allowable load", uplift.allowable, units.load),
            ("Load at the first break", uplift.seating_load, units.load),
        ]
    for measure, interval in result.intervals.items():
        listed += [
            (f"{measure.capitalize()}, 95% interval from", interval.low, interval.unit),
            (f"{measure.capitalize()}, 95% interval to", interval.high or "no bound", interval.unit),
        ]
    if result.automatic:
        listed.append(("Verdict without adjustments", result.automatic.verdict or "none", ""))
    listed += [
        ("Rebound", result.rebound, units.deflection),
        ("Permanent set", result.permanent_set, units.deflection),
    ]
    for name, found in (result.criteria or {}).items():
        label = f"Cross-check: {name.replace('_', ' ').title()}" + ", extrapolated" * bool(found.extrapolated)
        by_load = found.load is not None
        listed.append((label, found.load, units.load) if by_load else (label, found.stress, units.stress))
    return items("Result", [item for item in listed if item[1] is not None])


def checks(result: Result) -> Table:
    states = {True: "met", False: "NOT MET", None: "not measured"}
    rows: list[Row] = [
        {"Check": c.name, "Value": c.value, "Unit": c.unit, "Limit": c.limit}
        | {"State": states[c.met], "Rule": c.rule}
        for c in result.checks
    ]
    return Table("Checks", dict.fromkeys(("Check", "Value", "Unit", "Limit", "State", "Rule"), ""), rows)


def last_entry(dossier: Dossier) -> datetime | None:
    """What stands for the date of an export, since today's would change its bytes."""
    return datetime.fromtimestamp(dossier.events[-1].utc, UTC) if dossier.events else None


def yes_or_no(truth: bool) -> str:
    return "yes" if truth else "no"


def plain(text: str) -> str:
    """On one line, and short enough for a cell."""
    return " ".join("".join(c if c.isprintable() else " " for c in text[:_LONGEST_TEXT]).split())
