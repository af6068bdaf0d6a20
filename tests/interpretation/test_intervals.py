import numpy as np
import pytest

from benchmarks.interval_coverage import SIMULATIONS, coverage
from fieldbook.units import INCH
from interpretation import Rules, interpret
from tests.curves import record_of
from tests.interpretation.test_uplift import LOADS, MOVED, codes, pulled
from tests.interpretation.test_verdict import DESIGN, pier


@pytest.mark.parametrize("measure", SIMULATIONS)
def test_intervals_hold_the_truth_of_simulated_tests_and_are_not_idly_wide(measure):
    found = coverage(measure, 200, seed=1)
    assert 0.90 <= found.held / 200 <= 0.99


def test_a_straight_piers_interval_is_that_of_its_instruments():
    def half_width(**rules):
        interval = interpret(pier(), rules=Rules(**rules)).intervals["modulus"]
        return (interval.high - interval.low) / 2 / interval.value

    assert half_width(load_accuracy=0.05, gauge_resolution=1e-9) == pytest.approx(0.05, rel=0.01)
    assert half_width(load_accuracy=0, gauge_resolution=0.003 * INCH) == pytest.approx(0.01, rel=0.01)


def test_coarse_readings_set_the_resolution():
    result = interpret(record_of([10, 20, 35, 50], [0.07, 0.15, 0.29, 0.61], **DESIGN))
    assert result.settings["gauge_resolution"] == pytest.approx(0.01)
    assert interpret(pier()).settings["gauge_resolution"] == pytest.approx(0.001)


@pytest.mark.parametrize(("at_design", "verdict"), [(0.444, "pass"), (0.45, "fail")])
def test_a_straddled_limit_warns_and_leaves_the_verdict(at_design, verdict):
    result = interpret(pier(at_design))
    assert (result.verdict, result.intervals["modulus"].straddles) == (verdict, [pytest.approx(250)])
    assert "modulus_straddles_limit" in codes(result)
    assert "modulus_straddles_limit" not in codes(interpret(pier()))


def test_one_reading_on_the_failure_line_leaves_the_whole_step_open():
    interval = interpret(pulled([*LOADS, 120], [*MOVED, 2.8], 55)).intervals["ultimate"]
    assert (interval.low, interval.high) == pytest.approx((100, 120), abs=1)
    assert interval.straddles == [pytest.approx(110)]


def test_the_yield_point_lies_on_the_measured_curve():
    result = interpret(pier(corner=1.25))
    loads, moved = zip(*((point.load, point.deflection) for point in result.curve), strict=True)
    assert result.yield_.stress == pytest.approx(1.25 * 16.1)
    assert result.yield_.deflection == pytest.approx(np.interp(result.yield_.load, loads, moved))
