"""`piertest design`. Its commands are built from each calculation's inputs, and only when asked for."""

import inspect
import json
import re
import shlex
from collections.abc import Iterator
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer
from typer.core import TyperGroup

from cli.layout import bullets, columns, wrapped
from cli.output import say
from fieldbook.errors import InputError

if TYPE_CHECKING:
    from interpretation.design.calculations import Calculation
    from interpretation.design.worksheet import Worksheet

_METRIC = re.compile(r"\d\s*([cm]?m|[kM]?Pa(/m)?|[kM]N/m[23])\s*$", re.IGNORECASE)


class _Units(StrEnum):
    us = "us"
    si = "si"


class _Calculations(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        from interpretation.design.calculations import CALCULATIONS

        return list(CALCULATIONS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        from interpretation.design.calculations import CALCULATIONS

        return _command(cmd_name, CALCULATIONS[cmd_name]) if cmd_name in CALCULATIONS else None


app = typer.Typer(
    cls=_Calculations,
    help="Work out bearing capacity, settlement or uplift resistance.",
    no_args_is_help=True,
)


def _option(name: object) -> str:
    return f"--{str(name).replace('_', '-')}"


def _command(name: str, calculation: "Calculation") -> Any:
    def run(units: _Units | None, as_json: bool, **options: Any) -> None:
        typed = {key: value for key, value in options.items() if value is not None}
        metric = units == "si" if units else any(_METRIC.search(str(value)) for value in typed.values())
        sheet = _work_out(calculation, typed, metric)
        if as_json:
            print(json.dumps(sheet.model_dump(mode="json"), indent=2, allow_nan=False))
        else:
            for line in _lines(sheet):
                say(line)

    annotations = dict(_options(calculation)) | {
        "units": Annotated[_Units | None, typer.Option(help="Default: as the inputs.", case_sensitive=False)],
        "as_json": Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")],
    }
    run.__annotations__ = annotations
    run.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=of)
            for key, of in annotations.items()
        ]
    )
    words = [
        part
        for key, value in calculation.example.items()
        for part in (_option(key), value)
        if part is not True
    ]
    # Double quotes, since Windows' shell knows no others.
    example = shlex.join(map(str, words)).replace("'", '"')
    one = typer.Typer(add_completion=False, rich_markup_mode=None)
    one.command(name, help=calculation.summary, epilog=f"\b\nFor example:\npiertest design {name} {example}")(
        run
    )
    return typer.main.get_command(one)


def _options(calculation: "Calculation") -> Iterator[tuple[str, Any]]:
    for name, entry in calculation.inputs.entries().items():
        field = calculation.inputs.model_fields[name]
        words = f"{entry.title}. {entry.description}"
        if field.annotation is bool:
            yield name, Annotated[bool, typer.Option(_option(name), help=entry.description)]
            continue
        if name in calculation.typical:
            words += f" Typical: {calculation.typical[name]}."
        elif field.is_required():
            words += " Required."
        elif field.default is not None:
            words += f" Default: {field.default}."
        shape = "NUMBER" if entry.span else "|".join(get_args(field.annotation))
        if entry.measure:
            shape = f'"N {entry.measure.units[0]}"'
        yield name, Annotated[str | None, typer.Option(_option(name), help=words, metavar=shape)]


def _work_out(calculation: "Calculation", typed: dict[str, Any], metric: bool) -> "Worksheet":
    from pydantic import ValidationError

    from fieldbook.documents import describe_problem

    try:
        return calculation.work_out(calculation.inputs.model_validate(typed), "si" if metric else "us")
    except ValidationError as error:
        problems = {
            str(problem["loc"][0]): describe_problem(problem)
            + ", or --typical" * (problem["type"] == "missing" and problem["loc"][0] in calculation.typical)
            for problem in error.errors()
        }
    except InputError as error:
        problems = error.fields
    raise InputError("\n  ".join(f"{_option(key)}: {message}" for key, message in problems.items()))


def _lines(sheet: "Worksheet") -> Iterator[str]:
    yield from wrapped(sheet.headline)
    tables = [
        (table.title, columns([["", *table.columns]] * bool(table.columns) + table.rows, right=range(1, 9)))
        for table in sheet.tables
    ]
    inputs = [
        (taken.title, taken.text, "" if taken.source == "given" else taken.source) for taken in sheet.inputs
    ]
    for title, lines in (
        ("Warnings", bullets(flag.message for flag in sheet.warnings)),
        *tables,
        ("Inputs", columns(inputs)),
        ("Assumptions", bullets(sheet.assumptions)),
    ):
        if lines:
            yield from ("", title, *(f"  {line}" for line in lines))
