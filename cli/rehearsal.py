"""A test on a simulated site and a stepped clock, through the field's own drivers, store and rules."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from cli.laptop import Laptop
from daq.commands import Advance, Start, Unload
from daq.folder import Folder
from daq.request import NewTest
from daq.rig import Rig, parse_rig
from daq.station import Snapshot, Station
from fieldbook.clock import SteppedClock
from fieldbook.errors import InputError, Refused
from fieldbook.setup import Setup
from hardware_sim import ModulusPier, Site, UpliftPier
from schedules.sequencer import State

SECONDS_A_POLL = 5.0

CREW = "simulated technician"
# Seating has no hold, but a careful technician finishes pumping before zeroing the gauges.
_SHORTEST_STAY = 45.0


@dataclass
class Rehearsal:
    site: Site
    laptop: Laptop
    clock: SteppedClock
    period: float
    test_id: str = ""
    sites: ExitStack = field(default_factory=ExitStack)
    """Holds open whichever site has taken the place of the first."""

    @property
    def station(self) -> Station:
        return self.laptop.station

    @station.setter
    def station(self, station: Station) -> None:
        self.laptop.station = station

    @property
    def snapshot(self) -> Snapshot:
        return self.station.snapshot(self.test_id)

    @property
    def sequence(self) -> State:
        return self.snapshot.standing.progress.sequence

    def begin(self, **changes: Any) -> None:
        self.test_id = self.station.create(NewTest.model_validate(self.site.test() | changes)).id
        self.station.command(self.test_id, Start(by=CREW))

    def poll(self) -> None:
        self.clock.advance(self.period)
        self.station.tick()

    def pump(self) -> None:
        """The technician brings the load to the stage's target, by way of a shim if one is asked for."""
        snapshot = self.snapshot
        state = snapshot.standing.progress.sequence
        if state.shimming and not state.shimming.unloaded:
            self.site.pump_to(0.0)
            return
        if state.shimming:
            self.site.faults.shim()
        self.site.pump_to(snapshot.conduct.sequencer.target(state.stage))

    def attend(self) -> None:
        """One poll for a person at the console: the technician pumps, and leaves every button to them."""
        tests = [test for test in self.station.store.tests(limit=20) if not test.setup.by_hand]
        if running := next((test for test in tests if test.status == "running"), None):
            self.test_id = running.id
            # A stage added beyond the jack's capacity is simply never reached.
            with suppress(InputError):
                self.pump()
        elif tests and tests[0].status == "draft":
            pier = _pier_for(tests[0].setup)
            if pier and (pier != self.site.pier or self.test_id):
                self._build(pier)
        self.poll()

    def _build(self, pier: ModulusPier | UpliftPier) -> None:
        """A pier is tested once, so each new test gets a new one."""
        site = Site(pier.kind, self.clock, pier=pier)
        with ExitStack() as opened, suppress(Refused):
            self.station.use_rig(_rig_of(opened.enter_context(site), self.period))
            self.sites.close()
            self.site, self.test_id = site, ""
            self.sites.push(opened.pop_all())

    def step(self) -> bool:
        """One poll, with the technician doing what the test asks. False once the test is over."""
        self.pump()
        self.poll()
        return self.lead()

    def lead(self) -> bool:
        """Ends the stage if it is time to. False once the test is over."""
        snapshot = self.snapshot
        sequence = snapshot.standing.progress.sequence
        if sequence.status != "running":
            return False
        if self.site.stalled:
            self.station.command(self.test_id, Unload(by=CREW, reason="The pier is pulling out."))
        elif sequence.may_advance and (
            snapshot.test.setup.by_hand or sequence.run.hold.held >= _SHORTEST_STAY
        ):
            self.station.command(self.test_id, Advance())
        return self.sequence.status == "running"


@contextmanager
def rehearsing(
    site: Site,
    clock: SteppedClock,
    folder: Folder,
    period: float = SECONDS_A_POLL,
    timeout: str | None = None,
) -> Iterator[Rehearsal]:
    """`timeout` replaces the buses' own, which are real seconds however fast the clock runs."""
    with (
        site,
        ExitStack() as sites,
        closing(Laptop(folder, clock, _rig_of(site, period, timeout))) as laptop,
    ):
        yield Rehearsal(site, laptop, clock, period, sites=sites)


def _rig_of(site: Site, period: float, timeout: str | None = None) -> Rig:
    document: dict[str, Any] = site.rig() | {"rate": f"{1 / period} Hz"}
    if timeout:
        document["bus"] = [bus | {"timeout": timeout} for bus in document["bus"]]
    return parse_rig(document, "the simulated rig")


def _pier_for(setup: Setup) -> ModulusPier | UpliftPier | None:
    """The default pier, scaled to a test's design values."""
    if setup.kind == "uplift" and setup.reference_load:
        usual = UpliftPier()
        scale = setup.reference_load / usual.design_load
        loads = {name: getattr(usual, name) * scale for name in ("design_load", "seating_load", "ultimate")}
        slopes = {
            name: getattr(usual, name) / scale
            for name in ("seating_slope", "friction_slope", "failure_slope")
        }
        return replace(usual, **loads, **slopes)
    if setup.diameter and setup.area and setup.reference_load:
        stress = setup.reference_load / setup.area
        usual_pier = ModulusPier()
        modulus = usual_pier.modulus * stress / usual_pier.design_stress
        return ModulusPier(diameter=setup.diameter, design_stress=stress, modulus=modulus)
    return None
