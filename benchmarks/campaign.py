"""Seeded tests on random piers with random faults, each checked against what the simulated pier really did.

Every test runs through the real drivers, rules, database and interpreter. To be cheap it has three creep
holds under the standard rule, is polled every 10 s, and keeps its database in RAM where there is a folder for
that. Exits with 1 if any check fails.
"""

import argparse
import math
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from cli.crew import Crew
from cli.drill import Drill, drilling
from cli.scenarios import SCENARIOS, Scenario
from daq.folder import Folder
from daq.record import stored_record
from daq.station import Station
from db.store import Store
from fieldbook.clock import SteppedClock
from fieldbook.log import Sample
from fieldbook.units import INCH, KSF, MINUTE, PCI
from hardware_sim import ModulusPier, Site, TrueState
from interpretation import interpret

SCHEDULE = """
creep = { limit = "0.0025 in", window = "15 min" }
stage = [
  { percent = 5, seating = true },
  { percent = 50, min_hold = "15 min", max_hold = "30 min" },
  { percent = 83, min_hold = "15 min", max_hold = "30 min" },
  { percent = 100, min_hold = "15 min", max_hold = "30 min" },
  { percent = 117, min_hold = "1 min" },
  { percent = 0, min_hold = "1 min" },
]
"""
PERIOD = 10.0

_WINDOW, _CREEP_LIMIT, _COUNT, _BAND = 15 * MINUTE, 0.0025 * INCH, 0.001 * INCH, 0.02
_MODULUS_WITHIN = 0.02
# The review warnings that tell an engineer not to trust the movement or the load at design stress.
_OF_THE_MODULUS = frozenset(
    {"gauge_stuck", "gauge_backward", "gauge_at_end", "unmeasured", "step_unexplained", "drift", "drop_gauge"}
    | {"reading_in_doubt", "hold_cut_short", "moved_backward", "loads_differ", "load_extrapolated"}
    | {"zeroed_under_load", "gauge_slipped", "tilt", "beam_bumped"}
)
# A mix cannot change the kind of test or its set-up, so the other scenarios are left to their own tests.
_MIXED = [each for each in SCENARIOS.values() if each.kind != "uplift" and not each.request]
_SIGNED = ("beam-bump", "beam-drift", "clock-step")
_DELAYS = {"prompt": (10.0, 60.0), "late": (5 * MINUTE, 20 * MINUTE), "absent": None}
_RAM = Path("/dev/shm")


@dataclass
class Outcome:
    seed: int
    faults: str
    crew: str
    shown: int = 0
    lost: int = 0
    holds: int = 0
    false_holds: list[str] = field(default_factory=list)
    error: float | None = None
    """The modulus over the true one, less 1. None where the result gives no modulus."""
    warnings: list[str] = field(default_factory=list)
    alarms: list[str] = field(default_factory=list)

    @property
    def off(self) -> bool:
        return self.error is not None and abs(self.error) > _MODULUS_WITHIN

    @property
    def failures(self) -> list[str]:
        found = [f"{self.lost} shown samples lost"] * bool(self.lost) + self.false_holds
        if self.off and not _OF_THE_MODULUS.intersection(self.warnings):
            found.append(f"modulus {self.error:+.1%} with no warning")
        if self.alarms and not self.faults:
            found.append(f"false alarm: {', '.join(self.alarms)}")
        return found


class Witness(SteppedClock):
    """A clock that writes down the truth as it goes, even while the laptop is off."""

    site: Site

    def __init__(self) -> None:
        super().__init__()
        self.truth: list[tuple[float, TrueState, float]] = []

    def advance(self, seconds: float) -> None:
        steps = math.ceil(seconds / PERIOD)
        for _ in range(steps):
            super().advance(seconds / steps)
            self.truth.append((self.now(), self.site.true_state(), self.site.true_creep))

    def fault_in_hold(self, target: float) -> str | None:
        """Why the pier has not met the creep rule at this moment."""
        window = [(state.load, crept) for time, state, crept in self.truth if time >= self.now() - _WINDOW]
        band = _BAND * self.site.pier.design_load
        held = [crept for load, crept in window if abs(load - target) <= band]
        # Each end of the window, and of a lapse, is known only to one poll.
        if len(held) < 0.9 * len(window) - 2:
            return f"hold passed with the load in band for {len(held) / len(window):.0%} of its window"
        creep = held[-1] - held[0]
        return f"hold passed at {creep / INCH:.4f} in of creep" if creep > _CREEP_LIMIT + _COUNT else None

    def modulus(self, seated: float) -> float:
        """At the end of the design hold. A pier that stopped short of it is carried on along its curve."""
        pier = self.site.pier
        assert isinstance(pier, ModulusPier)
        top = peak = 0.0
        for _, state, _ in self.truth:
            if state.load > 1.005 * pier.design_load:
                break
            top, peak = max(top, state.top), max(peak, state.load)
        short = max(pier.first_loading(pier.design_load)[0] - pier.first_loading(peak)[0], 0.0)
        return pier.design_stress / (top + short - seated)


def random_pier(dice: random.Random, sound: bool) -> ModulusPier:
    stress = dice.uniform(12, 24) * KSF
    yields = not sound and dice.random() < 0.25
    return ModulusPier(
        diameter=dice.choice([20, 24, 30, 36]) * INCH,
        design_stress=stress,
        modulus=dice.uniform(180, 600) * PCI,
        softening=dice.uniform(0.05, 0.45),
        yield_stress=stress * dice.uniform(0.85, 1.15) if yields else None,
        yield_mode=dice.choice(["bulging", "tip"]),
        telltale_share=dice.uniform(0.02, 0.15),
        creep=dice.uniform(0.004, 0.025),
        rebound=dice.uniform(0.3, 0.8),
    )


