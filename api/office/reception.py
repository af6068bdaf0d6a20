"""Taking batches at the office: each is checked by itself, and those that come together share a commit."""

import logging
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from starlette.concurrency import run_in_threadpool

from api.convoy import Convoy, attempt
from api.office.batch import Confirmation, check_entries, check_setup, unpack, unpacked_size
from api.office.shapes import is_within_reason
from api.views import state_view
from daq.copies import NONSENSE
from daq.replay import Standing, checkpoint, read_checkpoint
from daq.station import Snapshot, Station
from db import uploads
from db.ends import Ends, ends_of, ends_of_all
from db.fingerprint import extent_of
from db.store import StoredTest, no_such_test
from fieldbook.units import SYSTEMS
from schedules.stage import summarise

_log = logging.getLogger(__name__)

# A few seconds of a fast rig. A backlog goes by itself, so that no live test waits behind it.
_MOST_TO_SHARE = 64_000
_TRIES = 4


class Arrival(NamedTuple):
    test_id: str
    uploader: str
    body: bytes
    utc: float


class _Checked(NamedTuple):
    addition: uploads.Addition
    confirmation: Confirmation


class Reception:
    def __init__(self, station: Station, announces: bool) -> None:
        self._station, self._store, self._announces = station, station.store, announces
        self._convoy = Convoy(self._take_all)

    async def take(self, arrival: Arrival) -> Confirmation:
        if max(len(arrival.body), unpacked_size(arrival.body)) <= _MOST_TO_SHARE:
            return await self._convoy.join(arrival)
        return await run_in_threadpool(self._take_alone, arrival)

    def _take_all(self, arrivals: Sequence[Arrival]) -> list[Confirmation | Exception]:
        known = ends_of_all(self._store, [arrival.test_id for arrival in arrivals])
        checked = [attempt(partial(self._check, a, known.get(a.test_id))) for a in arrivals]
        try:
            self._commit([one.addition for one in checked if isinstance(one, _Checked)])
        except Exception as error:
            if uploads.is_outage(error):
                raise
            # One batch's fault, or a second copy of it, must not cost the others theirs.
            return [attempt(partial(self._take_alone, arrival)) for arrival in arrivals]
        return [self._answer(arrival, one) for arrival, one in zip(arrivals, checked, strict=True)]

    def _answer(self, arrival: Arrival, checked: _Checked | Exception) -> Confirmation | Exception:
        if isinstance(checked, _Checked):
            return checked.confirmation
        # Another worker may have been making a place for the same test.
        return attempt(partial(self._take_alone, arrival)) if uploads.was_overtaken(checked) else checked

    def _take_alone(self, arrival: Arrival, tries: int = _TRIES) -> Confirmation:
        known = ends_of_all(self._store, [arrival.test_id])
        try:
            checked = self._check(arrival, known.get(arrival.test_id))
            self._commit([checked.addition])
        except Exception as error:
            if tries == 1 or not uploads.was_overtaken(error):
                raise
            return self._take_alone(arrival, tries - 1)
        return checked.confirmation

    def _check(self, arrival: Arrival, ends: Ends | None) -> _Checked:
        batch, store, test_id = unpack(arrival.body), self._store, arrival.test_id
        try:
            if introduction := batch.introduction:
                check_setup(introduction.setup)
                uploads.admit(store, test_id, arrival.uploader, introduction.created, introduction.setup)
                ends = ends_of(store, test_id)
            if ends is None:
                raise no_such_test(test_id)
            uploads.require_uploader(ends.test.uploader, arrival.uploader)
            check_entries(batch, ends.test.setup)
            began = arrival.utc - max(batch.age, 0.0) - batch.samples[-1].elapsed if batch.samples else None
            addition = uploads.addition_to(ends, batch.samples, batch.events, began)
        except uploads.Contradiction as contradiction:
            self._report(store.test(test_id), str(contradiction))
            raise
        attachments = extent_of(store, ends.test).attachments if introduction else None
        seq, number = addition.reaches
        standing = read_checkpoint(batch.checkpoint) if batch.checkpoint else None
        is_in_log = standing and 0 <= standing.seq <= seq and 0 <= standing.number <= number
        if standing and is_in_log and self._can_show(ends.test, standing):
            addition = addition._replace(checkpoint=checkpoint(standing))
        return _Checked(addition, Confirmation(seq=seq, number=number, attachments=attachments))

    def _can_show(self, test: StoredTest, standing: Standing) -> bool:
        """A checkpoint that cannot be shown is left, and the log is replayed."""
        conduct, sequence = self._station.copies.conduct_of(test), standing.progress.sequence
        try:
            state_view(Snapshot(test, conduct, standing, None, standing.elapsed), SYSTEMS["us"])
            summarise(sequence.run, conduct.sequencer.terms(sequence.stage))
        except NONSENSE:
            return False
        return is_within_reason(standing)

    def _commit(self, additions: Sequence[uploads.Addition]) -> None:
        uploads.commit(self._store, additions, self._announces)
        for addition in additions:
            self._station.tell_of_upload(addition.test.id)

    def _report(self, test: StoredTest, cause: str) -> None:
        """Once for a test, since the laptop keeps trying."""
        if all(event.kind != "upload_refused" for event in self._store.office_events(test)):
            _log.warning("An upload of test %s was refused: %s", test.id, cause)
            self._station.copies.remark(test, "upload_refused", {"cause": cause}, self._station.clock.utc())
