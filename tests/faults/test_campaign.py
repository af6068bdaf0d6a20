"""A short campaign, and proof that each of its checks can fail."""

from dataclasses import replace

import pytest

from benchmarks.campaign import report, run, trial
from cli.scenarios import SCENARIOS
from daq.dials import Dial
from db.store import Store
from fieldbook.units import INCH
from hardware_sim import ModulusPier


# All but the first once passed a hold, or gave a modulus, that they should not have.
@pytest.mark.parametrize("seed", [0, 22, 38, 39, 89, 165, 1105, 1182, 2045])
def test_a_mix_of_faults_loses_nothing_and_passes_nothing_false(seed):
    outcome = trial(seed)
    assert outcome.failures == [] and outcome.shown > 100


@pytest.mark.parametrize("seed", range(3))
def test_a_day_without_faults_raises_no_alarm(seed):
    outcome = trial(seed, faulty=False)
    assert (outcome.alarms, outcome.warnings, outcome.failures) == ([], [], [])
    assert abs(outcome.error) < 0.01


def test_a_store_that_drops_a_sample_is_caught(monkeypatch):
    append = Store.append

    def careless(store, test, samples, *rest):
        append(store, test, [sample for sample in samples if sample.seq != 7], *rest)

    monkeypatch.setattr(Store, "append", careless)
    assert run(0, ModulusPier(), [], "prompt").failures == ["1 shown samples lost"]


def test_a_hold_rule_that_ignores_creep_is_caught(monkeypatch):
    monkeypatch.setattr("schedules.hold._outcome", lambda held, *_: "creep_met" if held >= 900 else None)
    assert "of creep" in run(0, ModulusPier(creep=0.025), [], "prompt").failures[0]


def test_a_wrong_modulus_with_no_warning_is_caught(monkeypatch):
    def blind(dial, moved, time, *_):
        return Dial(dial.zero, dial.mounted, moved, time, rest=dial.rest)

    monkeypatch.setattr("daq.reduction.follow", blind)
    monkeypatch.setattr("daq.conduct.watch_beam", lambda beam, *_: (beam, []))
    monkeypatch.setattr("daq.notices._bumps", lambda *_: ())
    outcome = run(0, ModulusPier(), [replace(SCENARIOS["beam-bump"], size=0.5)], "prompt")
    assert "with no warning" in outcome.failures[0] and "FAILED seed 0" in report([outcome], [])


def test_a_false_alarm_is_caught(monkeypatch):
    monkeypatch.setattr("daq.gauge_watch._TILT_LEAST", 0.001 * INCH)
    monkeypatch.setattr("daq.gauge_watch._TILT_SHARE", 0.0)
    assert run(0, ModulusPier(), [], "prompt").failures == ["false alarm: tilt"]
