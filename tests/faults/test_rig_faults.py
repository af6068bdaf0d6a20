"""Faults of the gauges, the beam, the jack and the pier."""

import math
from itertools import pairwise

import pytest

from daq.commands import Acknowledge, DropGauge
from fieldbook.units import INCH, KIP
from hardware_sim import UpliftPier
from tests.service import rehearsal_in

NEVER = math.inf


def test_a_reset_is_spliced_and_the_raw_readings_are_kept(day):
    today = day("gauge-travel").finish()
    assert today.alarms == ["gauge_travel:top-1"]
    assert [reset["done"] for reset in today.logged("reset_gauge")] == [False, True]
    raw = [sample.readings["top-1"].value for sample in today.samples]
    assert max(a - b for a, b in pairwise(raw)) > 1
    assert {stage.hold.outcome for stage in today.result.stages[:3]} == {"creep_met"}
    assert "reset_gauge" in today.warnings and today.error < 0.01


def test_a_gauge_left_at_its_end_passes_no_hold(day):
    today = day("gauge-travel", NEVER, size=0.2).until_minute(25)
    assert "gauge_at_end:top-1" in today.standing and today.state.stage.number == 1
    assert today.warnings["gauge_at_end"].review


def test_one_top_gauge_carries_on_only_once_the_technician_agrees(day):
    today = day("gauge-dropout", NEVER).until_minute(22)
    assert today.standing == ["gauge_lost:top-2"] and today.state.stage.number == 1
    assert today.samples[-1].top is None
    today.command(DropGauge(gauge="top-2", by="technician", reason="Its battery is flat."))
    today.until_minute(23)
    assert today.samples[-1].top == pytest.approx(today.site.true_state().top, abs=0.001 * INCH)
    assert today.standing == [] and today.warnings["drop_gauge"].review


def test_a_stuck_gauge_is_found_and_its_lost_movement_restored(day):
    today = day("gauge-stuck").finish()
    assert today.alarms == ["gauge_stuck:top-2"] and today.logged("drop_gauge")[0]["gauge"] == "top-2"
    assert today.warnings["gauge_stuck"].review and today.error < 0.02


@pytest.mark.parametrize("size", [1, -1])
def test_a_bump_is_taken_out_once_someone_says_so(day, size):
    today = day("beam-bump", size=size).until_alarm("step")
    assert today.samples[-1].top - today.site.true_state().top == pytest.approx(size * 0.02 * INCH, rel=0.1)
    today.finish()
    assert today.alarms == ["step"] and "resolve_step" in today.warnings and today.error < 0.01


def test_a_bump_that_nobody_explains_stays_in_and_forces_a_review(day):
    today = day("beam-bump", NEVER)
    today.until(lambda: today.state.stage.number == 2)
    assert today.standing == ["step"] and today.warnings["step_unexplained"].review


@pytest.mark.parametrize("size", [1, -1, -0.3])
def test_drift_raises_an_alarm_and_forces_a_review(day, size):
    today = day("beam-drift", size=size).until_alarm("drift")
    assert today.state.stage.percent <= 100 and today.warnings["drift"].review


def test_tilt_raises_an_alarm_and_leaves_the_mean_true(day):
    today = day("cap-tilt").until_alarm("tilt")
    assert today.samples[-1].top == pytest.approx(today.site.true_state().top, abs=0.001 * INCH)
    assert "tilt" in today.warnings


def test_no_hold_passes_until_a_bleeding_jack_is_topped_up(day):
    today = day("jack-bleed", NEVER).until_minute(20)
    assert today.standing == ["load_low"] and today.state.run.hold.held < 600
    today.command(Acknowledge(alarm="load_low"))
    today.until_minute(30)
    assert today.standing == [] and today.state.stage.number == 1
    assert "1 time" in today.warnings["topped_up"].message and "load_low" in today.warnings


def test_a_re_shim_keeps_the_zero_and_starts_the_hold_again(day):
    today = day("jack-stroke").finish()
    assert today.alarms == ["load_stalled"] and len(today.logged("zeroed")) == 2
    assert min(sample.load for sample in today.samples if sample.stage == 2) < 15 * KIP
    assert today.result.stages[1].hold.duration >= 15
    assert "reshim" in today.warnings and today.error < 0.01


def test_the_last_of_the_stroke_is_not_taken_for_a_bump(day):
    today = day("jack-stroke", size=0.2, after=14 * 60).until_minute(22)
    assert today.state.stage.number == 2 and "step" not in today.alarms


def test_the_load_cell_governs_over_a_binding_ram(day):
    today = day("ram-friction").until_alarm("loads_differ")
    assert today.samples[-1].load == pytest.approx(today.site.true_state().load, rel=0.005)
    assert "The cell governs" in today.warnings["loads_differ"].message


def test_anchors_that_pull_out_give_a_lower_bound(day):
    today = day("anchors").finish()
    assert today.alarms == ["reaction"] and today.logged("unload")
    assert "lower_bound" in today.warnings
    assert not today.result.uplift.failure_reached and today.result.verdict != "fail"


def test_a_plunging_pier_is_unloaded(day):
    today = day("plunge", pier=UpliftPier(ultimate=55 * KIP)).finish()
    assert "plunge" in today.alarms and len(today.logged("unload")) == 1
    assert "STOP PUMPING" in today.warnings["plunge"].message
    assert today.result.uplift.ultimate == pytest.approx(55 * KIP / 1000, rel=0.03)


def test_a_load_over_the_frames_rating_is_taken_off(day):
    today = day("overload").finish()
    assert today.alarms == ["overload"] and today.logged("unload")
    assert "frame's rating" in today.warnings["overload"].message


def test_a_mistyped_reading_is_questioned_and_its_correction_keeps_the_original(day):
    today = day("mistyped").finish()
    assert "is questioned" in today.said[1]
    (correction,) = today.logged("correct_reading")
    assert correction["original"] == pytest.approx(correction["value"] + 0.1)
    assert today.samples[correction["seq"] - 1].readings["top-1"].value == correction["original"]
    assert list(today.warnings) == ["correct_reading"] and today.error < 0.01


def test_pumping_up_through_the_band_is_no_top_up(tmp_path):
    with rehearsal_in(tmp_path) as rehearsal:
        rehearsal.period = 0.5
        rehearsal.begin()
        while rehearsal.sequence.position < 1 or rehearsal.sequence.run.hold.held < 30:
            rehearsal.step()
        events = rehearsal.station.store.events(rehearsal.snapshot.test)
    kinds = [event.kind for event in events]
    assert "hold_started" in kinds and "topped_up" not in kinds
