"""Announcing each uploaded test that has ended, at least once, so that scripts can fetch its report."""

import hashlib
import hmac
import json
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import httpx
from sqlalchemy import delete, select

from api.access import is_loopback
from daq.record import stored_record
from db import tables
from db.store import Store, StoredTest
from fieldbook.errors import InputError
from interpretation import interpret

_log = logging.getLogger(__name__)

_LONGEST_PAUSE = 300.0


@dataclass(frozen=True)
class Webhook:
    url: str = field(repr=False)
    secret: str | None = field(default=None, repr=False)
    pause: float = 1.0

    def __post_init__(self) -> None:
        try:
            url = httpx.URL(self.url)
        except httpx.InvalidURL:
            url = httpx.URL()
        if url.scheme not in ("http", "https") or not url.host:
            raise InputError("--webhook: write an address, such as https://scripts.example.com/finished")


@contextmanager
def announcing(store: Store, webhook: Webhook) -> Iterator[None]:
    """What is owed is kept in the database until the address answers 2xx, so a restart loses nothing."""
    stop = threading.Event()
    owed = select(tables.tests.c.id).join(tables.announcements).order_by(tables.tests.c.key)
    retries: dict[str, tuple[float, float]] = {}

    def work() -> None:
        with httpx.Client(timeout=10, trust_env=not is_loopback(httpx.URL(webhook.url).host)) as client:
            while not stop.wait(webhook.pause):
                try:
                    for (test_id,) in store.rows(owed):
                        due, pause = retries.get(test_id, (0.0, webhook.pause))
                        if time.monotonic() >= due:
                            retries[test_id] = time.monotonic() + pause, min(2 * pause, _LONGEST_PAUSE)
                            _announce(client, store, store.test(test_id), webhook)
                except Exception as error:
                    # The kind alone: the address may hold a secret, and errors quote it.
                    _log.warning(
                        "The webhook was not called (%s); it will be tried again", type(error).__name__
                    )

    threading.Thread(target=work, name="webhook", daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def _announce(client: httpx.Client, store: Store, test: StoredTest, webhook: Webhook) -> None:
    setup, path = test.setup, f"/api/v1/tests/{test.id}"
    news = {"event": "test_ended", "id": test.id, "name": setup.name, "project": setup.project}
    news |= {"status": test.status, "result": f"{path}/result", "report": f"{path}/report.pdf"}
    verdict = interpret(stored_record(store, test)).verdict
    body = json.dumps({**news, "simulated": setup.simulated, "verdict": verdict}).encode()
    headers = {"Content-Type": "application/json"}
    if webhook.secret:
        headers["Piertest-Signature"] = hmac.new(webhook.secret.encode(), body, hashlib.sha256).hexdigest()
    status = client.post(webhook.url, content=body, headers=headers).status_code
    if not httpx.codes.is_success(status):
        _log.warning("The webhook answered %d for test %s; it will be tried again", status, test.id)
        return
    with store.writing() as connection:
        connection.execute(delete(tables.announcements).filter_by(test=test.key))
