"""Printing safely. A click in a Windows console, or a full pipe, blocks whichever thread prints next."""

import io
import os
import queue
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

_MOST_WRITES_WAITING = 1000
_LONGEST_WRITE = 16_000
_LONGEST_WAIT_TO_CLOSE = 1.0


def say(line: str) -> None:
    """Users' text may hold control characters, which a terminal would obey."""
    print("".join(letter if letter.isprintable() else "?" for letter in line).rstrip())


@contextmanager
def never_blocking() -> Iterator[None]:
    """While the block runs, printing and logging only queue their text. What does not fit is dropped."""
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if isinstance(stream, io.TextIOWrapper):
                stack.enter_context(redirect(stack.enter_context(closing(_Queued(stream)))))
        yield


class _Queued(io.StringIO):
    def __init__(self, stream: io.TextIOWrapper) -> None:
        super().__init__()
        stream.flush()
        self._stream, self._terminal = stream, stream.isatty()
        self._waiting: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._dropped = False
        self._thread = threading.Thread(target=self._pass_on, name="output", daemon=True)
        self._thread.start()

    def write(self, text: str) -> int:
        if self._waiting.qsize() < _MOST_WRITES_WAITING:
            self._waiting.put(text[:_LONGEST_WRITE])
        else:
            self._dropped = True
        return len(text)

    def isatty(self) -> bool:
        return self._terminal

    def close(self) -> None:
        # It stays writable, since logging handlers keep hold of it.
        self._waiting.put(None)
        self._thread.join(_LONGEST_WAIT_TO_CLOSE)

    def __del__(self) -> None:
        """The inherited one would close again, and wait."""

    def _pass_on(self) -> None:
        # Beneath the buffer, whose lock a blocked thread would still hold when Python exits.
        raw: Any = getattr(self._stream.buffer, "raw", self._stream.buffer)
        while (text := self._waiting.get()) is not None:
            if self._dropped and self._waiting.empty():
                text, self._dropped = f"{text}\nSome messages were dropped while output was blocked.\n", False
            data = text.replace("\n", os.linesep).encode(self._stream.encoding, "backslashreplace")
            with suppress(OSError, ValueError):
                while data and (written := raw.write(data)):
                    data = data[written:]
