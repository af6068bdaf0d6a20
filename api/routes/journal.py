"""What people add to a test's log: readings by hand, and photos."""

from typing import Annotated

from fastapi import APIRouter, Body, Response

from api import views
from api.context import ChosenUnits, NamedTest, TheStation
from daq.hand import HandEntry
from daq.request import Label

router = APIRouter(prefix="/tests/{id}", tags=["tests"])

Upload = Annotated[bytes, Body(media_type="application/octet-stream")]


@router.post("/readings", status_code=201)
def enter_readings(test: NamedTest, entry: HandEntry, station: TheStation, units: ChosenUnits) -> views.State:
    """A reading that looks like a slip gets 409, with the doubt under `fields.confirmed`."""
    station.enter(test.id, entry)
    return views.state_view(station.snapshot(test.id), units)


@router.post("/photos", status_code=201)
def attach_photo(
    test: NamedTest, photo: Upload, station: TheStation, units: ChosenUnits, text: Label = "", by: Label = ""
) -> views.State:
    """The body is a JPEG, PNG or WebP picture of up to 25 MB."""
    station.attach(test.id, photo, text.strip(), by)
    return views.state_view(station.snapshot(test.id), units)


@router.get(
    "/attachments/{attachment}", response_class=Response, responses={200: {"content": {"image/*": {}}}}
)
def read_attachment(test: NamedTest, attachment: str, station: TheStation) -> Response:
    content, media_type = station.store.attachment(test, attachment)
    headers = {"X-Content-Type-Options": "nosniff", "Cache-Control": "private, max-age=31536000, immutable"}
    return Response(content, media_type=media_type, headers=headers)
