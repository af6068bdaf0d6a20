"""A workbook's sheets as CSV text.

The parser runs in a process of its own, since a damaged file can make it abort, and the service that reads
an upload may be recording a test.
"""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import NamedTuple

from fieldbook.errors import InputError

MAX_UNPACKED = 300_000_000
_LONGEST_WAIT = 120
_CURE = "open it in a spreadsheet, and save it as xlsx or CSV with no password"


class Worksheet(NamedTuple):
    name: str
    hidden: bool
    text: str


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def worksheets(content: bytes) -> list[Worksheet]:
    damaged = InputError(f"is damaged, locked, or not a workbook; {_CURE}")
    if content.startswith(b"PK"):
        try:
            unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
            raise damaged from None
        if unpacked > MAX_UNPACKED:
            raise InputError(f"unpacks to over the limit of {MAX_UNPACKED // 1_000_000} MB; save it as CSV")
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py"))]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_LONGEST_WAIT, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"took over {_LONGEST_WAIT} s to open; {_CURE}") from None
    if done.returncode != 0:
        raise damaged
    answer = json.loads(done.stdout)
    if isinstance(answer, str):
        raise InputError(answer)
    return [Worksheet(*sheet) for sheet in answer]
