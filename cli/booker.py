"""The one who reads the dials and types them in, when a rehearsal is by hand."""

from collections.abc import Callable
from contextlib import suppress

from cli.rehearsal import CREW, Rehearsal
from daq.commands import CorrectReading
from daq.hand import HandEntry, reading_due
from fieldbook.errors import Questioned, Refused

_DIALS = {"load": "load-cell", "top-1": "top-1", "top-2": "top-2"}
_MISREAD = "top-1"


class Booker:
    def __init__(self, rehearsal: Rehearsal, say: Callable[[str], None]) -> None:
        self.corrections: list[CorrectReading] = []
        """What would put each slip right."""
        self._rehearsal, self._say = rehearsal, say
        self._slip = 0.0

    def slip(self, by: float) -> None:
        """The next reading of one dial is typed this much too high, and confirmed without a second look."""
        self._slip = by

    def look(self) -> None:
        snapshot = self._rehearsal.snapshot
        state = snapshot.standing.progress.sequence
        if not snapshot.test.setup.by_hand or state.status != "running" or state.may_advance:
            return
        terms = snapshot.conduct.sequencer.terms(state.stage)
        due = reading_due(state, terms)
        arrived = abs(self._rehearsal.site.true_state().load - terms.target) < terms.band / 4
        if snapshot.standing.seq == 0 or (arrived if due is None else snapshot.elapsed >= due):
            # A person at the console may have ended the test in the meantime.
            with suppress(Refused):
                self._enter(snapshot.standing.seq + 1)

    def _enter(self, seq: int) -> None:
        rehearsal = self._rehearsal
        readings = {name: round(rehearsal.site.read(channel), 3) for name, channel in _DIALS.items()}
        if self._slip:
            right, reason = readings[_MISREAD], "Mistyped; the field book has this."
            self.corrections.append(
                CorrectReading(seq=seq, gauge=_MISREAD, value=right, by=CREW, reason=reason)
            )
            self._say(f"The field book has {right:.3f} for {_MISREAD} in reading {seq}.")
            readings[_MISREAD], self._slip = round(right + self._slip, 3), 0.0
        try:
            rehearsal.station.enter(rehearsal.test_id, HandEntry(readings=readings))
        except Questioned as question:
            self._say(f"Reading {seq} is questioned, and confirmed: {question}.")
            rehearsal.station.enter(rehearsal.test_id, HandEntry(readings=readings, confirmed=True))
