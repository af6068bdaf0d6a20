import math
from dataclasses import replace

import pytest

from daq.record import stored_record
from fieldbook.errors import InputError
from fieldbook.record import Hold, Point, Record, Stage
from fieldbook.setup import Setup
from fieldbook.units import INCH, KIP, MINUTE
from interpretation import interpret
from schedules.audit import audit
from schedules.schedule import read_schedule
from tests.service import rehearsal_in

SETUP = Setup(name="sheet", kind="modulus", diameter=0.5, design_load=100 * KIP, design_modulus=1e6)
PERCENTS = [17, 33, 50, 67, 83, 100, 117, 133, 150, 100, 66, 33, 0]
OUTCOMES = ["creep_met"] * 9 + ["timed"] * 4


def sheet(percents, minutes=(0, 5, 15, 30, 45, 60), creep=0.0):
    """`creep` is in inches per 15 min."""
    stages = []
    for number, percent in enumerate(percents):
        readings = tuple(
            Point(percent * KIP, (0.003 * percent + creep * m / 15) * INCH, time=(300 * number + m) * MINUTE)
            for m in minutes
        )
        stages.append(Stage(readings, hold=Hold((minutes[-1] - minutes[0]) * MINUTE, None, None)))
    return Record(SETUP, tuple(stages))


def audited(record, name="modulus"):
    return interpret(audit(record, name, read_schedule(name)))


def outcomes(result):
    return [stage.hold and stage.hold.outcome for stage in result.stages]


def codes(result):
    return {warning.code for warning in result.warnings}


def holds_met(result):
    return next(check.met for check in result.checks if check.name == "holds")


def test_a_sheet_that_follows_the_schedule_passes():
    result = audited(sheet(PERCENTS))
    assert (outcomes(result), result.verdict, holds_met(result)) == (OUTCOMES, "pass", True)
    assert [stage.target for stage in result.stages] == pytest.approx(PERCENTS)


def test_a_seating_stage_becomes_the_zero():
    result = audited(sheet([5, *PERCENTS]))
    assert outcomes(result) == OUTCOMES
    assert (result.seating.deflection, result.stages[0].deflection) == pytest.approx((0.015, 0.036))


@pytest.mark.parametrize(
    ("creep", "minutes", "outcome"),
    [
        (0.0024, (0, 15), "creep_met"),
        (0.0025, (0, 15), "cut_short"),
        (0.0, (0, 14), "cut_short"),
        (0.004, (0, 45, 60), "max_duration"),
        (-0.004, (0, 15), "cut_short"),
    ],
)
def test_the_hold_rule_decides(creep, minutes, outcome):
    assert outcomes(audited(sheet([17], minutes, creep))) == [outcome]


def test_a_restarted_clock_began_at_zero():
    record = sheet([17], (31, 35, 45))
    assert outcomes(audited(record)) == ["cut_short"]
    restarted = replace(record.stages[0], hold=Hold(15 * MINUTE, None, None))
    assert outcomes(audited(replace(record, stages=(restarted,)))) == ["creep_met"]


def test_a_skipped_stage_rules_out_a_pass():
    result = audited(sheet([percent for percent in PERCENTS if percent != 117]))
    assert (result.audit.skipped, result.audit.unjudged, result.verdict) == ([117], [], "review")


def test_an_unplanned_cycle_is_left_unjudged():
    result = audited(sheet([*PERCENTS[:6], 0, 50, 100, *PERCENTS[6:]]))
    assert outcomes(result) == [*OUTCOMES[:6], None, None, None, *OUTCOMES[6:]]
    assert (result.audit.unjudged, result.verdict) == ([7, 8, 9], "pass")
    assert "stage_not_scheduled" in codes(result)


def test_early_unloading_is_matched_to_the_rebound_stages():
    result = audited(sheet([17, 33, 50, 67, 83, 66, 33, 0]))
    assert outcomes(result) == ["creep_met"] * 5 + ["timed"] * 3
    assert (result.audit.skipped, result.verdict) == ([], "incomplete")


