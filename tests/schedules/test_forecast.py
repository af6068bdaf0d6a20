"""The forecast, against the time at which the hold rule is in fact met."""

import math
import random
from itertools import pairwise

import pytest

from schedules.forecast import forecast
from schedules.stage import StageRun, run_on
from tests.schedules.test_hold_rule import BY_HAND, TARGET, TERMS, look


def creeping(slope):
    return lambda t: 0.1 + slope * math.log(1 + t / 60)


def forecasts(top, terms=TERMS, times=range(0, 4000, 2), load=lambda t: TARGET, doubt=None):
    """The forecast at each time, up to the first at which the stage may end."""
    run, made = StageRun(), {}
    for time in times:
        run = run_on(run, look(time, top(time), load(time), doubt), terms)
        made[time] = forecast(run, terms)
        if run.hold.outcome:
            break
    return made


@pytest.mark.parametrize("slope", [0.0, 0.0005, 0.002, 0.004, 0.007, 0.05])
def test_creep_in_log_time_is_foretold_from_five_minutes(slope):
    made = forecasts(creeping(slope))
    met = max(made)
    assert made[met] == 0
    assert all(time + to_go == pytest.approx(met, abs=45) for time, to_go in made.items() if time >= 300)
    assert all(to_go > 0 for time, to_go in made.items() if 300 <= time < met)


def test_there_is_no_forecast_without_a_basis():
    assert forecast(StageRun(), TERMS) is None
    assert forecasts(creeping(0.004))[120] is None
    assert set(forecasts(creeping(0.004), load=lambda t: TARGET / 2).values()) == {None}
    assert forecasts(lambda t: None)[1000] is None
    assert forecasts(creeping(0.0), doubt="a gauge is stuck")[1000] is None


def test_a_timed_stage_counts_down_from_its_first_reading():
    made = forecasts(creeping(0.05), TERMS._replace(max_hold=None))
    assert (made[0], made[600], made[900]) == (900, 300, 0)


def test_it_is_steady_under_noise_and_counts():
    dice = random.Random(1)
    made = forecasts(lambda t: round(creeping(0.004)(t) + dice.gauss(0, 0.0003), 3))
    ends = [time + to_go for time, to_go in made.items() if time >= 600 and to_go]
    assert max(abs(after - before) for before, after in pairwise(ends)) < 30


def test_by_hand_it_names_the_reading_that_will_meet_the_hold():
    times = [60 * minutes for minutes in (0, 1, 2, 5, 10, 15, 30, 45, 60)]
    made = forecasts(creeping(0.005), BY_HAND, times)
    assert max(made) == 2700
    assert [time + made[time] for time in times[3:-1]] == [2700] * 5


def test_it_waits_for_a_lapse_of_load_to_leave_the_window():
    made = forecasts(creeping(0.0), load=lambda t: TARGET - 5000 * (600 < t < 800))
    assert 1000 + made[1000] == pytest.approx(max(made), abs=20)
