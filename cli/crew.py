"""A simulated person at the console, who answers each alarm after a while."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from cli.drill import Drill
from cli.rehearsal import CREW
from daq.alarms import Alarm
from daq.commands import Abort, Acknowledge, Command, DropGauge, ResetGauge, Reshim, ResolveStep, Unload
from db.store import StorageError
from fieldbook.errors import Refused
from fieldbook.units import MINUTE

_Task = Iterator[float]
"""Yields the seconds to wait before it goes on."""

_TO_MOVE_A_GAUGE = 20.0
_TO_LOOK_FOR_A_CURE = 3 * MINUTE
_PATIENCE_PAST_A_HOLD = 15 * MINUTE


class Crew:
    def __init__(self, drill: Drill, delay: Callable[[], float] = lambda: 20.0) -> None:
        """`delay` gives the seconds that each alarm waits for its answer; infinity is never."""
        self._drill, self._rehearsal, self._delay = drill, drill.rehearsal, delay
        self._noticed: set[tuple[str, float]] = set()
        self._tasks: dict[_Task, float] = {}
        self._stage: tuple[int, float] = (-1, 0.0)

    def step(self) -> bool:
        """One poll, and whatever it calls for. False once the test is over."""
        self._drill.poll()
        return self.act()

    def act(self) -> bool:
        now = self._rehearsal.clock.now()
        for key, alarm in self._alarms().items():
            if alarm.raised and (key, alarm.since) not in self._noticed:
                self._noticed.add((key, alarm.since))
                self._tasks[self._answer(alarm)] = now + self._delay()
        while self._drill.booker.corrections:
            self._tasks[self._later(self._drill.booker.corrections.pop())] = now
        for task in [task for task, due in self._tasks.items() if due <= now]:
            if (wait := next(task, None)) is None:
                del self._tasks[task]
            else:
                self._tasks[task] = now + wait
        self._give_up_if_stuck(now)
        return self._rehearsal.lead()

    def _answer(self, alarm: Alarm) -> _Task:
        condition = alarm.condition
        gauge, key = condition.subject, condition.key
        if key not in self._alarms():
            return
        self._press(Acknowledge(alarm=key, by=CREW))
        match condition.code:
            case "gauge_travel":
                self._press(ResetGauge(gauge=gauge, by=CREW))
                yield _TO_MOVE_A_GAUGE
                self._press(ResetGauge(gauge=gauge, done=True, by=CREW))
            case "gauge_lost":
                yield _TO_LOOK_FOR_A_CURE
                if key in self._alarms():
                    self._press(DropGauge(gauge=gauge, by=CREW, reason="It could not be mended."))
            case "gauge_stuck" | "gauge_backward":
                self._press(DropGauge(gauge=gauge, by=CREW, reason="It does not follow the pier."))
            case "step":
                site = self._rehearsal.site
                self._press(ResolveStep(real=site.pier.runaway(site.true_state().load) > 0, by=CREW))
            case "load_stalled":
                self._press(Reshim(by=CREW))
            case "reaction" | "plunge" | "overload" if not self._rehearsal.sequence.in_rebound:
                self._press(Unload(by=CREW, reason=condition.message.removeprefix("STOP PUMPING. ")))

    def _later(self, command: Command) -> _Task:
        yield _TO_LOOK_FOR_A_CURE
        self._press(command)

    def _give_up_if_stuck(self, now: float) -> None:
        state = self._rehearsal.sequence
        if state.position != self._stage[0] or state.shimming:
            self._stage = (state.position, now)
        if now - self._stage[1] > (state.stage.max_hold or state.stage.min_hold) + _PATIENCE_PAST_A_HOLD:
            self._press(Abort(by=CREW, reason="The stage could not be completed."))

    def _alarms(self) -> dict[str, Alarm]:
        return self._rehearsal.snapshot.standing.progress.alarms

    def _press(self, command: Command) -> None:
        # Like a person, the crew may be too late, or ask for what the rules forbid.
        with suppress(Refused, StorageError):
            self._rehearsal.station.command(self._rehearsal.test_id, command)
