"""How a report looks: whose name and logo it carries, and on what paper."""

from dataclasses import dataclass
from typing import Literal

Paper = Literal["letter", "a4"]


@dataclass(frozen=True)
class Style:
    company: str = ""
    logo: bytes | None = None
    """A JPEG, PNG or WebP picture."""
    paper: Paper | None = None
    """None is Letter for US units and A4 for SI."""
