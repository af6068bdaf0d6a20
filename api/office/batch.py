"""What a laptop sends and the office answers. A batch is JSON in gzip, numbered by its entries."""

import gzip
import zlib
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import from_json

from api.office.shapes import check_data, check_sizes
from daq.conduct import Conduct
from daq.request import Label, require_instruments
from fieldbook.documents import describe_problems, validate
from fieldbook.errors import InputError
from fieldbook.log import Event, Sample
from fieldbook.narration import narrate
from fieldbook.setup import Setup
from fieldbook.units import SYSTEMS

MOST_SAMPLES, MOST_EVENTS = 5000, 500
_MOST_UNPACKED = 64_000_000
_LAST_INSTANT = 32_000_000_000
_LARGEST = 2**31 - 1


class Damaged(Exception):
    """The bytes did not arrive whole. Sending them again may do."""


class Introduction(BaseModel):
    created: Annotated[float, Field(ge=0, le=_LAST_INSTANT)]
    setup: dict[str, Any]


class Batch(BaseModel):
    """It begins with the last sample and event that the office confirmed, to prove that the logs agree."""

    model_config = ConfigDict(allow_inf_nan=False)

    format: Literal[1] = 1
    introduction: Introduction | None = None
    age: float = Field(0.0, ge=-_LAST_INSTANT, le=_LAST_INSTANT)
    """Seconds from the last sample until sending, by the laptop's clock."""
    samples: list[Sample] = Field([], max_length=MOST_SAMPLES)
    events: list[Event] = Field([], max_length=MOST_EVENTS)
    checkpoint: str | None = None
    """The recorder's newest, so that the office need not replay the whole test to show where it stands."""

    def packed(self) -> bytes:
        return gzip.compress(self.model_dump_json().encode(), compresslevel=6, mtime=0)


class Confirmation(BaseModel):
    """How much of the test the office has committed."""

    seq: int
    number: int
    attachments: list[str] | None = Field(None, description="Listed in answer to an introduction.")


class _Names(BaseModel):
    name: Label
    project: Label = ""


def unpacked_size(body: bytes) -> int:
    """As its gzip trailer claims. `unpack` refuses a batch whose claim is false."""
    return int.from_bytes(body[-4:], "little")


def unpack(body: bytes) -> Batch:
    unzip = zlib.decompressobj(wbits=31)
    try:
        text = unzip.decompress(body, _MOST_UNPACKED)
    except zlib.error:
        raise Damaged("the batch is not sound gzip; send it again") from None
    if unzip.unconsumed_tail:
        raise InputError("the batch is over the limit of 64 MB unpacked; send fewer samples at a time")
    if not unzip.eof or unzip.unused_data:
        raise Damaged("the batch is cut short, or runs on past its end; send it again")
    try:
        return Batch.model_validate(from_json(text, allow_inf_nan=False))
    except ValidationError as error:
        problems = describe_problems(error.errors())
        raise InputError(f"the batch: {problems}; upgrade the office if the laptop is newer") from None
    except ValueError as error:
        raise InputError(f"the batch is not JSON ({error}); send it with piertest serve --office") from None


def check_setup(document: dict[str, Any]) -> None:
    """Refuses what the office could store but never show."""
    validate(_Names, document, "the set-up")
    setup = validate(Setup, document, "the set-up")
    check_sizes(setup)
    if setup.schedule is None or not setup.reference_load or setup.reference_load < 0:
        raise InputError("the set-up has no schedule or no design load; send a test that has been started")
    Conduct(setup)


def check_entries(batch: Batch, setup: Setup) -> None:
    gauges = {gauge.name for gauge in setup.gauges}
    for numbers in ([sample.seq for sample in batch.samples], [event.number for event in batch.events]):
        in_order = all(later == earlier + 1 for earlier, later in pairwise(numbers))
        if not in_order or not all(0 < number < _LARGEST for number in numbers):
            raise InputError("the batch's entries are not numbered in order")
    if any(later.after < earlier.after for earlier, later in pairwise(batch.events)):
        raise InputError("the batch's events do not fall in order among its samples")
    entries: list[Sample | Event] = [*batch.samples, *batch.events]
    if not all(0 <= entry.utc < _LAST_INSTANT and 0 <= entry.elapsed < _LAST_INSTANT for entry in entries):
        raise InputError("the batch has an impossible time; set the laptop's clock")
    if batch.samples or any(event.kind == "start" for event in batch.events):
        require_instruments(setup)
    for sample in batch.samples:
        if not gauges.issuperset(sample.readings) or not 0 <= sample.stage < _LARGEST:
            raise InputError(f"sample {sample.seq} has a gauge or a stage that its test has not")
    for event in batch.events:
        check_data(event.kind, event.data, f"event {event.number}")
        try:
            words = narrate(event, SYSTEMS["us"])
        except (LookupError, TypeError, ValueError, AttributeError):
            words = ""
        if not words or not event.kind.isidentifier():
            raise InputError(
                f"event {event.number} lacks what its kind needs; upgrade the older of the two machines"
            )
