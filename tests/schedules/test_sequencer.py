import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldbook.errors import Refused
from schedules.observation import Observation
from schedules.schedule import Step, parse_schedule, read_schedule
from schedules.sequencer import Sequencer

DESIGN = 100_000.0


class Crew:
    def __init__(self, schedule="modulus"):
        document = read_schedule(schedule) if isinstance(schedule, str) else schedule
        self.rules = Sequencer(parse_schedule(document), DESIGN)
        self.state, self.log, self.time = self.rules.initial(), [], 0
        self.do("start")

    def do(self, command, *arguments):
        self.state, happenings = getattr(self.rules, command)(self.state, *arguments)
        self.log += happenings

    def keep(self, percent, seconds, top=None):
        for _ in range(seconds // 5):
            self.time += 5
            moved = percent * 1e-4 if top is None else top
            self.do("observe", Observation(self.time, DESIGN * percent / 100, moved))

    def ended(self, key="outcome"):
        return [data[key] for kind, data in self.log if kind == "stage_ended"]

    def skip_to(self, number):
        while self.state.stage.number < number:
            self.keep(self.state.stage.percent, 20)
            self.do("override")
        self.log.clear()


def test_pumping_on_leads_through_the_whole_schedule():
    crew = Crew()
    for stage in crew.state.plan:
        crew.keep(stage.percent, int(stage.min_hold) + 60)
    assert crew.state.status == "running"
    crew.do("advance")
    assert crew.state.status == "finished"
    assert crew.ended() == ["timed"] + ["creep_met"] * 9 + ["timed"] * 4
    assert [readings[-1]["load"] / 1000 for readings in crew.ended("readings")] == [
        stage.percent for stage in crew.state.plan
    ]


def test_deflection_is_zeroed_at_the_end_of_seating():
    crew = Crew()
    crew.keep(0, 10)
    crew.keep(5, 60)
    assert crew.state.zero.top == 0
    crew.do("advance")
    assert crew.state.zero.top == pytest.approx(5e-4)


def test_advance_is_refused_with_its_cause():
    crew = Crew()
    crew.skip_to(1)
    crew.keep(17, 305)
    with pytest.raises(Refused, match=r"5\.0 min of the minimum hold of 15"):
        crew.do("advance")
    crew.do("override")
    assert crew.ended() == ["cut_short"]


def test_pumping_on_early_cuts_the_hold_short():
    crew = Crew()
    crew.skip_to(1)
    crew.keep(17, 300)
    crew.keep(33, 20)
    assert (crew.ended(), crew.ended("ending"), crew.state.stage.number) == (["cut_short"], ["pumped_on"], 2)


@pytest.mark.parametrize(("number", "percent", "seconds"), [(1, 21, 60), (1, 900, 10), (9, 120, 60)])
def test_an_overshoot_a_spike_or_a_bleed_ends_no_stage(number, percent, seconds):
    crew = Crew()
    crew.skip_to(number)
    crew.keep(crew.state.stage.percent, 300)
    crew.keep(percent, seconds)
    assert crew.ended() == []


def test_a_reload_cycle_waits_for_the_unloading():
    crew = Crew({"stage": [{"percent": 100}, {"percent": 0}, {"percent": 100}]})
    crew.keep(100, 20)
    crew.do("advance")
    crew.keep(100, 60)
    assert crew.state.stage.number == 1


def test_a_higher_stage_goes_in_before_the_rebound():
    crew = Crew()
    crew.do("add_stage", Step(percent=175))
    assert [(stage.number, stage.percent) for stage in crew.state.plan[9:12]] == [
        (9, 150),
        (14, 175),
        (10, 100),
    ]
    crew.do("add_stage", Step(percent=100))
    assert (crew.state.plan[-1].number, crew.state.plan[-1].percent) == (15, 100)


def test_a_failing_pier_is_traced_and_unloaded():
    crew = Crew("uplift")
    crew.skip_to(9)
    for step in range(10):
        crew.keep(140, 5, top=0.02 + step * 0.002)
    crew.do("unload")
    assert [reading["top"] for reading in crew.ended("readings")[0]][-1] == pytest.approx(0.038)
    assert len(crew.ended("readings")[0]) >= 10
    assert [stage.percent for stage in crew.state.plan[crew.state.position :]] == [100, 50, 0]


def test_an_ended_test_takes_no_commands():
    crew = Crew()
    crew.do("abort")
    for command in ("start", "advance", "override", "unload", "abort"):
        with pytest.raises(Refused, match="aborted"):
            crew.do(command)


moves = st.one_of(
    st.tuples(st.sampled_from([0, 5, 17, 25, 33, 50, 100, 150]), st.sampled_from([5, 20, 400, 1000])),
    st.sampled_from(["advance", "advance", "override", "unload"]),
)


@given(st.lists(moves, max_size=25))
def test_a_stage_that_ends_before_its_minimum_is_always_cut_short(moves):
    crew = Crew()
    minimum = {stage.number: stage.min_hold for stage in crew.state.plan}
    for move in moves:
        with contextlib.suppress(Refused):
            crew.do(move) if isinstance(move, str) else crew.keep(*move)
    for kind, data in crew.log:
        if kind == "stage_ended" and data["duration"] < minimum.get(data["stage"], 300):
            assert data["outcome"] == "cut_short"
            assert data["ending"] != "advance"
