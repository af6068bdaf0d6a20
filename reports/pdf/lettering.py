"""Users' text in the letters that the report's font has. The font ships with matplotlib."""

import re
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import get_data_path
from matplotlib.ft2font import FT2Font

FONT_FOLDER = Path(get_data_path()) / "fonts" / "ttf"

# The template turns this into a place where a line may break.
_BREAK = "\u200b"
_LONG_WORD = re.compile(r"\S{25,}")
_PIECE = 8


class Lettering:
    def __init__(self) -> None:
        self.note = ""
        """What the reader must be told, once any letter has been replaced."""

    def fitted(self, content: Any) -> Any:
        """Data for the template, with each string in it made printable."""
        if isinstance(content, str):
            return self._text(content)
        if isinstance(content, dict):
            return {key: self.fitted(value) for key, value in content.items()}
        return [self.fitted(item) for item in content] if isinstance(content, list | tuple) else content

    def _text(self, text: str) -> str:
        if not (text.isascii() and text.isprintable()):
            text = "".join(map(self._letter, unicodedata.normalize("NFC", text.replace("\r\n", "\n"))))
        return _LONG_WORD.sub(_breakable, text)

    def _letter(self, letter: str) -> str:
        if letter.isspace():
            return letter if letter == "\n" else " "
        if letter.isprintable() and ord(letter) in _code_points():
            return letter
        self.note = (
            "A character that this report's font lacks is shown by its Unicode number, in the form [U+0000]. "
            "The record holds the character itself."
        )
        return f"[U+{ord(letter):04X}]"


def shortened(text: str, most: int) -> str:
    """On one line, for where space is fixed. A letter shown by its number counts for the room it takes."""
    text, width = " ".join(text.split()), 0
    for index, letter in enumerate(text):
        width += 1 if ord(letter) in _code_points() else len("[U+0000]")
        if width > most:
            return text[:index].rstrip() + "…"
    return text


def _breakable(word: re.Match[str]) -> str:
    return _BREAK.join(re.findall(rf"\[U\+\w+\]|[^\[]{{1,{_PIECE}}}[\u0300-\u036f]*|\[", word[0]))


@cache
def _code_points() -> frozenset[int]:
    regular, bold = (
        FT2Font(str(FONT_FOLDER / name)).get_charmap() for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")
    )
    return frozenset(regular.keys() & bold.keys())
