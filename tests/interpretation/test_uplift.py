from dataclasses import replace

import numpy as np
import pytest

from fieldbook.record import Hold, Point, Stage
from fieldbook.units import INCH, KIP
from interpretation import interpret
from tests.curves import FAILING, HOLDING, record_of, uplift_curve

LOADS = [20, 40, 60, 80, 100]
MOVED = [0.08, 0.16, 0.40, 0.64, 0.88]


def pulled(loads, deflections, design=None):
    return record_of(loads, deflections, "uplift", design_load=design and design * KIP)


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize("count", [8, 10, 14, 20, 30])
@pytest.mark.parametrize("shape", FAILING + HOLDING)
def test_noisy_curves_give_the_ultimate_within_two_percent_and_invent_no_failure(shape, count):
    misses = 0
    for seed in range(40):
        loads, deflections, ultimate = uplift_curve(shape, count, seed)
        result = interpret(pulled(loads[1:], deflections[1:]))
        assert result.uplift.failure_reached == (ultimate is not None), seed
        if ultimate is not None and abs(result.uplift.ultimate / ultimate - 1) > 0.02:
            misses += 1
            # A line through two readings carries their load noise back to the corner twice over.
            assert "failure_two_readings" in codes(result), seed
            assert result.uplift.ultimate == pytest.approx(ultimate, rel=0.03), seed
    assert misses <= 1


def test_exact_lines_are_recovered_in_any_units_on_every_run():
    record = pulled([*LOADS, 110, 110, 110], [*MOVED, 1.3, 1.7, 2.1], design=50)
    us, si = interpret(record), interpret(record, "si")
    assert (us.uplift.ultimate, us.uplift.seating_load) == pytest.approx((110, 40), rel=1e-3)
    assert [s.slope for s in us.uplift.segments] == [pytest.approx(m, rel=1e-3) for m in (0.004, 0.012)] + [
        None
    ]
    assert si.uplift.ultimate * 1000 == pytest.approx(us.uplift.ultimate * KIP)
    assert us.verdict == "pass"
    assert us == interpret(record)


@pytest.mark.parametrize(
    ("design", "verdict"), [(50, "pass"), (50.4, "pass"), (52, "incomplete"), (None, None)]
)
def test_a_pier_that_holds_is_worth_its_peak_load(design, verdict):
    result = interpret(pulled(LOADS, MOVED, design))
    assert (result.uplift.ultimate, result.uplift.allowable, result.verdict) == (None, 50, verdict)


def test_early_failure_fails():
    assert interpret(pulled([*LOADS, 104, 101, 98], [*MOVED, 1.3, 1.7, 2.1], 60)).verdict == "fail"


def test_one_reading_on_the_failure_segment_gives_the_lower_bound_and_says_so():
    result = interpret(pulled([*LOADS, 120], [*MOVED, 2.8], 55))
    assert result.uplift.ultimate == pytest.approx(100, rel=1e-3)
    assert "failure_one_reading" in codes(result)
    assert result.verdict == "review"


def test_a_run_away_is_fitted_and_its_lost_hold_is_no_fault():
    record = pulled(LOADS, MOVED, 50)
    trace = tuple(Point((108 + 0.2 * (-1) ** i) * KIP, (1.0 + 0.05 * i) * INCH) for i in range(20))
    failing = Stage(trace, 120 * KIP, Hold(0, None, "cut_short"))
    result = interpret(replace(record, stages=(*record.stages, failing)))
    assert result.uplift.ultimate == pytest.approx(108, rel=0.005)
    assert result.verdict == "pass"


def test_creep_in_the_last_hold_is_not_failure():
    record = pulled(LOADS, MOVED)
    creeping = Stage(tuple(Point(120 * KIP, s * INCH) for s in np.linspace(1.12, 1.19, 30)))
    assert not interpret(replace(record, stages=(*record.stages, creeping))).uplift.failure_reached


def test_cycles_are_shown_and_not_fitted():
    result = interpret(
        pulled([20, 40, 60, 0, 30, 60, 80, 100, 0], [*MOVED[:3], 0.2, 0.3, 0.42, *MOVED[3:], 0.5])
    )
    assert [point.load for point in result.curve] == [0, *LOADS]
    assert [stage.phase for stage in result.stages[3:7]] == ["unloading", "reloading", "reloading", "loading"]
    assert (result.rebound, result.permanent_set) == pytest.approx((0.38, 0.5))


def test_failure_on_reloading_cannot_pass():
    result = interpret(pulled([*LOADS, 0, 50, 90], [*MOVED, 0.5, 0.7, 2.5], 50))
    assert result.verdict == "review"