def random_faults(dice: random.Random) -> list[Scenario]:
    """One to four faults, each from a fifth to twice its scenario's size, and a kill in half of the tests."""
    return [
        replace(
            scenario,
            percent=scenario.percent and dice.choice([50, 83, 100]),
            after=dice.uniform(0, _WINDOW),
            size=10 ** dice.uniform(-0.7, 0.3) * (dice.choice([-1, 1]) if scenario.name in _SIGNED else 1),
        )
        for scenario in dice.sample(_MIXED, dice.randint(1, 4)) + [SCENARIOS["kill"]] * dice.randint(0, 1)
    ]


@contextmanager
def short_drill(
    path: Path, site: Site, clock: SteppedClock, faults: Sequence[Scenario], said: list[str]
) -> Iterator[Drill]:
    folder = Folder(path)
    with folder.claimed(), drilling(site, clock, folder, faults, said.append, PERIOD) as drill:
        (folder.schedules / "short.toml").write_text(SCHEDULE)
        yield drill


def trial(seed: int, faulty: bool = True) -> Outcome:
    dice = random.Random(f"{seed} {faulty}")
    pier, faults = random_pier(dice, sound=not faulty), random_faults(dice) if faulty else []
    return run(seed, pier, faults, dice.choice(list(_DELAYS)))


def run(seed: int, pier: ModulusPier, faults: list[Scenario], crew: str) -> Outcome:
    told = ", ".join(
        f"{each.name} x{each.size:.2f} at {each.percent}% +{each.after:.0f} s" for each in faults
    )
    outcome, shown, clock = Outcome(seed, told, crew), list[Sample](), Witness()
    clock.site = Site("modulus", clock, seed, pier)

    @contextmanager
    def viewer(station: Station) -> Iterator[None]:
        station.listeners.append(lambda test_id, samples, events: shown.extend(samples))
        yield

    with tempfile.TemporaryDirectory(dir=_RAM if _RAM.is_dir() else None) as path:
        with short_drill(Path(path), clock.site, clock, faults, []) as drill:
            drill.laptop.run(viewer)
            drill.begin(schedule="short")
            seated = _lead(drill, clock, outcome)
        with Store(Folder(Path(path)).database) as store:
            test = store.test(drill.rehearsal.test_id)
            stored = {sample.seq: sample for sample in store.all_samples(test)}
            outcome.alarms = [event.data["key"] for event in store.events(test) if event.kind == "alarm"]
            result = interpret(stored_record(store, test), "si")
    outcome.shown, outcome.lost = len(shown), sum(stored.get(sample.seq) != sample for sample in shown)
    outcome.warnings = [warning.code for warning in result.warnings if warning.review]
    if result.modulus and result.modulus.at_design is not None:
        outcome.error = result.modulus.at_design * 1e6 / clock.modulus(seated) - 1
    return outcome


def _lead(drill: Drill, clock: Witness, outcome: Outcome) -> float:
    """Runs the test to its end, checking each hold as it is passed. Gives the true movement in seating."""
    dice, span, rehearsal = random.Random(outcome.seed), _DELAYS[outcome.crew], drill.rehearsal
    crew = Crew(drill, lambda: dice.uniform(*span) if span else math.inf)
    seated, passed, running = 0.0, -1, True
    while running:
        drill.poll()
        state = rehearsal.sequence
        if state.stage.seating:
            seated = clock.truth[-1][1].top
        if state.run.hold.outcome == "creep_met" and state.position > passed:
            passed, outcome.holds = state.position, outcome.holds + 1
            if fault := clock.fault_in_hold(rehearsal.snapshot.conduct.sequencer.target(state.stage)):
                outcome.false_holds.append(fault)
        running = crew.act()
    # A fault of the disk that outlasts the test keeps its last entries waiting.
    while rehearsal.snapshot.storage_fault:
        drill.poll()
    return seated


def report(faulty: list[Outcome], clean: list[Outcome]) -> str:
    given, off = [each for each in faulty if each.error is not None], [each for each in faulty if each.off]
    unwarned = [each for each in off if not _OF_THE_MODULUS.intersection(each.warnings)]
    worst = max((abs(each.error or 0.0) for each in clean), default=0.0)
    lines = [
        f"{len(faulty)} simulated tests with faults; crews: {dict(Counter(each.crew for each in faulty))}",
        f"  samples shown {sum(each.shown for each in faulty)}, lost {sum(each.lost for each in faulty)}",
        f"  holds passed {sum(e.holds for e in faulty)}, wrongly {sum(len(e.false_holds) for e in faulty)}",
        f"  moduli given {len(given)}, over 2% off {len(off)}, of those with no warning {len(unwarned)}",
        f"  moduli within 2% that carry a review warning {sum(bool(e.warnings) for e in given if not e.off)}",
        f"{len(clean)} without faults: {sum(len(e.alarms) for e in clean)} alarms, worst modulus {worst:.2%}",
    ]
    lines += [
        f"FAILED seed {each.seed}, {each.crew} crew, {each.faults or 'no fault'}: {'; '.join(each.failures)}"
        for each in faulty + clean
        if each.failures
    ]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=200)
    parser.add_argument("--clean", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=4, help="Much of the time goes on bus timeouts.")
    options, began = parser.parse_args(), time.perf_counter()
    seeds = [options.first_seed + n for count in (options.tests, options.clean) for n in range(count)]
    with ProcessPoolExecutor(options.workers) as pool:
        outcomes = list(pool.map(trial, seeds, [True] * options.tests + [False] * options.clean))
    print(report(outcomes[: options.tests], outcomes[options.tests :]))
    print(f"{time.perf_counter() - began:.0f} s")
    sys.exit(any(outcome.failures for outcome in outcomes))


if __name__ == "__main__":
    main()
