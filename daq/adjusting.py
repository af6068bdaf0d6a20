"""Checks an engineer's decision against a stored test before it is logged. It changes no hold or stage."""

from collections.abc import Mapping
from typing import Any

from daq.record import stored_record
from db.store import Store, StoredTest
from fieldbook.adjustments import WITHDRAWAL, logged, objection
from fieldbook.errors import InputError, Refused
from fieldbook.log import Event


def require_allowed(store: Store, test: StoredTest, kind: str, data: Mapping[str, Any]) -> None:
    record = stored_record(store, test)
    if kind == WITHDRAWAL:
        if all(one.number != data["number"] for one in record.adjustments):
            raise Refused(f"no adjustment numbered {data['number']} stands; the result lists those that do")
    elif objected := objection(logged(Event(0, 0, 0.0, 0.0, kind, data)), record):
        raise InputError(objected)
