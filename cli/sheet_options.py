"""The options that say how to read and judge a sheet, written once for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from enum import StrEnum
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

    from fieldbook.documents import describe_problem
    from fieldbook.errors import InputError
    from reports.sheet_request import SheetRequest

    keys = {name: value.value if isinstance(value, StrEnum) else value for name, value in options.items()}
    try:
        return SheetRequest.model_validate(keys)
    except ValidationError as error:
        problem = error.errors()[0]
        option = "".join(f"--{str(key).replace('_', '-')}: " for key in problem["loc"][:1])
        raise InputError(option + describe_problem(problem)) from None
