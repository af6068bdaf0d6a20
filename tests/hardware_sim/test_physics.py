import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldbook.clock import SteppedClock
from fieldbook.errors import InputError
from fieldbook.units import INCH, KIP, KSF, MINUTE, PCI
from hardware_sim import ModulusPier, Site, UpliftPier
from hardware_sim.response import Response

TO_DESIGN = (5, 17, 33, 50, 67, 83, 100)

modulus_piers = st.builds(
    ModulusPier,
    diameter=st.floats(18 * INCH, 36 * INCH),
    design_stress=st.floats(8 * KSF, 30 * KSF),
    modulus=st.floats(150 * PCI, 800 * PCI),
    softening=st.floats(0, 0.45),
    creep=st.floats(0, 0.03),
)


class Trial:
    def __init__(self, pier):
        self.clock = SteppedClock()
        self.site = Site(pier.kind, self.clock, pier=pier)
        self.design = pier.design_load

    def hold(self, *percents, minutes=15):
        for percent in percents:
            self.site.pump_to(percent / 100 * self.design)
            self.clock.advance(minutes * MINUTE)
        return self.site.true_state()

    def watch(self, percent, seconds):
        self.site.pump_to(percent / 100 * self.design)
        states = []
        for _ in range(seconds):
            self.clock.advance(1)
            states.append(self.site.true_state())
        return states


def test_the_default_pier_moves_like_the_measured_garage_pier(reference_data):
    rows = (reference_data / "parking-garage-modulus.csv").read_text().splitlines()[2:]
    trial = Trial(ModulusPier())
    zero = trial.hold(5).top
    for row in rows:
        stress, measured = map(float, row.split(","))
        top = trial.hold(100 * stress / 16.1, minutes=20).top
        assert (top - zero) / INCH == pytest.approx(measured, rel=0.06)


@settings(max_examples=15)
@given(modulus_piers)
def test_true_modulus_runs_from_the_end_of_seating_to_the_end_of_the_design_hold(pier):
    trial = Trial(pier)
    zero = trial.hold(5).top
    trial.hold(*TO_DESIGN[1:-1])
    assert trial.site.true_modulus is None
    end = trial.hold(100).top
    trial.hold(150, 0, 100)
    assert trial.site.true_modulus == pytest.approx(pier.design_stress / (end - zero))
    assert trial.site.true_modulus == pytest.approx(pier.modulus, rel=0.02)


def test_true_modulus_is_interpolated_where_no_stage_is_at_design_stress():
    trial = Trial(ModulusPier())
    below, above = trial.hold(90).top, trial.hold(110).top
    assert trial.site.true_modulus == pytest.approx(16.1 * KSF / ((below + above) / 2))


@settings(max_examples=25)
@given(modulus_piers, st.lists(st.integers(0, 150), min_size=1, max_size=4))
def test_the_load_reaches_its_band_and_stays_there(pier, percents):
    trial = Trial(pier)
    for percent in percents:
        errors = [abs(100 * state.load / trial.design - percent) for state in trial.watch(percent, 600)]
        entered = next(second for second, error in enumerate(errors) if error <= 2)
        assert entered < 400
        assert max(errors[entered:]) <= 2
        assert max(errors[entered + 30 :]) < 0.25


def test_the_jack_bleeds_and_is_topped_up():
    trial = Trial(ModulusPier())
    trial.hold(100)
    changes = [after.load - before.load for before, after in pairwise(trial.watch(100, 3600))]
    assert 10 <= sum(change > 0 for change in changes) <= 40
    assert 0 not in changes


@pytest.mark.parametrize("minutes", [1, 15, 240, 1440])
def test_creep_is_logarithmic_in_time(minutes):
    pier = ModulusPier()
    response = Response(pier)
    for _ in range(minutes * 60):
        response.step(pier.design_load)
    immediate, _ = pier.first_loading(pier.design_load)
    assert (response.top / immediate - 1) / pier.creep == pytest.approx(math.log(1 + minutes), rel=0.01)


def test_top_ups_do_not_restart_the_creep():
    trial = Trial(ModulusPier())
    tops = [trial.hold(100, minutes=minutes).top for minutes in (30, 30, 60, 120)]
    doublings = [after - before for before, after in pairwise(tops)]
    assert doublings == pytest.approx([doublings[0]] * 3, rel=0.3)


