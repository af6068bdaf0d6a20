"""Everything that a report or an export is made from, for a stored test or a sheet alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fieldbook.log import Event, Status
from fieldbook.record import Record
from fieldbook.units import UnitSystem
from interpretation import Result


@dataclass(frozen=True)
class Dossier:
    record: Record
    result: Result
    units: UnitSystem
    """Those of the result."""
    digest: str
    """The SHA-256 of the stored record, or of the sheet's file."""
    source: str
    """The stored test's id, or the sheet's file name."""
    events: Sequence[Event] = ()
    photos: Mapping[str, bytes] = field(default_factory=dict)
    """By the attachment name in each `photo` event."""
    status: Status | None = None
    """None for a sheet."""
