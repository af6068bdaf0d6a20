"""A test on a simulated site and a stepped clock, through the field's own drivers, store and rules."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from daq.commands import Advance, Start, Unload
from daq.folder import Folder
from daq.request import NewTest
from daq.rig import parse_rig
from daq.station import Station
from db.store import Store
from fieldbook.clock import SteppedClock
from fieldbook.errors import Refused
from hardware_sim import Site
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
        rig = parse_rig(site.rig() | {"rate": f"{1 / SECONDS_A_POLL} Hz"}, "the simulated rig")
        with Station(folder, store, rig, clock) as station:
            yield Rehearsal(site, station, clock)
