"""A result on standard output: plain text that pastes into an email, or JSON."""

import json
from collections.abc import Iterator

from cli.layout import bullets, columns, wrapped
from fieldbook.units import SYSTEMS
from interpretation.result import Check, Criterion, Interval, Result, StageResult, UpliftResult

_MOST_STAGES_SHOWN = 60
_DECIMALS = {
    unit.name: unit.decimals
    for system in SYSTEMS.values()
    for unit in (system.load, system.deflection, system.stress, system.modulus, system.length)
} | {"": 0, "min": 1}
_CRITERIA = {
    "davisson": "Davisson",
    "chin": "Chin",
    "hansen_80": "Hansen 80%",
    "hansen_90": "Hansen 90%",
    "butler_hoy": "Butler and Hoy",
    "tenth_diameter": "Tenth of diameter",
}


def print_result(result: Result, as_json: bool) -> None:
    if as_json:
        # Escaped to ASCII, so that a legacy code page on Windows cannot corrupt it.
        print(json.dumps(result.model_dump(mode="json", by_alias=True), indent=2, allow_nan=False))
        return
    for line in _summary(result):
        # Names and headings are the user's text, and must not drive the terminal.
        print("".join(letter if letter.isprintable() else "?" for letter in line).rstrip())


def _summary(result: Result) -> Iterator[str]:
    yield f"{result.name}: {result.kind} test"
    if result.simulated:
        yield "SIMULATED DATA: no real pier was tested."
    so_far = " so far" if result.running else ""
    yield f"Verdict{so_far}: {result.verdict.upper() if result.verdict else 'none without the design values'}"
    if result.automatic is not None:
        yield f"Adjusted by the engineer. Automatic verdict: {(result.automatic.verdict or 'none').upper()}"
    settings = [f"{name} {value:g}" for name, value in result.settings.items() if value is not None]
    criteria = (result.criteria or {}).items()
    for title, lines in (
        ("Checks", columns([_check(check) for check in result.checks])),
        ("Warnings", bullets(warning.message for warning in result.warnings)),
        ("Adjustments", bullets(made.message for made in result.adjustments)),
        ("Results", columns([*_design(result), *_findings(result)])),
        ("95% intervals", columns([_interval(name, found) for name, found in result.intervals.items()])),
        _typical(result.uplift),
        ("Predicted and measured", _prediction(result)),
        ("Stages", [*_stages(result), *_audit(result)]),
        ("Cross-checks", columns([(_CRITERIA[name], _criterion(found, result)) for name, found in criteria])),
        ("How the sheet was read", _reading(result)),
        ("Settings (piertest's own, from no standard)", wrapped(", ".join(settings))),
    ):
        if lines:
            yield from ("", title, *(f"  {line}" for line in lines))


def _reading(result: Result) -> list[str]:
    rows = [
        (
            column.heading,
            column.meaning,
            column.unit or "",
            "; ".join(filter(None, (column.direction and f"counts {column.direction}", column.note))),
        )
        for column in result.columns
    ]
    return [*columns(rows), *bullets(result.assumptions)]


def _number(value: float | None, unit: str, extra: int = 0) -> str:
    decimals = _DECIMALS.get(unit, 4) + extra
    return "" if value is None else f"{round(value, decimals) + 0.0:.{decimals}f}"


def _amount(value: float | None, unit: str, extra: int = 0) -> str:
    return "" if value is None else f"{_number(value, unit, extra)} {unit}".strip()


def _pressing(load: float | None, stress: float | None, result: Result) -> str:
    return ", ".join(filter(None, (_amount(load, result.units.load), _amount(stress, result.units.stress))))


def _check(check: Check) -> tuple[str, ...]:
    # A miss by less than the last digit would otherwise print as equal to its limit.
    extra = 2 * (check.met is False and _number(check.value, check.unit) == _number(check.limit, check.unit))
    state = "not measured" if check.met is None else "met" if check.met else "NOT MET"
    value = _amount(check.value, check.unit, extra) or ("none" if check.met else "")
    return state, value, f"limit {_amount(check.limit, check.unit, extra)}", check.rule


def _design(result: Result) -> Iterator[tuple[str, str]]:
    design, units = result.design, result.units
    stress = _pressing(design.load, design.stress, result)
    for label, parts in (
        ("Diameter", [design.diameter and f"{design.diameter:.5g} {units.deflection}"]),
        ("Length", [_amount(design.length, units.length)]),
        ("Design", [stress, _amount(design.modulus, units.modulus)]),
    ):
        if text := ", ".join(str(part) for part in parts if part):
            yield label, text


def _findings(result: Result) -> list[tuple[str, str]]:
    units, rows = result.units, []
    if (modulus := result.modulus) is not None:
        rows += [
            ("Gross modulus at design stress", _amount(modulus.at_design, units.modulus)),
            ("Net modulus at design stress", _amount(modulus.net_at_design, units.modulus)),
            ("Deflection at design stress", _amount(modulus.deflection_at_design, units.deflection)),
            ("Pier elastic modulus", _amount(modulus.elastic, units.stress)),
        ]
    if (knee := result.yield_) is not None and len(result.curve) > 1:
        peak = max(result.curve, key=lambda point: point.load or point.stress or 0.0)
        words = f"no distinct yield up to {_pressing(peak.load, peak.stress, result)}"
        if knee.distinct:
            words = _pressing(knee.load, knee.stress, result) + (f"; mode: {knee.mode}" if knee.mode else "")
        rows.append(("Yield", words + (f" (slope ratio {knee.slope_ratio:.1f})" if knee.slope_ratio else "")))
    if result.uplift is not None:
        rows += _uplift(result.uplift, result)
    rows += [
        (
            "Seating movement, not counted",
            _amount(result.seating.deflection if result.seating else None, units.deflection),
        ),
        ("Rebound", _amount(result.rebound, units.deflection)),
        ("Permanent set", _amount(result.permanent_set, units.deflection)),
    ]
    return [row for row in rows if row[1]]


