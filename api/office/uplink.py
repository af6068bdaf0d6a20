"""The laptop's side of the upload. It works from the store on a thread of its own: recording never waits."""

import json
import logging
import random
import ssl
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

import httpx
from pydantic import ValidationError

from api.access import is_loopback
from api.office.batch import MOST_EVENTS, Batch, Confirmation, Introduction
from daq.station import Station
from db.fingerprint import Extent, extent_of
from db.store import StorageError, StoredTest
from fieldbook.errors import InputError
from fieldbook.log import Event, Sample

_log = logging.getLogger(__name__)

_FEWEST_SAMPLES, _MOST_SAMPLES = 25, 2000
_TIMEOUT = httpx.Timeout(20.0, connect=10.0)
# These concern one test, and sending the same again will not mend them.
_REFUSALS = (403, 409, 422)
_REFUSED_TRIED_AGAIN_AFTER = 60.0


@dataclass(frozen=True)
class Office:
    url: str
    token: str | None = field(default=None, repr=False)
    authority: Path | None = None
    """The certificate to trust, where the system does not trust the office's."""
    pause: float = 0.5
    """Seconds between batches of a live test, and before the first retry."""
    longest_pause: float = 15.0

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.url)
            sound = (
                parts.scheme in ("http", "https")
                and parts.hostname
                and parts.port != 0
                and not parts.username
            )
        except ValueError:
            sound = False
        if not sound:
            raise InputError("--office: write the office's address alone, such as https://tests.example.com")
        if self.token is not None and not (self.token.isascii() and self.token.isprintable()):
            raise InputError(
                "PIERTEST_OFFICE_TOKEN: is not a token; copy it again from piertest token create"
            )

    @property
    def is_local(self) -> bool:
        return is_loopback(urlsplit(self.url).hostname)

    def advice(self) -> Iterator[str]:
        """For whoever starts the service."""
        if self.token is None:
            yield "PIERTEST_OFFICE_TOKEN is not set, so the office will probably refuse the upload."
        elif not self.is_local and not self.url.startswith("https"):
            yield "The office's address is not https, so others on the way can read the token and the tests."

    def client(self) -> httpx.Client:
        try:
            trust = ssl.create_default_context(cafile=self.authority)
        except OSError as error:
            raise InputError(
                f"--office-ca {self.authority}: is no PEM certificate ({error.strerror})"
            ) from None
        headers = {"Content-Type": "application/octet-stream"}
        return httpx.Client(
            base_url=f"{self.url.rstrip('/')}/api/v1/uploads",
            headers=headers | ({"Authorization": f"Bearer {self.token}"} if self.token else {}),
            timeout=_TIMEOUT,
            verify=trust,
            trust_env=not self.is_local,
        )


@dataclass
class Progress:
    """What the office has confirmed of one test. Never stored: the office is asked afresh after a restart."""

    confirmed: Confirmation | None = None
    attachments: set[str] = field(default_factory=set)
    refusal: str | None = None
    refused_at: float = 0.0
    checkpoint: int = 0
    """The hash of the last one sent."""


class _Refusal(Exception):
    pass


class _LinkDown(Exception):
    pass


