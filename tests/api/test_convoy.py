"""Jobs that arrive together go together, and each gets its own answer."""

import asyncio
from functools import partial

import pytest

from api.convoy import Convoy, attempt


def test_one_jobs_failure_or_leaving_is_no_others_concern():
    trips = []

    def invert(numbers):
        trips.append(numbers)
        return [attempt(partial(pow, number, -1)) for number in numbers]

    async def travel():
        convoy = Convoy(invert)
        jobs = [asyncio.create_task(convoy.join(number)) for number in (8, 0, 2, 4)]
        await asyncio.sleep(0)
        jobs[0].cancel()
        return await asyncio.gather(*jobs[1:], return_exceptions=True), await convoy.join(5)

    (failed, *answers), later = asyncio.run(travel())
    assert (type(failed), answers, later) == (ZeroDivisionError, [0.5, 0.25], 0.2)
    assert trips == [[8, 0, 2, 4], [5]]


def test_a_trip_that_fails_tells_all_aboard_and_the_next_still_goes():
    async def travel():
        convoy = Convoy(lambda numbers: [1 / number for number in numbers])
        for job in asyncio.as_completed([convoy.join(0), convoy.join(1)]):
            with pytest.raises(ZeroDivisionError):
                await job
        return await convoy.join(2)

    assert asyncio.run(travel()) == 0.5
