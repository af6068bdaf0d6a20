"""Plain text in columns and lists, which pastes into an email."""

import textwrap
from collections.abc import Container, Iterable, Sequence

_WIDTH = 100


def wrapped(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(text, _WIDTH - 2, subsequent_indent=indent)


def bullets(texts: Iterable[str]) -> list[str]:
    return [line for text in texts for line in wrapped(f"- {text}", "  ")]


def columns(rows: Sequence[Sequence[str]], right: Container[int] = ()) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.rjust(widths[i]) if i in right else cell.ljust(widths[i]) for i, cell in enumerate(row)
        )
        for row in rows
    ]