class Uplink:
    def __init__(self, station: Station, office: Office) -> None:
        self.office = office
        self.fault: str | None = None
        """Why the office cannot be reached."""
        self.progress: dict[str, Progress] = {}
        self._station, self._store, self._client = station, station.store, office.client()
        self._size, self._failures = _MOST_SAMPLES, 0
        self._stop = threading.Event()
        self._lock = threading.Lock()
        # Newest last. A dict, for its order.
        self._waiting = dict.fromkeys(test.id for test in reversed(self._store.own_tests()) if is_sent(test))
        self._sending: str | None = None
        self._thread = threading.Thread(target=self._run, name="uplink", daemon=True)

    def __enter__(self) -> Self:
        self._station.listeners.append(self._notice)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join(self.office.pause)

    def waiting(self) -> set[str]:
        """The ids of the tests that the office may not have whole."""
        with self._lock:
            return {*self._waiting, *filter(None, [self._sending])}

    def _notice(self, test_id: str, _samples: Sequence[Sample], _events: Sequence[Event]) -> None:
        with self._lock:
            self._waiting.pop(test_id, None)
            self._waiting[test_id] = None

    def _run(self) -> None:
        with self._client:
            while not self._stop.is_set():
                try:
                    busy = self._round()
                except Exception as error:
                    if not isinstance(error, _LinkDown | StorageError):
                        _log.exception("The upload failed")
                    self.fault, self._failures, busy = str(error), self._failures + 1, False
                    self._size = max(self._size // 2, _FEWEST_SAMPLES)
                pause = min(self.office.pause * 2 ** min(self._failures, 10), self.office.longest_pause)
                # At random, so that a whole fleet does not come back in the same instant.
                self._stop.wait(0.0 if busy else pause * random.uniform(0.5, 1.0))

    def _round(self) -> bool:
        """One request for each test, the liveliest first. True if there is more to send at once."""
        with self._lock:
            turn = list(reversed(self._waiting))
        more = False
        for test_id in turn:
            progress = self.progress.setdefault(test_id, Progress())
            resting = progress.refusal and time.monotonic() - progress.refused_at < _REFUSED_TRIED_AGAIN_AFTER
            if resting or self._stop.is_set():
                continue
            # Taken off first, so that an entry committed meanwhile puts it back.
            with self._lock:
                self._sending = test_id
                del self._waiting[test_id]
            unfinished = True
            try:
                unfinished = self._send_next(self._store.test(test_id), progress)
                progress.refusal, more = None, more or unfinished
            except _Refusal as refusal:
                if progress.refusal != str(refusal):
                    _log.warning("The office refuses test %s: %s", test_id, refusal)
                progress.refusal, progress.refused_at, progress.confirmed = (
                    str(refusal),
                    time.monotonic(),
                    None,
                )
            finally:
                with self._lock:
                    if unfinished:
                        self._waiting.setdefault(test_id)
                    self._sending = None
        return more

    def _send_next(self, test: StoredTest, progress: Progress) -> bool:
        """False once the office has all that there was."""
        if not is_sent(test):
            return False
        extent, confirmed = extent_of(self._store, test), progress.confirmed
        if confirmed is None:
            introduction = Introduction(created=test.created, setup=extent.setup)
            progress.confirmed = self._post(test, Batch(introduction=introduction), progress)
            progress.attachments = set(progress.confirmed.attachments or ())
            return True
        # Before the events that name them.
        for name in set(extent.attachments) - progress.attachments:
            picture, _ = self._store.attachment(test, name)
            self._request("PUT", f"/{test.id}/attachments?sha256={name}", picture, progress)
            progress.attachments.add(name)
            return True
        batch = self._batch(
            test, min(confirmed.seq, extent.samples), min(confirmed.number, extent.events), extent
        )
        is_last = bool(batch.samples) and batch.samples[-1].seq == extent.samples
        if is_last and hash(extent.checkpoint) != progress.checkpoint:
            batch.checkpoint = extent.checkpoint
        confirmed = progress.confirmed = self._post(test, batch, progress)
        if is_last:
            progress.checkpoint = hash(extent.checkpoint)
        self._size = min(self._size * 2, _MOST_SAMPLES)
        if confirmed.seq > extent.samples or confirmed.number > extent.events:
            raise _Refusal("it holds more of this test than this laptop does, as after restoring a backup")
        return (confirmed.seq, confirmed.number) != (extent.samples, extent.events)

    def _batch(self, test: StoredTest, seq: int, number: int, extent: Extent) -> Batch:
        samples = self._store.samples(
            test, max(seq - 1, 0), min(self._size, extent.samples - seq + (seq > 0))
        )
        reached = samples[-1].seq if samples else 0
        events = self._store.events(test, max(number - 1, 0))
        events = [event for event in events if event.after <= reached and event.number <= extent.events]
        if len(events) > MOST_EVENTS:
            # No sample may get ahead of an event that came before it.
            samples = [sample for sample in samples if sample.seq <= events[MOST_EVENTS].after]
        age = self._station.clock.utc() - samples[-1].utc if samples else 0.0
        return Batch.model_construct(age=age, samples=samples, events=events[:MOST_EVENTS])

    def _post(self, test: StoredTest, batch: Batch, progress: Progress) -> Confirmation:
        answer = self._request("POST", f"/{test.id}", batch.packed(), progress)
        try:
            return Confirmation.model_validate_json(answer)
        except ValidationError:
            raise _LinkDown(
                "something other than the office answered; the network may want a sign-in"
            ) from None

    def _request(self, method: str, path: str, body: bytes, progress: Progress) -> bytes:
        try:
            response = self._client.request(method, path, content=body)
        except httpx.HTTPError as error:
            raise _LinkDown(f"no connection ({error or type(error).__name__})") from None
        if response.status_code == 404:
            # The office has lost the test, so it starts again from the introduction.
            progress.confirmed = None
        if response.is_success:
            # Any answer ends the back-off: on a poor link, a round of many tests is never free of failures.
            self.fault, self._failures = None, 0
            return response.content
        try:
            detail = str(json.loads(response.content)["detail"])[:500]
        except (ValueError, LookupError, TypeError):
            raise _LinkDown(f"the address answers {response.status_code}, and not as an office") from None
        if response.status_code in _REFUSALS:
            self.fault = None
            raise _Refusal(detail)
        raise _LinkDown(f"the office answers {response.status_code}: {detail}")


def is_sent(test: StoredTest) -> bool:
    """A draft may yet change, and a copy is another laptop's to send."""
    return test.status != "draft" and test.uploader is None and not test.imported