def _uplift(uplift: UpliftResult, result: Result) -> Iterator[tuple[str, str]]:
    load = result.units.load
    if uplift.failure_reached:
        yield "Ultimate load", _amount(uplift.ultimate, load)
    elif uplift.peak_load is not None:
        yield "Ultimate load", f"not reached: at least {_amount(uplift.peak_load, load)}"
    yield f"Allowable load (safety factor {result.design.safety_factor:g})", _amount(uplift.allowable, load)
    yield "Seating load", _amount(uplift.seating_load, load)
    for segment in uplift.segments:
        slope = _amount(segment.slope, result.units.slope) or "vertical"
        count = f"{segment.readings} reading{'s' * (segment.readings != 1)}"
        net = f"; {_amount(segment.net_slope, result.units.slope)} without rod stretch"
        net *= segment.net_slope is not None
        yield f"Slope, {segment.name.replace('_', ' ')}", f"{slope} ({count}){net}"
    if (rods := uplift.rod_stretch) is not None:
        yield "Rod stretch at design load", _amount(rods.at_design, result.units.deflection)
        yield "Rod stretch at peak load", _amount(rods.at_peak, result.units.deflection)


def _span(low: float | None, high: float | None, unit: str) -> str:
    return (
        f"{_amount(low, unit)} and up" if high is None else f"{_number(low, unit)} to {_amount(high, unit)}"
    )


def _interval(name: str, found: Interval) -> tuple[str, ...]:
    limits = " and ".join(_amount(limit, found.unit) for limit in found.straddles)
    return name.capitalize(), _span(found.low, found.high, found.unit), limits and f"straddles {limits}"


def _typical(uplift: UpliftResult | None) -> tuple[str, list[str]]:
    if uplift is None:
        return "", []
    rows = [
        (
            row.name.replace("_", " ").capitalize(),
            _amount(row.value, row.unit) or "none",
            "" if row.low is None else f"{row.position or 'typically'} {_span(row.low, row.high, row.unit)}",
            f"mean {_amount(row.mean, row.unit)}",
        )
        for row in uplift.typical
    ]
    notes = [row.note for row in uplift.typical if row.note]
    return f"Typical values in {uplift.soil} (uplift bulletin, Table 1, 30 in piers)", columns(rows) + notes


def _prediction(result: Result) -> list[str]:
    if (found := result.prediction) is None:
        return []
    rows = columns([("", "Predicted", "Measured"), *found.rows])
    return [*rows, *wrapped(found.comparison), *bullets(found.notes)]


def _audit(result: Result) -> list[str]:
    if (audit := result.audit) is not None:
        return [f'{audit.judged} of {len(result.stages)} holds judged by the schedule "{audit.schedule}".']
    holds = [stage.hold for stage in result.stages if stage.hold]
    unjudged = holds and not any(hold.outcome for hold in holds)
    return ["The holds were not judged; --schedule audits them."] if unjudged else []


def _stages(result: Result) -> list[str]:
    units = result.units

    def cells(number: int, stage: StageResult) -> list[str]:
        hold = stage.hold
        return [
            str(number),
            stage.phase + ", excluded" * stage.excluded,
            _number(stage.load, units.load),
            _number(stage.stress, units.stress),
            _number(stage.deflection, units.deflection),
            _number(stage.net_deflection, units.deflection),
            _number(stage.telltale, units.deflection),
            _number(stage.modulus, units.modulus),
            _number(hold.duration if hold else None, "min"),
            _number(hold.creep if hold else None, units.deflection, extra=1),
            ((hold and hold.outcome) or "").replace("_", " "),
        ]

    body = [cells(number, stage) for number, stage in enumerate(result.stages[:_MOST_STAGES_SHOWN], 1)]
    if not body:
        return []
    length = units.deflection
    names = [
        "",
        "Phase",
        "Load",
        "Stress",
        "Top",
        "Less rods",
        "Tell-tale",
        "Modulus",
        "Hold",
        "Creep",
        "Outcome",
    ]
    under = ["", "", units.load, units.stress, length, length, length, units.modulus, "min", length, ""]
    filled = [index for index in range(len(names)) if any(row[index] for row in body)]
    lines = columns(
        [[row[index] for index in filled] for row in (names, under, *body)],
        right=[place for place, index in enumerate(filled) if under[index] or index == 0],
    )
    more = len(result.stages) - len(body)
    return [*lines, f"and {more} more, which --json lists"] if more else lines


def _criterion(found: Criterion, result: Result) -> str:
    if found.reason is not None:
        return f"none: {found.reason}"
    return _pressing(found.load, found.stress, result) + (
        " (beyond the peak load)" if found.extrapolated else ""
    )
