"""The hold rule in each of its details, and properties over arbitrary readings."""

import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldbook.units import INCH
from schedules.hold import HoldState, Terms, last_reading, observe
from schedules.observation import Observation

TARGET, BAND = 100_000.0, 2_000.0
TERMS = Terms(TARGET, BAND, 900.0, 3600.0, 0.0025 * INCH, 900.0, 0.9, by_hand=False, stale_after=10.0)
BY_HAND = TERMS._replace(by_hand=True)


def look(time, top, load=TARGET, doubt=None):
    tops = top if isinstance(top, tuple) else (top, top)
    gauges = {} if top is None else {"a": tops[0] * INCH, "b": tops[1] * INCH}
    return Observation(time, load, None if top is None else sum(gauges.values()) / 2, None, gauges, doubt)


def run(looks, terms=TERMS):
    """The hold when it is first met, or at the end."""
    hold = HoldState()
    for each in looks:
        hold = observe(hold, each, terms)
        if hold.outcome:
            break
    return hold


def every_second(top, load=lambda t: TARGET, until=4000):
    return (look(t, top(t), load(t)) for t in range(until))


def test_a_still_pier_passes_at_the_minimum_hold():
    hold = run(every_second(lambda t: 0.1))
    assert (hold.outcome, hold.held) == ("creep_met", 900)


@pytest.mark.parametrize(("per_window", "outcome"), [(0.0024, "creep_met"), (0.0025, "max_duration")])
def test_the_limit_is_strict(per_window, outcome):
    assert run(every_second(lambda t: per_window * t / 900)).outcome == outcome


def test_creep_is_over_the_whole_window_and_not_the_last_minutes():
    hold = run(every_second(lambda t: 0.01 * min(t, 300) / 300))
    assert hold.outcome == "creep_met"
    assert 900 + 225 <= hold.held <= 900 + 260


def test_time_outside_the_band_does_not_count_and_topping_up_is_no_new_hold():
    hold = run(every_second(lambda t: 0.1, lambda t: TARGET - 3000 * (400 <= t < 460)))
    assert (hold.started, hold.outcome) == (0, "creep_met")
    assert hold.load_time - hold.held == 61


def test_the_load_must_be_in_band_for_nine_tenths_of_the_window():
    hold = run(every_second(lambda t: 0.1, lambda t: TARGET - 3000 * (t % 300 > 250)))
    assert (hold.outcome, hold.obstacle) == (None, "load_lapsed")


def test_a_jack_that_bleeds_within_the_band_hides_no_creep():
    def load(t):
        return TARGET + 1900 - 3800 * t / 1000

    hold = run(every_second(lambda t: 0.1, load, until=1000))
    assert (hold.outcome, hold.obstacle) == (None, "load_falling")


def test_backward_movement_is_not_settled():
    hold = run(every_second(lambda t: -0.004 * t / 900))
    assert (hold.outcome, hold.obstacle) == ("max_duration", "moving_back")


def test_a_gauge_that_sticks_cannot_halve_the_creep():
    hold = run(every_second(lambda t: (0.004 * t / 900, 0.0)))
    assert (hold.outcome, hold.obstacle) == ("max_duration", "gauges_disagree")


def test_dead_gauges_wait_out_the_maximum_hold():
    assert run(every_second(lambda t: 0.1 if t < 600 else None)).outcome == "max_duration"


def test_a_gap_counts_as_hold_time_but_is_not_filled():
    across = run(look(t, 0.1) for t in [*range(200), *range(500, 2000)])
    assert (across.outcome, across.load_time) == ("creep_met", pytest.approx(900, abs=10))
    slept = run(look(t, 0.1) for t in [*range(200), *range(2000, 3500)])
    assert slept.outcome == "creep_met"
    assert slept.load_time >= 2000 + 870