def test_some_holds_of_the_default_pier_need_more_than_their_minimum():
    trial = Trial(ModulusPier())
    creeps = []
    for percent in (*TO_DESIGN, 117, 133):
        creeps.append(-trial.hold(percent, minutes=0.5).top + trial.hold(percent).top)
    assert creeps[1] < 0.0025 * INCH < creeps[-1]


@settings(max_examples=15)
@given(modulus_piers)
def test_rebound_leaves_a_set_and_reloading_rejoins_the_first_curve(pier):
    trial = Trial(pier)
    peak, unloaded, reloaded, beyond = (trial.hold(percent).top for percent in (100, 0, 100, 150))
    assert 0.3 * peak < unloaded < 0.8 * peak
    assert reloaded == pytest.approx(peak, rel=0.05)
    assert beyond == pytest.approx(Trial(pier).hold(150).top, rel=0.05)


@pytest.mark.parametrize(("mode", "least", "most"), [("bulging", 0, 0.25), ("tip", 0.5, 1)])
def test_the_telltale_shows_how_a_pier_yields(mode, least, most):
    trial = Trial(ModulusPier(yield_stress=1.17 * 16.1 * KSF, yield_mode=mode))
    knee, end = trial.hold(117), trial.hold(150)
    assert (end.top - knee.top) / 33 > 4 * knee.top / 117
    assert least < (end.telltale - knee.telltale) / (end.top - knee.top) < most


@pytest.mark.parametrize(("seating_load", "first_slope"), [(41 * KIP, 0.005), (0, 0.012)])
def test_an_uplift_pier_follows_its_segments(seating_load, first_slope):
    trial = Trial(UpliftPier(seating_load=seating_load, creep=0))
    a, b, c, d = (trial.hold(percent) for percent in (17, 50, 100, 167))
    assert (b.top - a.top) / (b.load - a.load) == pytest.approx(first_slope * INCH / KIP, rel=0.02)
    assert (d.top - c.top) / (d.load - c.load) == pytest.approx(0.012 * INCH / KIP, rel=0.02)


@settings(max_examples=15)
@given(st.floats(1.2, 1.95))
def test_a_failing_pier_runs_away_at_a_stalled_load_until_the_technician_gives_up(strength):
    trial = Trial(UpliftPier(ultimate=strength * 60 * KIP))
    trial.hold(100)
    assert not trial.site.stalled
    states = trial.watch(200, 600)
    running = [state for state in states if state.load >= trial.site.true_ultimate]
    assert trial.site.stalled
    assert max(state.load for state in states) == pytest.approx(trial.site.true_ultimate, rel=0.01)
    assert running[-1].top - running[0].top == pytest.approx(1 * INCH, rel=0.05)
    assert max(after.top - before.top for before, after in pairwise(states)) < 0.6 * INCH / MINUTE
    assert trial.hold(0).load == 0
    assert not trial.site.stalled


def test_a_pier_that_never_fails_takes_the_whole_schedule():
    trial = Trial(UpliftPier(ultimate=None))
    assert trial.hold(200).load == pytest.approx(120 * KIP, rel=0.002)
    assert not trial.site.stalled
    assert trial.site.true_ultimate is None


def test_the_world_does_not_depend_on_how_often_it_is_read_or_told():
    watched = Trial(ModulusPier())
    for _ in range(600):
        watched.hold(100, minutes=0.1 / MINUTE)
    assert watched.site.true_state() == Trial(ModulusPier()).hold(100, minutes=1)


@pytest.mark.parametrize("load", [-1.0, 1e9, math.nan])
def test_a_load_beyond_the_jack_is_refused(load):
    with pytest.raises(InputError, match="ask for 0 to"):
        Trial(ModulusPier()).site.pump_to(load)


def test_an_impossible_pier_is_refused():
    with pytest.raises(ValueError, match="modulus must be greater"):
        ModulusPier(modulus=0)
    with pytest.raises(ValueError, match="seating_load"):
        UpliftPier(ultimate=30 * KIP)
    with pytest.raises(ValueError, match="cannot have a pier"):
        Site("modulus", SteppedClock(), pier=UpliftPier())
