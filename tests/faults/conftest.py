from contextlib import ExitStack
from dataclasses import replace

import pytest

from benchmarks.campaign import short_drill
from cli.crew import Crew
from cli.scenarios import SCENARIOS
from daq.record import stored_record
from fieldbook.clock import SteppedClock
from hardware_sim import Site
from interpretation import interpret


class Day:
    """One scenario on a short schedule, with what its log and its result say."""

    def __init__(self, drill, delay, said):
        self.drill, self.rehearsal, self.site, self.said = drill, drill.rehearsal, drill.rehearsal.site, said
        self.crew = Crew(drill, lambda: delay)

    def until(self, done):
        while not done():
            assert self.crew.step() or done(), "the test ended first"
        return self

    def until_minute(self, minute):
        return self.until(lambda: self.rehearsal.clock.now() >= 60 * minute)

    def until_alarm(self, key):
        return self.until(lambda: key in self.standing)

    def finish(self):
        return self.until(lambda: self.state.status != "running")

    def command(self, command):
        self.rehearsal.station.command(self.rehearsal.test_id, command)

    @property
    def state(self):
        return self.rehearsal.sequence

    @property
    def standing(self):
        return [
            key for key, alarm in self.rehearsal.snapshot.standing.progress.alarms.items() if alarm.raised
        ]

    @property
    def samples(self):
        return list(self.rehearsal.station.store.all_samples(self.rehearsal.snapshot.test))

    def logged(self, kind):
        events = self.rehearsal.station.store.events(self.rehearsal.snapshot.test)
        return [event.data for event in events if event.kind == kind]

    @property
    def alarms(self):
        return [alarm["key"] for alarm in self.logged("alarm")]

    @property
    def result(self):
        store = self.rehearsal.station.store
        return interpret(stored_record(store, store.test(self.rehearsal.test_id)), "si")

    @property
    def warnings(self):
        return {warning.code: warning for warning in self.result.warnings}

    @property
    def error(self):
        return abs(self.result.modulus.at_design * 1e6 / self.site.true_modulus - 1)


@pytest.fixture
def day(tmp_path):
    def begin(name, delay=20.0, pier=None, **changes):
        scenario, clock, said = replace(SCENARIOS[name], **changes), SteppedClock(), []
        site = Site(scenario.kind or "modulus", clock, pier=pier)
        drill = stack.enter_context(short_drill(tmp_path, site, clock, [scenario], said))
        drill.begin(schedule="short")
        return Day(drill, delay, said)

    with ExitStack() as stack:
        yield begin
