from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldbook.record import Adjustment, Hold, Point, Stage
from fieldbook.setup import Rods
from fieldbook.units import INCH, KIP, KSF
from interpretation import interpret
from tests.curves import record_of
from tests.interpretation.test_uplift import LOADS, MOVED, codes, pulled
from tests.interpretation.test_verdict import pier

FAILED = pulled([*LOADS, 110, 110, 110], [*MOVED, 1.3, 1.7, 2.1], design=50)


def adjusted(record, kind, **values):
    return interpret(replace(record, adjustments=(Adjustment(1, kind, "engineer", "by eye", **values),)))


def with_stage(record, index, *readings):
    return replace(record, stages=(*record.stages[:index], Stage(readings), *record.stages[index + 1 :]))


def test_an_excluded_stage_is_listed_and_not_fitted():
    good = pier()
    slipped = with_stage(good, 5, replace(good.stages[5].end, deflection=3.0 * INCH))
    result = adjusted(slipped, "exclude_reading", stage=6)
    assert (result.verdict, result.automatic.verdict) == ("pass", "fail")
    assert result.modulus.at_design == pytest.approx(interpret(good).modulus.at_design)
    assert [stage.excluded for stage in result.stages] == [number == 5 for number in range(9)]
    assert result.adjustments[0].message.startswith(
        "Stage 6 excluded by engineer: by eye. Automatic: modulus 37"
    )
    assert "verdict_adjusted" in codes(result)


def test_without_its_last_reading_a_stage_counts_by_the_one_before():
    end = pier().stages[5].end
    record = with_stage(pier(), 5, end, replace(end, deflection=3.0 * INCH))
    assert adjusted(record, "exclude_reading", stage=6, reading=2).modulus == interpret(pier()).modulus


def test_a_misread_load_once_excluded_does_not_hide_later_stages():
    record = with_stage(pier(), 2, replace(pier().stages[2].end, load=175 * KIP))
    assert len(adjusted(record, "exclude_reading", stage=3).curve) == 9


def test_excluding_a_stage_does_not_mend_its_hold():
    first = replace(pier().stages[0], hold=Hold(60, None, "cut_short"))
    record = replace(pier(), stages=(first, *pier().stages[1:]))
    assert adjusted(record, "exclude_reading", stage=1).verdict == "review"


def test_the_engineers_yield_sets_the_verdict_beside_the_automatic_one():
    result = adjusted(pier(), "set_yield", stress=14 * KSF)
    assert (result.yield_.stress, result.verdict) == (pytest.approx(14), "fail")
    assert (result.automatic.yield_.distinct, result.automatic.verdict) == (False, "pass")
    result = adjusted(pier(corner=1.25), "set_yield")
    assert (result.yield_.distinct, result.verdict, result.automatic.verdict) == (False, "pass", "review")


def test_the_engineers_breaks_are_fitted_through():
    result = adjusted(FAILED, "set_breaks", ultimate=90 * KIP)
    assert (result.uplift.ultimate, result.uplift.seating_load) == pytest.approx((90, 40), rel=1e-3)
    assert [s.slope for s in result.uplift.segments[:2]] == pytest.approx([0.004, 0.012], rel=1e-2)
    assert (result.verdict, result.automatic.verdict, result.intervals) == ("fail", "pass", {})
    result = adjusted(FAILED, "set_breaks", seating_load=30 * KIP)
    assert (result.uplift.ultimate, result.uplift.seating_load) == pytest.approx((110, 30), rel=1e-3)


def test_a_value_beyond_the_readings_is_not_applied():
    result = adjusted(FAILED, "set_breaks", ultimate=150 * KIP)
    assert (result.adjustments[0].applied, result.uplift) == (False, result.automatic.uplift)


@given(
    readings=st.lists(st.tuples(st.integers(0, 12), st.integers(-2, 30)), min_size=1, max_size=9),
    load=st.integers(1, 24),
    decision=st.sampled_from(["stage", "load", "seating_load", "ultimate"]),
)
def test_any_adjustment_of_any_readings_gives_a_result(readings, load, decision):
    kind = {"stage": "exclude_reading", "load": "set_yield"}.get(decision, "set_breaks")
    loads, moved = [10 * q for q, _ in readings], [s / 10 for _, s in readings]
    record = (
        pulled(loads, moved, 30)
        if kind == "set_breaks"
        else replace(record_of(loads, moved), setup=pier().setup)
    )
    result = adjusted(record, kind, **{decision: load // 3 if decision == "stage" else 5 * load * KIP})
    assert result.automatic.verdict == interpret(record).verdict


def test_rod_stretch_and_typical_slopes_are_shown():
    rods = Rods(count=4, area=INCH**2, length=232 * INCH, elastic_modulus=29_000 * KIP / INCH**2)
    result = interpret(replace(FAILED, setup=FAILED.setup.model_copy(update={"rods": rods, "soil": "sand"})))
    assert (result.stages[4].deflection, result.stages[4].net_deflection) == pytest.approx((0.88, 0.68))
    assert result.uplift.segments[1].net_slope == pytest.approx(0.010, rel=1e-3)
    assert [row.position for row in result.uplift.typical] == ["within", "within", None]
    assert "excludes its own mean" in result.uplift.typical[2].note
    gravel = interpret(replace(FAILED, setup=FAILED.setup.model_copy(update={"soil": "gravel"})))
    assert [row.position for row in gravel.uplift.typical] == ["within", "below", "above"]


@pytest.mark.parametrize(("gave_way", "verdict"), [(None, "fail"), (4.5, "incomplete"), (99.0, "fail")])
def test_a_reaction_that_gave_way_is_no_failure_of_the_pier(gave_way, verdict):
    stages = tuple(
        Stage((Point(stage.end.load, stage.end.deflection, time=float(n)),))
        for n, stage in enumerate(FAILED.stages)
    )
    setup = FAILED.setup.model_copy(update={"design_load": 60 * KIP})
    result = interpret(replace(FAILED, setup=setup, stages=stages, reaction_gave_way=gave_way))
    assert (result.verdict, result.uplift.failure_reached) == (verdict, verdict == "fail")
