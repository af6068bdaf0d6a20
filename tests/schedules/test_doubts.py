"""Holds whose outcome alone would mislead."""

import pytest

from schedules.schedule import parse_schedule
from schedules.sequencer import Sequencer
from tests.schedules.test_hold_rule import BY_HAND, TARGET, TERMS, every_second, look, run


def ended(looks, by_hand=False, after_a_higher_load=False):
    percents = [150, 100] if after_a_higher_load else [100, 117]
    stages = [{"percent": percent, "min_hold": "15 min", "max_hold": "60 min"} for percent in percents]
    schedule = parse_schedule({"creep": {"limit": "0.0025 in", "window": "15 min"}, "stage": stages})
    sequencer = Sequencer(schedule, TARGET, by_hand, stale_after=5.0)
    state, _ = sequencer.start(sequencer.initial())
    if after_a_higher_load:
        state, _ = sequencer.override(state)
    for each in looks:
        state, _ = sequencer.observe(state, each)
    return sequencer.advance(state)[1][0].data


def test_a_pier_that_lets_go_after_its_hold_was_met_is_in_doubt():
    stage = ended(every_second(lambda t: 0.1 + max(t - 1000, 0) / 1000, until=1300))
    assert stage["outcome"] == "creep_met"
    assert "move again" in stage["doubt"]
    by_hand = [look(0, 0.1), look(900, 0.1), look(1800, 0.14, 0.9 * TARGET)]
    assert "move again" in ended(by_hand, by_hand=True)["doubt"]


def test_pumping_on_slowly_in_a_soft_pier_raises_no_doubt():
    def load(t):
        return TARGET + 20 * max(t - 1000, 0)

    assert ended(every_second(lambda t: 0.1 + (load(t) - TARGET) * 2e-5, load, until=1100))["doubt"] is None


@pytest.mark.parametrize("rebound", [False, True])
def test_moving_backward_to_the_maximum_hold_is_a_doubt_except_in_rebound(rebound):
    stage = ended(every_second(lambda t: 0.1 - t * 1e-5), after_a_higher_load=rebound)
    assert (stage["outcome"], stage["doubt"] is None) == ("max_duration", rebound)


def test_a_maximum_hold_is_a_doubt_only_if_creep_could_not_be_judged():
    assert "too broken" in ended(every_second(lambda t: 0.1 if t % 10 < 3 else None, until=3602))["doubt"]
    assert ended(every_second(lambda t: 0.1 + t * 1e-5))["doubt"] is None


@pytest.mark.parametrize(("when", "spike"), [(1020, -0.002), (120, 0.002)])
def test_one_spike_passes_no_hold_at_a_slow_rate(when, spike):
    looks = (look(t, 0.1 + 0.004 * t / 900 + spike * (t == when)) for t in range(0, 4000, 60))
    assert run(looks, TERMS._replace(stale_after=210.0)).outcome == "max_duration"


def test_a_load_that_flickers_out_of_band_does_not_stop_creep_being_judged():
    hold = run(every_second(lambda t: 0.1, lambda t: TARGET + (2100 if t % 25 == 24 else 1900)))
    assert hold.outcome == "creep_met"
    assert hold.held < 920


def test_a_bleeding_jack_is_not_settled_by_hand_either():
    hold = run([look(0, 0.1, TARGET + 1900), look(900, 0.1, TARGET - 1900)], BY_HAND)
    assert (hold.outcome, hold.obstacle) == (None, "load_falling")
