"""A stored test as the dossier that its report is made from. Commands use it too, so it loads no FastAPI."""

from daq.record import events_of, stored_record
from db.fingerprint import record_hash
from db.store import Store, StoredTest
from fieldbook.units import SYSTEMS, SystemName
from interpretation import Rules, interpret
from reports.dossier import Dossier
from reports.render import file_stem


def stored_dossier(
    store: Store, test: StoredTest, units: SystemName | None = None, rules: Rules | None = None
) -> Dossier:
    """`units` are by default those that the test was set up in."""
    system = SYSTEMS[units or test.setup.units]
    record, events = stored_record(store, test), events_of(store, test)
    names = [event.data["attachment"] for event in events if event.kind == "photo"]
    return Dossier(
        record=record,
        result=interpret(record, system.name, rules or Rules()),
        units=system,
        digest=record_hash(store, test),
        source=test.id,
        events=events,
        photos={name: store.attachment(test, name)[0] for name in names},
        status=test.status,
    )


def report_stem(test: StoredTest) -> str:
    """The id tells apart tests of the same name."""
    return f"{file_stem(test.setup.name)}-{test.id}"
