"""The office's routes for laptops, and the laptop's own account of how far behind the office is."""

import hashlib
from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Request
from pydantic import BaseModel, Field

from api.context import NamedTest, TheStation
from api.office.batch import Confirmation, Damaged
from api.office.reception import Arrival, Reception
from api.office.uplink import Uplink
from api.routes.journal import Upload
from api.views import minutes
from daq.photos import media_type_of
from daq.station import Station
from db import uploads
from db.fingerprint import record_hash
from db.store import TEST_ID, StoredTest

router = APIRouter(tags=["office"])

TestId = Annotated[str, Path(alias="id", pattern=f"^{TEST_ID.pattern}$")]


class Attached(BaseModel):
    attachment: str


class Fingerprint(BaseModel):
    hash: str = Field(description="SHA-256 of the record. The same at the office once it has the whole test.")


class Backlog(BaseModel):
    id: str
    name: str
    samples: int | None = Field(description="Not yet confirmed; null until the office has been reached.")
    behind: float | None = Field(description="Minutes from the office's last reading to the laptop's.")
    refusal: str | None


class UplinkState(BaseModel):
    office: str | None = Field(description="Null where this service uploads to none.")
    fault: str | None = None
    waiting: int = Field(0, description="How many tests the office may not have whole.")
    tests: list[Backlog] = Field([], description="Up to 20 of them: refused and running ones first.")


@router.post("/uploads/{id}")
async def take_batch(test_id: TestId, body: Upload, request: Request) -> Confirmation:
    """A batch from `piertest serve --office`. Sending it twice changes nothing; a contradiction gets 409."""
    service = request.app.state
    reception: Reception = service.reception
    try:
        return await reception.take(Arrival(test_id, _uploader(request), body, service.station.clock.utc()))
    except Damaged as damage:
        raise HTTPException(400, str(damage)) from None


@router.put("/uploads/{id}/attachments")
def take_attachment(
    test: NamedTest, sha256: str, picture: Upload, request: Request, station: TheStation
) -> Attached:
    uploads.require_uploader(test.uploader, _uploader(request))
    if hashlib.sha256(picture).hexdigest() != sha256:
        raise HTTPException(400, "the picture did not arrive whole; send it again")
    return Attached(attachment=station.store.put_attachment(test.key, picture, media_type_of(picture)))


@router.get("/tests/{id}/hash")
def read_hash(test: NamedTest, station: TheStation) -> Fingerprint:
    return Fingerprint(hash=record_hash(station.store, test))


@router.get("/uplink")
def read_uplink(request: Request, station: TheStation) -> UplinkState:
    uplink: Uplink | None = request.app.state.duties.uplink
    if uplink is None:
        return UplinkState(office=None)
    waiting, running = uplink.waiting(), {test.id for test in station.store.tests("running")}
    refused = {test_id for test_id, progress in list(uplink.progress.items()) if progress.refusal}
    first = sorted(waiting, key=lambda test_id: (test_id not in refused, test_id not in running))[:20]
    tests = [_backlog(station, uplink, station.store.test(test_id)) for test_id in first]
    return UplinkState(office=uplink.office.url, fault=uplink.fault, waiting=len(waiting), tests=tests)


def _backlog(station: Station, uplink: Uplink, test: StoredTest) -> Backlog:
    progress, last = uplink.progress.get(test.id), station.store.last_sample(test)
    confirmed = progress.confirmed if progress else None
    samples, behind = None, None
    if confirmed is not None and last is not None:
        theirs = station.store.samples(test, max(min(confirmed.seq, last.seq) - 1, 0), 1)[0]
        samples, behind = max(last.seq - confirmed.seq, 0), minutes(last.elapsed - theirs.elapsed)
    refusal = progress.refusal if progress else None
    return Backlog(id=test.id, name=test.setup.name, samples=samples, behind=behind, refusal=refusal)


def _uploader(request: Request) -> str:
    """Empty where no token is asked for."""
    caller = getattr(request.state, "caller", None)
    return caller.name if caller else ""