def test_one_spike_neither_passes_a_hold_nor_spoils_its_reading():
    hold = run(every_second(lambda t: 0.004 * t / 900 - 0.5 * (t % 100 == 0), until=3501))
    assert hold.outcome is None
    assert last_reading(hold).top == pytest.approx(0.004 * 3485 / 900 * INCH, rel=0.01)


@pytest.mark.parametrize("noise", [0.0003, 0.001, 0.005])
def test_noise_and_counts_do_not_pass_a_pier_one_count_over_the_limit(noise):
    for seed in range(5):
        gauss = random.Random(seed).gauss

        def top(t, gauss=gauss):
            return tuple(round(0.0035 * t / 900 + gauss(0, noise), 3) for _ in "ab")

        assert run(every_second(top)).outcome == "max_duration"


@pytest.mark.parametrize(
    ("readings", "outcome", "creep"),
    [
        ([(0, 0.036), (5, 0.037), (15, 0.038)], "creep_met", 0.002),
        ([(0, 0.218), (5, 0.222), (15, 0.224)], None, 0.006),
        ([(0, 0.100), (10, 0.106), (20, 0.107)], None, 0.004),
        ([(0, 0.100), (15, 0.110), (60, 0.130)], "max_duration", 0.020 / 3),
    ],
)
def test_hand_readings_are_interpolated(readings, outcome, creep):
    hold = run((look(minutes * 60, top) for minutes, top in readings), BY_HAND)
    assert (hold.outcome, hold.creep) == (outcome, pytest.approx(creep * INCH))


@pytest.mark.parametrize(("late", "creep"), [(60, 0.002 * 15 / 14), (61, None)])
def test_a_first_hand_reading_up_to_a_minute_late_is_scaled(late, creep):
    hold = run([look(0, None), look(late, 0.100), look(900, 0.102)], BY_HAND)
    assert hold.creep == (creep and pytest.approx(creep * INCH))


spells = st.lists(
    st.tuples(
        st.sampled_from([5, 40, 200, 700, 1300]),
        st.sampled_from([1.0, 1.0, 1.0, 0.985, 1.019, 0.97, 0.5, 1.05, None]),
        st.sampled_from([0.0, 0.0, 0.001, 0.003, 0.02, -0.004]),
        st.sampled_from(["read", "read", "read", "dead", "doubted", "gap"]),
    ),
    min_size=1,
    max_size=12,
)


def looks_from(spells):
    time, top = 0, 0.0
    for seconds, share, rate, state in spells:
        for _ in range(seconds // 5):
            time, top = time + 5, top + rate * 5 / 900
            if state != "gap":
                load = share and share * TARGET
                yield look(
                    time, None if state == "dead" else top, load, "stuck" * (state == "doubted") or None
                )


def in_band(each):
    return abs(each.load - TARGET) <= BAND


@settings(max_examples=300)
@given(spells, st.sampled_from([0.0, 900.0, 1800.0]))
def test_no_readings_end_a_hold_early_late_or_on_bad_data(spells, min_hold):
    terms = TERMS._replace(min_hold=min_hold, max_hold=2400.0)
    hold, loaded, held = HoldState(), [], 0.0
    for each in looks_from(spells):
        if each.load is not None:
            if loaded and in_band(each) and in_band(loaded[-1]):
                held += each.time - loaded[-1].time
            loaded.append(each)
        before, hold = hold, observe(hold, each, terms)
        assert hold.outcome is None or held >= min_hold
        assert hold.outcome is not None or held < terms.max_hold
        if hold.outcome == "creep_met" and before.outcome is None:
            assert each.top is not None and each.doubt is None and in_band(each)
            window = [old for old in loaded if old.time > each.time - 900]
            assert 5 * sum(not in_band(old) for old in window) <= 90
            starts = [old for old in loaded if old.top is not None and 810 <= each.time - old.time <= 990]
            assert (
                min((abs(each.top - old.top) for old in starts if in_band(old)), default=math.inf)
                < 0.0035 * INCH
            )
