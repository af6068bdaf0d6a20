"""Reading TOML files and checking them against a model, with errors that name the key and the cure."""

import codecs
import tomllib
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, WithJsonSchema

from fieldbook.errors import InputError
from fieldbook.units import Dimension, parse_positive, parse_quantity

MAX_TOML_BYTES = 1_000_000
_MOST_PROBLEMS_SHOWN = 8


class Document(BaseModel):
    """Something a user writes. A misspelt key is refused, since ignoring it would change a result."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _typed(example: str) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "examples": [example]}, mode="validation")


def _positive(dimension: Dimension) -> BeforeValidator:
    return BeforeValidator(partial(parse_positive, dimension=dimension))


# Typed with a unit, held in SI. All but Duration must be greater than zero.
Length = Annotated[float, _positive("length"), _typed("20 in")]
Area = Annotated[float, _positive("area"), _typed("1.58 in2")]
Force = Annotated[float, _positive("force"), _typed("35 kip")]
Stress = Annotated[float, _positive("stress"), _typed("16.1 ksf")]
Modulus = Annotated[float, _positive("modulus"), _typed("250 pci")]
Rate = Annotated[float, _positive("rate"), _typed("1 Hz")]
Duration = Annotated[float, BeforeValidator(partial(parse_quantity, dimension="time")), _typed("15 min")]

Model = TypeVar("Model", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    """The contents of a TOML file, in any of the Unicode encodings that Notepad writes."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_TOML_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(raw) > MAX_TOML_BYTES:
        raise InputError(f"{path}: is over the limit of 1 MB; check that this is the right file")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return tomllib.loads(raw.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text; save the file as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid TOML: {error}; write key = value, with text and quantities in straight quotes"
        ) from None


def validate(model: type[Model], data: object, source: str) -> Model:
    """`data` as a `model`. `source` names the file or form in the message."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(f"{source}: {describe_problems(error.errors())}") from None


def describe_problems(errors: Iterable[Mapping[str, Any]]) -> str:
    lines = [
        f"{place}: {describe_problem(error)}" if (place := _place(error["loc"])) else describe_problem(error)
        for error in errors
    ]
    return "\n  ".join(lines[:_MOST_PROBLEMS_SHOWN])


def describe_problem(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors in plain words."""
    if error["type"] == "missing":
        return "is missing; add it"
    if error["type"] == "extra_forbidden":
        return "is not a known key; check its spelling, or remove it"
    message: str = error["msg"]
    if error["type"] == "value_error":
        return message.removeprefix("Value error, ")
    given = error.get("input")
    shown = f", not {str(given)[:40]!r}" if isinstance(given, str | int | float) else ""
    return message.replace("Input should", "should") + shown


def _place(location: Iterable[str | int]) -> str:
    """("channel", 1, "unit") reads "channel 2, unit", since people count from one."""
    words = "".join(f" {part + 1}" if isinstance(part, int) else f", {part}" for part in location)
    return words.lstrip(", ")
