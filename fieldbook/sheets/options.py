"""What the user says of a sheet, and the refusal that asks for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from fieldbook.errors import InputError
from fieldbook.record import SheetColumn

_MOST_NAMES_LISTED = 40


@dataclass(frozen=True)
class Hints:
    """How to read what the sheet leaves open. Quantities are as typed, but for `ram_area`, in SI."""

    test: str | None = None
    column: Sequence[str] = ()
    calibration: Sequence[str] = ()
    ram_area: float | None = None
    seating: str | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["dmy", "mdy"] | None = None


class SheetError(InputError):
    """A sheet was refused. Where an option cures that, a page can offer it."""

    def __init__(self, message: str, key: str | None = None, choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.key = key
        """The key of the request that cures it."""
        self.choices = list(choices)
        """Values for that key, where they are few. Those for `column` are added to its list."""
        self.columns: list[SheetColumn] = []
        """The headings found, as far as they were understood."""


def pick_test(names: Sequence[str], matches: Sequence[str], test: str | None) -> str:
    """The one of a file's tests that matches what was asked for."""
    if len(matches) == 1:
        return matches[0]
    names = matches or names
    listed = ", ".join(names[:_MOST_NAMES_LISTED]) + (" and more" if len(names) > _MOST_NAMES_LISTED else "")
    problem = f"holds {len(matches)} tests" if matches else f'has no test "{test}"'
    raise SheetError(f"{problem}; choose with --test from {listed}", "test", names[:200])
