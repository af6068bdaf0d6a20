"""A test on a simulated site and a stepped clock, through the field's own drivers, store and rules."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace

from daq.commands import Advance, Start, Unload
from daq.folder import Folder
from daq.request import NewTest
from daq.rig import Rig, parse_rig
from daq.station import Station
from db.store import Store
from fieldbook.clock import SteppedClock
from fieldbook.errors import InputError, Refused
from fieldbook.setup import Setup
from hardware_sim import ModulusPier, Site, UpliftPier
from schedules.sequencer import State

SECONDS_A_POLL = 5.0

_CREW = "simulated technician"
# Seating has no hold, but a careful technician finishes pumping before zeroing the gauges.
_SHORTEST_STAY = 45.0


@dataclass
class Rehearsal:
    site: Site
    station: Station
    clock: SteppedClock
    test_id: str = ""
    sites: ExitStack = field(default_factory=ExitStack)
    """Holds open whichever site has taken the place of the first."""

    @property
    def sequence(self) -> State:
        return self.station.snapshot(self.test_id).standing.progress.sequence

    def begin(self) -> None:
        self.test_id = self.station.create(NewTest.model_validate(self.site.test())).id
        self.station.command(self.test_id, Start(by=_CREW))

    def poll(self) -> None:
        self.clock.advance(SECONDS_A_POLL)
        self.station.tick()

    def pump(self) -> None:
        """The technician brings the load to the stage's target."""
        snapshot = self.station.snapshot(self.test_id)
        self.site.pump_to(snapshot.conduct.sequencer.target(snapshot.standing.progress.sequence.stage))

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
            self.station.use_rig(_rig_of(opened.enter_context(site)))
            self.sites.close()
            self.site, self.test_id = site, ""
            self.sites.push(opened.pop_all())

    def step(self) -> bool:
        """One poll, with the technician doing what the test asks. False once the test is over."""
        self.pump()
        self.poll()
        sequence = self.sequence
        if sequence.status != "running":
            return False
        if self.site.stalled:
            self.station.command(self.test_id, Unload(by=_CREW, reason="The pier is pulling out."))
        elif sequence.may_advance and sequence.run.hold.held >= _SHORTEST_STAY:
            self.station.command(self.test_id, Advance())
        return self.sequence.status == "running"


@contextmanager
def rehearsing(site: Site, clock: SteppedClock, folder: Folder) -> Iterator[Rehearsal]:
    with site, Store(folder.database) as store:
        # A station resumes what it finds running, and would feed it from this simulator.
        if running := store.tests("running"):
            raise Refused(
                f'{folder.path}: "{running[0].setup.name}" is running here; give the demo another --data'
            )
        with ExitStack() as sites, Station(folder, store, _rig_of(site), clock) as station:
            # Never over rig.toml, which may describe real instruments.
            station.rig_file = folder.path / "simulated-rig.toml"
            yield Rehearsal(site, station, clock, sites=sites)


def _rig_of(site: Site) -> Rig:
    return parse_rig(site.rig() | {"rate": f"{1 / SECONDS_A_POLL} Hz"}, "the simulated rig")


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
