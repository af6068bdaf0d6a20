"""One test in one file: gzip around lines of JSON. A header, the attachments, the log, then a checksum."""

import base64
import gzip
import hashlib
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, field_validator

from db.backup import spare_databases
from db.fingerprint import Extent, extent_of, log_of
from db.store import Store, StoredTest
from fieldbook.errors import InputError
from fieldbook.log import Event, Sample, Status
from fieldbook.output import replacing
from fieldbook.setup import Setup

_FORMAT, _VERSION = "piertest-test", 1
_LARGEST_FILE, _LARGEST_UNPACKED, _LONGEST_LINE = 2 * 10**9, 20 * 10**9, 64 * 10**6
_LAST_INSTANT = 32_000_000_000
_FINITE = ConfigDict(allow_inf_nan=False)
_encode = json.JSONEncoder(separators=(",", ":")).encode


class Header(BaseModel):
    id: str = Field(pattern=r"^[0-9A-Za-z_-]{1,64}$")
    created: float = Field(ge=0, le=_LAST_INSTANT)
    status: Status
    setup: dict[str, Any]
    checkpoint: str | None

    @field_validator("setup")
    @classmethod
    def _is_a_setup(cls, setup: dict[str, Any]) -> dict[str, Any]:
        Setup.model_validate(setup)
        return setup


class Attachment(NamedTuple):
    content: bytes
    media_type: Literal["image/jpeg", "image/png", "image/webp"]


Entry = Attachment | Sample | Event


def export_test(store: Store, test: StoredTest, path: Path) -> Extent:
    """Writes the test as it stands at this instant, and reads the file back before it takes its name."""
    spare_databases(path, Path(str(store.engine.url.database)))
    extent = extent_of(store, test)
    with replacing(path) as scratch:
        checksum = hashlib.sha256()
        with scratch.open("wb") as raw, gzip.GzipFile("", "wb", 6, raw, mtime=0) as file:
            for item in _items(store, test, extent):
                line = f"{_encode(item)}\n".encode("ascii")
                checksum.update(line)
                file.write(line)
            file.write(_last_line(checksum.hexdigest()))
        verify(scratch, str(path))
    return extent


def _items(store: Store, test: StoredTest, extent: Extent) -> Iterator[object]:
    header = Header(
        id=test.id,
        created=test.created,
        status=extent.status,
        setup=extent.setup,
        checkpoint=extent.checkpoint,
    )
    yield {"format": _FORMAT, "version": _VERSION, **header.model_dump()}
    for name in extent.attachments:
        content, media_type = store.attachment(test, name)
        yield "attachment", base64.b64encode(content).decode(), media_type
    for entry in log_of(store, test, extent):
        yield "sample" if isinstance(entry, Sample) else "event", *entry


def _last_line(checksum: str) -> bytes:
    return b'["sha256","%s"]\n' % checksum.encode()


def verify(path: Path, source: str) -> None:
    for _ in read_archive(path, source)[1]:
        pass


def read_archive(path: Path, source: str) -> tuple[Header, Iterator[Entry]]:
    """The file is known to be sound only once its entries have run out. `source` names it in messages."""
    lines = _lines(path, source)
    first = next(lines)
    return _header(first, source), _entries(first, lines, source)


def _lines(path: Path, source: str) -> Iterator[bytes]:
    """Ends with an empty line."""
    size = 0
    try:
        if path.exists() and not path.is_file():
            raise _foreign(source)
        if path.stat().st_size > _LARGEST_FILE:
            raise _too_large(source)
        with gzip.open(path) as file:
            while line := file.readline(_LONGEST_LINE + 1):
                size += len(line)
                if len(line) > _LONGEST_LINE or size > _LARGEST_UNPACKED:
                    raise _too_large(source)
                yield line
    except gzip.BadGzipFile:
        raise (_damaged(source, "its checksum is wrong") if size else _foreign(source)) from None
    except (EOFError, zlib.error):
        raise _damaged(source, "it is cut short or corrupt") from None
    except OSError as error:
        raise InputError(
            f"{source}: cannot be read ({error.strerror}); check its name and its disk"
        ) from None
    yield b""


def _header(line: bytes, source: str) -> Header:
    try:
        fields = json.loads(line)
        ours, newer = fields["format"] == _FORMAT, fields["version"] > _VERSION
    except (ValueError, LookupError, TypeError, RecursionError):
        raise _foreign(source) from None
    if not ours:
        raise _foreign(source)
    if newer:
        raise InputError(
            f"{source}: was exported by a newer release of piertest (format {fields['version']}; this one "
            f"reads up to {_VERSION}); upgrade piertest"
        )
    try:
        return Header.model_validate(fields)
    except ValueError:
        raise _damaged(source, "its set-up cannot be read") from None


def _entries(first: bytes, lines: Iterator[bytes], source: str) -> Iterator[Entry]:
    samples, events = TypeAdapter(Sample, config=_FINITE), TypeAdapter(Event, config=_FINITE)
    attachments = TypeAdapter(Attachment)
    checksum, seq, number = hashlib.sha256(first), 0, 0
    for place, line in enumerate(lines, 2):
        if not line or line.startswith(b'["sha256"'):
            if line != _last_line(checksum.hexdigest()) or next(lines):
                raise _damaged(source, "its checksum is wrong or missing")
            return
        checksum.update(line)
        entry: Entry
        try:
            match json.loads(line):
                case ["sample", *fields]:
                    entry, seq = samples.validate_python(fields), seq + 1
                    sound = entry.seq == seq and abs(entry.stage) < 2**31 and 0 <= entry.utc < _LAST_INSTANT
                case ["event", *fields]:
                    entry, number = events.validate_python(fields), number + 1
                    sound = (entry.number, entry.after) == (number, seq) and 0 <= entry.utc < _LAST_INSTANT
                case ["attachment", str(content), media_type]:
                    entry, sound = attachments.validate_python((base64.b64decode(content), media_type)), True
                case _:
                    sound = False
        except (ValueError, RecursionError):
            sound = False
        if not sound:
            raise _damaged(source, f"line {place} is malformed or out of order")
        yield entry


def _foreign(source: str) -> InputError:
    return InputError(f"{source}: is not an exported test, or is damaged; make one with piertest export")


def _damaged(source: str, why: str) -> InputError:
    return InputError(f"{source}: is damaged ({why}); copy or export it again")


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source}: is over the limit of 2 GB, 20 GB unpacked, or 64 MB for one entry; "
        "move the data with piertest backup"
    )
