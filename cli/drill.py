"""A rehearsal with faults: each begins when it is due, and the technician does the work with their hands."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from cli.booker import Booker
from cli.laptop import Laptop
from cli.rehearsal import SECONDS_A_POLL, Rehearsal, rehearsing
from cli.scenarios import Scenario
from daq.folder import Folder
from fieldbook.clock import SteppedClock
from hardware_sim import Site
from hardware_sim.faults import Cure, Faults

# A busy computer can overrun this, but an alarm takes five such misses in a row.
_SHORT_TIMEOUT = "100 ms"


class _Begun(NamedTuple):
    scenario: Scenario
    time: float
    cure: Cure


class Drill:
    """Presses no button: that is for a person at the console, or for a Crew."""

    def __init__(
        self, rehearsal: Rehearsal, scenarios: Sequence[Scenario], say: Callable[[str], None]
    ) -> None:
        self.rehearsal: Rehearsal = rehearsal
        self.say: Callable[[str], None] = say
        self.faults: Faults = rehearsal.site.faults
        self.laptop: Laptop = rehearsal.laptop
        self.booker: Booker = Booker(rehearsal, say)
        self.size: float = 1.0
        """The size of the fault that is being caused."""
        self._waiting = list(scenarios)
        self._begun: list[_Begun] = []
        self._reached: dict[float, float] = {}
        self._moved: set[str] = set()

    def begin(self, **changes: object) -> None:
        for scenario in list(self._waiting):
            changes |= scenario.request
            if scenario.percent is None:
                self._cause(scenario)
        self.rehearsal.begin(**changes)
        self.booker.look()

    def poll(self) -> None:
        rehearsal = self.rehearsal
        now = rehearsal.clock.now()
        self._reached.setdefault(rehearsal.sequence.stage.percent, now)
        for scenario in list(self._waiting):
            since = (time for percent, time in self._reached.items() if percent >= (scenario.percent or 0))
            if now - min(since, default=float("inf")) >= scenario.after:
                self._cause(scenario)
        self._mend()
        rehearsal.pump()
        rehearsal.poll()
        self.booker.look()

    def _cause(self, scenario: Scenario) -> None:
        self._waiting.remove(scenario)
        self.size = scenario.size
        if cure := scenario.cause(self):
            self._begun.append(_Begun(scenario, self.rehearsal.clock.now(), cure))

    def _mend(self) -> None:
        progress, now = self.rehearsal.snapshot.standing.progress, self.rehearsal.clock.now()
        heeded = {alarm.condition.code for alarm in progress.alarms.values() if alarm.acknowledged}
        for begun in list(self._begun):
            scenario = begun.scenario
            if scenario.mended_on in heeded or (scenario.lasts and now - begun.time >= scenario.lasts):
                self._begun.remove(begun)
                begun.cure()
        lifted = {name for name, state in progress.gauges.aside.items() if state == "lifted"}
        for name in lifted - self._moved:
            self.faults.remount(name)
            self.say(f"The technician has moved {name}.")
        self._moved = lifted


@contextmanager
def drilling(
    site: Site,
    clock: SteppedClock,
    folder: Folder,
    scenarios: Sequence[Scenario],
    say: Callable[[str], None],
    period: float = SECONDS_A_POLL,
) -> Iterator[Drill]:
    timeout = _SHORT_TIMEOUT if any(scenario.times_out for scenario in scenarios) else None
    with rehearsing(site, clock, folder, period, timeout) as rehearsal:
        yield Drill(rehearsal, scenarios, say)
