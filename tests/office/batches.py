"""Batches made and sent without the uplink, so that a test can choose what is in them."""

from api.office.batch import Batch, Introduction
from db.fingerprint import extent_of

BINARY = {"Content-Type": "application/octet-stream"}


def batch_of(laptop, after=0, limit=5000):
    store = laptop.station.store
    test = store.test(laptop.test_id)
    samples = store.samples(test, after, limit)
    events = [event for event in store.events(test) if after <= event.after <= samples[-1].seq]
    introduction = Introduction(created=test.created, setup=extent_of(store, test).setup)
    return Batch(introduction=introduction, samples=samples, events=events)


def send(client, test_id, batch, **headers):
    return client.post(f"/uploads/{test_id}", content=batch.packed(), headers=BINARY | headers)
