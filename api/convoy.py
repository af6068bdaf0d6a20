"""Small jobs for the database that arrive together go together, on one thread and in one query.

Each has then less to pay the busier the service is, so that a rush drains and does not build up.
"""

import asyncio
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from starlette.concurrency import run_in_threadpool

Job = TypeVar("Job")
Answer = TypeVar("Answer")

_GATHER_SECONDS = 0.04


class Convoy(Generic[Job, Answer]):
    def __init__(self, work: Callable[[Sequence[Job]], Sequence[Answer | Exception]]) -> None:
        """`work` blocks, and gives each job its answer or its error."""
        self._work = work
        self._waiting: list[tuple[Job, asyncio.Future[Answer]]] = []
        self._driver: asyncio.Task[None] | None = None

    async def join(self, job: Job) -> Answer:
        answer: asyncio.Future[Answer] = asyncio.get_running_loop().create_future()
        self._waiting.append((job, answer))
        if self._driver is None or self._driver.done():
            self._driver = asyncio.create_task(self._drive())
        return await answer

    async def _drive(self) -> None:
        while self._waiting:
            aboard, self._waiting = self._waiting, []
            try:
                outcomes = await run_in_threadpool(self._work, [job for job, _ in aboard])
            except Exception as error:
                outcomes = [error] * len(aboard)
            for (_, answer), outcome in zip(aboard, outcomes, strict=True):
                if answer.done():
                    continue
                if isinstance(outcome, Exception):
                    answer.set_exception(outcome)
                else:
                    answer.set_result(outcome)
            # A caller with no company never waits.
            if len(aboard) > 1:
                await asyncio.sleep(_GATHER_SECONDS)


def attempt(work: Callable[[], Answer]) -> Answer | Exception:
    """So that one job's failure is its own."""
    try:
        return work()
    except Exception as error:
        return error