def test_a_sag_and_a_top_up_are_one_stage_with_the_lapse_not_counted():
    result = audited(sheet([17, 13, 17, 33]))
    assert [stage.hold.duration for stage in result.stages] == [120, 60]


def test_a_load_that_misses_its_band_is_no_hold():
    result = audited(sheet([17, 37, 50]))
    assert outcomes(result) == ["creep_met", "cut_short", "creep_met"]
    assert "hold_not_shown" in codes(result)


def test_an_untimed_sheet_does_not_look_audited():
    stages = tuple(Stage((replace(stage.end, time=None),)) for stage in sheet(PERCENTS).stages)
    result = audited(Record(SETUP, stages))
    assert (result.audit.judged, holds_met(result)) == (0, None)
    assert "not_audited" in codes(result)


def test_one_stage_without_enough_readings_leaves_the_holds_unproved():
    record = sheet(PERCENTS)
    stages = (*record.stages[:3], Stage((record.stages[3].end,)), *record.stages[4:])
    result = audited(replace(record, stages=stages))
    assert (result.audit.unjudged, holds_met(result), result.verdict) == ([4], None, "review")


def test_a_lone_reading_that_came_too_soon_is_explained():
    record = sheet([17], (0, 15))
    rebound = Stage((Point(0.0, 0.01 * INCH, time=17 * MINUTE),))
    result = audited(replace(record, stages=(*record.stages, rebound)))
    assert outcomes(result) == ["creep_met", "cut_short"]
    assert any("Stage 2: its only reading came too soon" in warning.message for warning in result.warnings)


def test_a_loggers_noise_is_steadied():
    def logged(creep):
        (stage,) = sheet([17], [second / 60 for second in range(16 * 60)], creep).stages
        noisy = tuple(
            replace(point, deflection=point.deflection + 0.002 * INCH * math.sin(n * n))
            for n, point in enumerate(stage.readings)
        )
        return outcomes(audited(Record(SETUP, (Stage(noisy),))))

    assert (logged(0.001), logged(0.004)) == (["creep_met"], ["cut_short"])


def test_a_live_tests_own_samples_audit_to_its_outcomes(tmp_path):
    with rehearsal_in(tmp_path) as rehearsal:
        rehearsal.begin()
        while rehearsal.sequence.position < 4:
            assert rehearsal.step()
        store = rehearsal.station.store
        test = store.test(rehearsal.test_id)
        live, samples = stored_record(store, test), list(store.all_samples(test))
    stages = tuple(
        Stage(tuple(Point(s.load, s.top, time=s.elapsed) for s in samples if s.stage == number))
        for number in (1, 2, 3)
    )
    assert outcomes(audited(Record(test.setup, stages))) == outcomes(interpret(live)) == ["creep_met"] * 3


def test_a_schedule_of_the_wrong_kind_or_without_a_design_value_is_refused():
    with pytest.raises(InputError, match="is for uplift tests"):
        audited(sheet(PERCENTS), "uplift")
    with pytest.raises(InputError, match="give the design stress or load"):
        audited(replace(sheet(PERCENTS), setup=Setup(name="sheet", kind="modulus")))


@pytest.mark.parametrize(("first", "outcome"), [(1, "creep_met"), (2, "cut_short")])
def test_on_a_running_clock_the_first_reading_may_come_a_minute_into_the_hold(first, outcome):
    def stage(load, start):
        return Stage(
            tuple(Point(load, load * 1e-7, None, (start + minute) * 60) for minute in (first, 5, 15))
        )

    record = Record(Setup(name="a", kind="modulus", design_load=1e5), (stage(17e3, 0), stage(33e3, 15)))
    audited = audit(record, "modulus", read_schedule("modulus"))
    assert [stage.hold.outcome for stage in audited.stages] == [outcome] * 2
    assert any("up to a minute" in notice.message for notice in audited.notices) == (first == 1)
