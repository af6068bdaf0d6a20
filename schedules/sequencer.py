"""Leads a test through its schedule. Pure: a state and one input in, a new state and what happened out."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from fieldbook.errors import Refused
from fieldbook.log import Status
from fieldbook.units import INCH, MINUTE
from schedules.hold import Terms
from schedules.observation import Observation, Steadied, steady
from schedules.schedule import MAX_STAGES, Schedule, Step
from schedules.stage import StageRun, as_logged, closing_reading, forget, run_on, summarise

Ending = Literal["advance", "override", "pumped_on", "unload", "abort"]

# One wild load reading must not end a stage.
_LOOKS_TO_LEAVE = 3
_LAST_REBOUND_HOLD = 5 * MINUTE

OBSTACLES = {
    "window_filling": "there is not yet a whole creep window of readings",
    "moving": "the pier is still moving faster than the creep limit",
    "moving_back": "the gauges are moving backward; check the reference beam",
    "load_lapsed": "the load was out of its band for too much of the creep window",
    "load_falling": "the load has fallen during the creep window; top up the jack",
    "gauges_disagree": "one top gauge is still moving well beyond the creep limit",
    "noisy": "the gauges are too noisy to judge creep",
    "marginal": "the creep is near its limit, and a slight fall in load or a slow gauge may hide some",
    "doubt": "a reading is in doubt",
}


class Planned(NamedTuple):
    number: int
    """The stage's index in the schedule file. Added stages are numbered on from the file's last."""
    percent: float
    seating: bool
    min_hold: float
    max_hold: float | None


class Happening(NamedTuple):
    kind: str
    data: dict[str, Any]


class Shimming(NamedTuple):
    from_load: float
    unloaded: bool = False


class State(NamedTuple):
    plan: tuple[Planned, ...]
    status: Status = "draft"
    position: int = 0
    run: StageRun = StageRun()
    arrived: bool = False
    """The load has been at this stage or short of it, so that passing it means something."""
    looks_beyond: int = 0
    zero: Steadied | None = None
    shimming: Shimming | None = None

    @property
    def in_rebound(self) -> bool:
        return self.position > 0 and self.stage.percent < max(
            stage.percent for stage in self.plan[: self.position]
        )

    @property
    def stage(self) -> Planned:
        return self.plan[self.position]

    @property
    def next_stage(self) -> Planned | None:
        return self.plan[self.position + 1] if self.position + 1 < len(self.plan) else None

    @property
    def may_advance(self) -> bool:
        return self.status == "running" and self.run.hold.outcome is not None and not self.shimming


Stepped = tuple[State, list[Happening]]


@dataclass(frozen=True, eq=False)
class Sequencer:
    """The rules of one test. It keeps no state: each method takes one and returns the next."""

    schedule: Schedule
    design_load: float
    by_hand: bool = False
    stale_after: float = 10.0
    follows_load: bool = True

    def initial(self) -> State:
        return State(tuple(_planned(number, step) for number, step in enumerate(self.schedule.stage)))

    def target(self, stage: Planned) -> float:
        return self.design_load * stage.percent / 100

    def terms(self, stage: Planned) -> Terms:
        return _terms(self, stage)

    def start(self, state: State) -> Stepped:
        if state.status != "draft":
            raise Refused(f"the test is already {state.status}, and a pier is tested once; set up a new test")
        state = state._replace(status="running")
        return state, [self._began(state)]

    def observe(self, state: State, look: Observation) -> Stepped:
        if state.status != "running":
            return state, []
        terms, before = self.terms(state.stage), state.run.hold
        if state.shimming:
            return self._observe_shimming(state, state.shimming, look)
        happenings: list[Happening] = []
        if state.zero is None and look.load is not None and look.top is not None:
            state = state._replace(zero=steady([look]))
            happenings.append(Happening("zeroed", {"seated": False, **as_logged(steady([look]))}))
        past = self._past_target(state, look.load)
        leaving = past > 0 and look.load is not None and not terms.in_band(look.load)
        beyond = state.looks_beyond
        if look.load is not None:
            beyond = beyond + 1 if leaving and state.arrived and self._has_moved_on(state, past) else 0
        run = run_on(state.run, look, terms, leaving)
        arrived = state.arrived or (look.load is not None and not leaving)
        state = state._replace(run=run, arrived=arrived, looks_beyond=beyond)
        if before.started is None and run.hold.started is not None:
            happenings.append(Happening("hold_started", {"stage": state.stage.number}))
        if before.outcome is None and run.hold.outcome is not None:
            met = {"outcome": run.hold.outcome, "duration": run.hold.held, "creep": run.hold.creep}
            happenings.append(Happening("hold_met", {"stage": state.stage.number, **met}))
        if not self.follows_load or beyond < (1 if self.by_hand else _LOOKS_TO_LEAVE):
            return state, happenings
        state, ending = self.end_stage(state, "pumped_on")
        state, arrival = self.observe(state, look)
        return state, happenings + ending + arrival

    def advance(self, state: State) -> Stepped:
        require_running(state)
        if not state.may_advance:
            raise Refused(
                f"stage {state.stage.number} may not end yet: {self.waiting_for(state)}. "
                "Wait, or override with a name and a reason"
            )
        return self.end_stage(state, "advance")

    def override(self, state: State) -> Stepped:
        require_running(state)
        return self.end_stage(state, "override")

    def unload(self, state: State) -> Stepped:
        """Ends the stage and goes straight to those stages of the final rebound that lie below it."""
        require_running(state)
        last = state.run.last
        load = self.target(state.stage) if last is None or last.load is None else last.load
        below = min(load, self.target(state.stage)) - self.terms(state.stage).band
        rebound: list[Planned] = []
        for stage in reversed(state.plan[state.position + 1 :]):
            if self.target(stage) >= below or (rebound and stage.percent <= rebound[0].percent):
                break
            rebound.insert(0, stage)
        if not rebound or rebound[-1].percent > 0:
            rebound = [Planned(_free_number(state, self.schedule), 0.0, False, _LAST_REBOUND_HOLD, None)]
        return self.end_stage(state._replace(plan=(*state.plan[: state.position + 1], *rebound)), "unload")

    def abort(self, state: State) -> Stepped:
        if state.status == "draft":
            return state._replace(status="aborted"), []
        require_running(state)
        reached = state.run.hold.started is not None or len(state.run.approach) > 0
        return state._replace(status="aborted"), [self._ended(state, "abort")] if reached else []

    def add_stage(self, state: State, step: Step) -> Stepped:
        """A load above all others goes in before the rebound, if that is still ahead. Any other goes last."""
        require_running(state)
        if step.max_hold is not None and self.schedule.creep is None:
            raise Refused("this schedule has no creep rule, so a stage cannot have a max_hold; leave it out")
        if len(state.plan) >= MAX_STAGES:
            raise Refused(f"a test has at most {MAX_STAGES} stages")
        plan = state.plan
        peak = max(range(len(plan)), key=lambda position: (plan[position].percent, position))
        place = peak + 1 if step.percent >= plan[peak].percent and state.position <= peak else len(plan)
        added = _planned(_free_number(state, self.schedule), step)
        return state._replace(plan=(*plan[:place], added, *plan[place:])), []

    def reshim(self, state: State, cancel: bool = False) -> Stepped:
        """Suspends the stage for a cycle of unloading and reloading. The zero is kept."""
        require_running(state)
        if cancel:
            if state.shimming is None or state.shimming.unloaded:
                raise Refused("there is no re-shim to cancel; once unloaded, pump back to the target")
            return state._replace(shimming=None), []
        if state.shimming or state.stage.percent == 0:
            raise Refused("the jack is already being unloaded")
        last = state.run.last
        return state._replace(shimming=Shimming(last.load if last and last.load else 0.0)), []

    def forget(self, state: State, since: float) -> State:
        """After a gauge has been disturbed. The hold time stands, but creep is measured afresh."""
        return state._replace(run=forget(state.run, since))

    def waiting_for(self, state: State) -> str | None:
        """Why the stage may not end, in words."""
        hold, stage = state.run.hold, state.stage
        if state.shimming:
            return "the jack is being re-shimmed"
        if hold.outcome is not None:
            return None
        if hold.load_time is None:
            return "there is no load reading yet"
        if not hold.in_band:
            return "the load is outside its band"
        if hold.held < stage.min_hold:
            return (
                f"{hold.held / MINUTE:.1f} min of the minimum hold of {stage.min_hold / MINUTE:g} have passed"
            )
        if not hold.recent or hold.load_time - hold.recent[-1].time > self.stale_after:
            return "the top gauges give no valid reading"
        if hold.obstacle == "doubt" and state.run.doubt:
            return state.run.doubt
        return OBSTACLES[hold.obstacle or "window_filling"]

    def _observe_shimming(self, state: State, shimming: Shimming, look: Observation) -> Stepped:
        terms = self.terms(state.stage)
        if look.load is None:
            return state, []
        if not shimming.unloaded:
            unloaded = look.load <= max(shimming.from_load / 2, terms.band)
            return state._replace(shimming=shimming._replace(unloaded=unloaded)), []
        if look.load < terms.target - terms.band:
            return state, []
        run = StageRun(farthest=state.run.farthest, approach=state.run.approach)
        return self.observe(state._replace(shimming=None, run=run, looks_beyond=0), look)

    def _past_target(self, state: State, load: float | None) -> float:
        """How far the load has gone from this stage's target toward the next; negative if the other way."""
        following = state.next_stage
        if load is None or following is None or following.percent == state.stage.percent:
            return 0.0
        past = load - self.target(state.stage)
        return past if following.percent > state.stage.percent else -past

    def _has_moved_on(self, state: State, past: float) -> bool:
        following = state.next_stage
        assert following is not None
        band = self.terms(state.stage).band
        step = abs(self.target(following) - self.target(state.stage))
        if self.by_hand:
            # A typed load that is at neither target is more likely a slip than a new stage.
            return abs(past - step) <= band
        if following.percent < state.stage.percent and not state.may_advance:
            # A bleeding jack or a failing pier also loses load; neither ends a hold.
            return abs(past - step) <= band and state.run.hold.started is not None
        # Halfway, so that topping up too hard is not taken for the next stage.
        return past >= step / 2

    def end_stage(self, state: State, ending: Ending) -> Stepped:
        happenings = [self._ended(state, ending)]
        closing = closing_reading(state.run)
        if state.stage.seating and closing is not None:
            state = state._replace(zero=closing)
            happenings.append(Happening("zeroed", {"seated": True, **as_logged(closing)}))
        if state.next_stage is None:
            return state._replace(status="finished"), [*happenings, Happening("finished", {})]
        farthest = max(state.run.farthest, closing.top if closing else 0.0)
        run = StageRun(farthest=farthest, last=state.run.last)
        state = state._replace(
            position=state.position + 1, run=run, arrived=False, looks_beyond=0, shimming=None
        )
        last_load = None if run.last is None else run.last.load
        state = state._replace(arrived=last_load is not None and self._past_target(state, last_load) <= 0)
        return state, [*happenings, self._began(state)]

    def _began(self, state: State) -> Happening:
        stage = state.stage
        data = {"stage": stage.number, "percent": stage.percent, "target": self.target(stage)}
        return Happening("stage_started", data)

    def _ended(self, state: State, ending: Ending) -> Happening:
        stage = state.stage
        data = {"stage": stage.number, "percent": stage.percent, "seating": stage.seating, "ending": ending}
        return Happening("stage_ended", data | summarise(state.run, self.terms(stage), state.in_rebound))


@lru_cache(maxsize=64)
def _terms(sequencer: Sequencer, stage: Planned) -> Terms:
    schedule = sequencer.schedule
    creep = schedule.creep
    return Terms(
        target=sequencer.target(stage),
        band=sequencer.design_load * schedule.band_percent / 100,
        min_hold=stage.min_hold,
        max_hold=stage.max_hold,
        # With no creep rule the limit is never consulted, and the window only sets the steadying time.
        creep_limit=creep.limit if creep else 0.0025 * INCH,
        window=creep.window if creep else 15 * MINUTE,
        in_band_share=schedule.in_band_percent / 100,
        by_hand=sequencer.by_hand,
        stale_after=sequencer.stale_after,
    )


def _planned(number: int, step: Step) -> Planned:
    return Planned(number, step.percent, step.seating, step.min_hold, step.max_hold)


def _free_number(state: State, schedule: Schedule) -> int:
    return max(len(schedule.stage), *(stage.number + 1 for stage in state.plan))


def require_running(state: State) -> None:
    if state.status == "draft":
        raise Refused("the test has not started; send start first")
    if state.status != "running":
        raise Refused(f"the test is {state.status}, and takes no more commands")
