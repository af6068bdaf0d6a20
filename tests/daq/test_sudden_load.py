"""A sample's readings are taken in turn, and the load may change between any two of them."""

from itertools import permutations

import pytest

from daq.conduct import Conduct
from fieldbook.log import Reading
from fieldbook.setup import Gauge, Setup
from fieldbook.units import INCH

PERCENTS = (33, 67, 100, 50, 0)
SETUP = Setup(
    name="sudden",
    kind="modulus",
    design_load=100e3,
    gauges=(
        Gauge(name="cell", role="load", unit="kN"),
        Gauge(name="top-1", role="top", unit="in"),
        Gauge(name="top-2", role="top", unit="in"),
        Gauge(name="base", role="telltale", unit="in"),
    ),
    schedule={
        "kind": "modulus",
        "creep": {"limit": "0.0025 in", "window": "2 s"},
        "stage": [{"percent": percent, "min_hold": "2 s", "max_hold": "20 s"} for percent in PERCENTS],
    },
)
PER_KN = {"cell": 1, "top-1": 0.003, "top-2": 0.003, "base": 0.0005}


def run(order, read_before, spoil=lambda name, time, value: value):
    """Pumps on every 4 s, when `read_before` gauges of a sweep have been read. Gives what happened."""
    conduct = Conduct(SETUP)
    progress, happened = conduct.obey(conduct.initial(), 0, "start", {})
    loads = (0, *PERCENTS)
    for sweep in range(20 * len(PERCENTS)):
        readings = {}
        for place, name in enumerate(order):
            time = 0.2 * sweep + 0.02 * place
            load = loads[(sweep - 1 - (place < read_before)) // 20 + 1]
            readings[name] = Reading(spoil(name, time, load * PER_KN[name]), "ok", time)
        progress, _, happenings = conduct.read(progress, time, readings)
        happened += happenings
    return happened


def logged(happened, kind):
    return [happening.data for happening in happened if happening.kind == kind]


@pytest.mark.parametrize("read_before", range(4))
def test_a_change_of_load_within_a_sweep_spoils_nothing(read_before):
    for order in permutations(PER_KN):
        happened = run(order, read_before)
        assert logged(happened, "alarm") == [], order
        stages = logged(happened, "stage_ended")
        assert [(stage["outcome"], stage["doubt"]) for stage in stages] == [("creep_met", None)] * 4, order
        tops = [stage["readings"][-1]["top"] / INCH for stage in stages]
        assert tops == pytest.approx([0.003 * percent for percent in PERCENTS[:4]]), order


@pytest.mark.parametrize("read_before", range(4))
def test_a_stuck_gauge_is_still_found(read_before):
    happened = run(
        PER_KN, read_before, lambda name, _, value: min(value, 0.099) if name == "top-1" else value
    )
    assert logged(happened, "alarm")[0]["key"] == "gauge_stuck:top-1"
    assert logged(happened, "stage_ended")[1]["outcome"] == "cut_short"


def test_a_slip_after_the_change_is_still_found():
    happened = run(PER_KN, 2, lambda name, time, value: value - 0.02 * (name == "top-2" and time > 5))
    assert "gauge_slipped" in [alarm["code"] for alarm in logged(happened, "alarm")]


def test_a_load_cell_whose_filter_lags_makes_no_gauge_stuck():
    def lagging(name, time, value):
        return 33 if name == "cell" and 4 < time < 5.1 else value

    happened = run(PER_KN, 0, lagging)
    assert logged(happened, "alarm") == []
    assert logged(happened, "stage_ended")[1]["outcome"] == "creep_met"
