"""The options that say how to read and judge a sheet, written once for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from reports.sheet_request import SheetRequest


class _Kind(StrEnum):
    modulus = "modulus"
    uplift = "uplift"
    compression = "compression"


class _Units(StrEnum):
    us = "us"
    si = "si"


class _Decimal(StrEnum):
    point = "point"
    comma = "comma"


class _Dates(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


class _Soil(StrEnum):
    gravel = "gravel"
    sand = "sand"
    clay = "clay"


def _one(words: str, of: Any = str) -> Any:
    return Annotated[of | None, typer.Option(help=words, case_sensitive=False)]


def _many(words: str) -> Any:
    return Annotated[list[str] | None, typer.Option(help=f"{words} May be repeated.")]


# Each is the key of the same name in SheetRequest.
_OPTIONS: dict[str, Any] = {
    "kind": _one("compression is for piles and plates. Default: modulus, but compression for AGS4.", _Kind),
    "test": _one("Which test or worksheet, where the file holds several."),
    "diameter": _one('Nominal diameter, such as "20 in".'),
    "design_stress": _one('Top-of-pier stress, such as "16.1 ksf".'),
    "design_modulus": _one('Stiffness modulus, such as "250 pci".'),
    "design_load": _one('Design uplift load, such as "50 kip".'),
    "length": _one('Shaft length, such as "12 ft".'),
    "axial_rigidity": _one('EA for Davisson, such as "2800 MN".'),
    "fit_from": _one("The least load in the Chin and Hansen fits."),
    "units": _one("Default: as the sheet's deflections.", _Units),
    "column": _many('What a column holds, such as "Dial 3=telltale in" or "Load=tonne".'),
    "calibration": _many('A row of the jack\'s calibration, such as "5000 psi=98.6 kip", or a CSV file.'),
    "ram_area": _one('For jack pressure with no calibration, such as "19.6 in2".'),
    "seating": _one('The seating load or stress, such as "1.8 kip", or "none". Default: as the sheet shows.'),
    "decimal": _one("The decimal mark, where the numbers leave it open.", _Decimal),
    "dates": _one("The order of day and month, where the dates leave it open.", _Dates),
    "schedule": _one("Audit the holds against a schedule: its name, or the path of a TOML file."),
    "safety_factor": _one("For uplift. Default: 2; 1.5 suits wind or seismic load.", float),
    "soil": _one("Compare an uplift test with typical slopes. Silt counts as clay.", _Soil),
    "rod_count": _one("The number of uplift rods, to show their stretch apart.", int),
    "rod_diameter": _one('Of one rod, such as "0.875 in".'),
    "rod_area": _one('Of one rod, in place of its diameter, such as "0.6 in2".'),
    "rod_length": _one('From the bottom plate to the gauges, such as "15 ft".'),
    "ground": _many('Soil or footing data for a prediction, such as "undrained_strength=1500 psf".'),
    "gauge_resolution": _one("For the intervals. Default: 0.001 in, or as coarse as the readings."),
    "load_accuracy": _one("For the intervals. Default: 2%."),
    "exclude": _many('Leave a stage, such as "5", or one of its readings, such as "5:3", out of the fits.'),
    "set_yield": _one('Your own yield point, as a load or a stress, or "none".'),
    "set_seating_load": _one("Your own first break of an uplift curve."),
    "set_ultimate": _one("Your own ultimate uplift load."),
    "by": _one("Who excludes or sets a value."),
    "reason": _one("Why. It is printed with the result."),
}


def with_sheet_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives `command` every option above. It receives those that were typed in its `options` parameter."""
    own = inspect.signature(command).parameters.values()
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _OPTIONS.items()
    ]
    parameters = [
        each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in own
        for each in (shared if parameter.name == "options" else [parameter])
    ]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        typed = {name: given.pop(name) for name in _OPTIONS}
        command(**given, options={name: value for name, value in typed.items() if value not in (None, [])})

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def sheet_request(options: dict[str, Any]) -> "SheetRequest":
    from pydantic import ValidationError

    from fieldbook.documents import describe_problem, read_toml
    from fieldbook.errors import InputError
    from fieldbook.sheets import calibration_rows, sheet_bytes
    from reports.sheet_request import SheetRequest

    keys = {name: value.value if isinstance(value, StrEnum) else value for name, value in options.items()}
    if (schedule := Path(keys.get("schedule", ""))).suffix.lower() == ".toml":
        keys |= {"schedule": schedule.stem, "schedule_contents": read_toml(schedule)}
    keys["calibration"] = [
        row
        for entry in keys.get("calibration", ())
        for row in ([entry] if "=" in entry else calibration_rows(sheet_bytes(Path(entry)), entry))
    ]
    try:
        return SheetRequest.model_validate(keys)
    except ValidationError as error:
        problem = error.errors()[0]
        option = "".join(f"--{str(key).replace('_', '-')}: " for key in problem["loc"][:1])
        raise InputError(option + describe_problem(problem)) from None
