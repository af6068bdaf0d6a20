"""A whole simulated site: the world, its instruments on their buses, and the rig file that reaches them."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from typing import Any, Literal, Self

from fieldbook.clock import Clock
from fieldbook.units import INCH, KIP, KSF, PCI
from hardware_sim.faults import Faults, Outlet
from hardware_sim.modbus import ModbusRtu, ModbusTcp, Transmitter
from hardware_sim.piers import ModulusPier, Pier, UpliftPier
from hardware_sim.sensors import gauge_pair, load_cell, pressure_transducer
from hardware_sim.text import Digimatic, TextLine
from hardware_sim.wire import Wire
from hardware_sim.world import TrueState, World

_DEFAULT_PIERS: dict[str, Pier] = {"modulus": ModulusPier(), "uplift": UpliftPier()}
_CALIBRATION_AGE = timedelta(days=21)


class Site:
    """Serves its instruments inside a `with` block. The world follows `clock`, stepped or real."""

    def __init__(
        self,
        kind: Literal["modulus", "uplift"],
        clock: Clock,
        seed: int = 0,
        pier: Pier | None = None,
        ptys: bool = False,
    ) -> None:
        self.pier = pier or _DEFAULT_PIERS[kind]
        if self.pier.kind != kind:
            raise ValueError(f"a site for {kind} tests cannot have a pier for {self.pier.kind} tests")
        self._world = world = World(self.pier, clock)
        self._ptys = ptys
        self._calibrated = datetime.fromtimestamp(clock.utc(), UTC).date() - _CALIBRATION_AGE
        self._wires = ExitStack()
        self._buses: list[dict[str, Any]] = []

        top = gauge_pair(world, seed, "top")
        lower = gauge_pair(world, seed, "telltale" if kind == "modulus" else "reaction")
        self._on_gauges = [Digimatic(top[0], device=1), Digimatic(top[1], device=2)]
        self._on_ethernet = [
            Transmitter(lower[0], device=1, function=3, address=0, type="float32"),
            Transmitter(lower[1], device=2, function=4, address=16, type="int32", order="CDAB", scale=0.001),
        ]
        self._on_rs485 = [
            Transmitter(pressure_transducer(world, seed), device=1, function=4, address=2, type="int16"),
            Transmitter(
                load_cell(world, seed), device=2, function=3, address=6, type="float32", order="CDAB"
            ),
        ]
        self.faults = Faults(world)

    def __enter__(self) -> Self:
        with ExitStack() as wires:
            opened = [
                wires.enter_context(closing(Wire(framing, pty)))
                for framing, pty in (
                    (TextLine(self._on_gauges), self._ptys),
                    (ModbusTcp(self._on_ethernet), False),
                    (ModbusRtu(self._on_rs485), self._ptys),
                )
            ]
            self._wires = wires.pop_all()
        gauges, ethernet, rs485 = (wire.address for wire in opened)
        buses: list[Sequence[Digimatic | Transmitter]] = [self._on_gauges, self._on_ethernet, self._on_rs485]
        self.faults.outlets = {
            device.sensor.name: Outlet(device.sensor, wire, device.device)
            for wire, devices in zip(opened, buses, strict=True)
            for device in devices
        }
        serial = (
            {"protocol": "modbus-rtu", "baud": 9600} if self._ptys else {"protocol": "modbus-rtu-over-tcp"}
        )
        text_port = gauges if self._ptys else f"socket://{gauges}"
        self._buses = [
            {"name": "gauges", "protocol": "text", "port": text_port, "baud": 9600},
            {"name": "ethernet", "protocol": "modbus-tcp", "port": ethernet},
            {"name": "rs485", **serial, "port": rs485},
        ]
        return self

    def __exit__(self, *_: object) -> None:
        self._buses = []
        self._wires.close()

    def rig(self) -> dict[str, Any]:
        """The contents of the rig file that reaches these instruments."""
        if not self._buses:
            raise RuntimeError("the instruments have ports only inside `with Site(...)`")
        return {
            "simulated": True,
            "rate": "1 Hz",
            "bus": [dict(bus) for bus in self._buses],
            "channel": [
                *_channels("gauges", self._on_gauges),
                *_channels("ethernet", self._on_ethernet),
                *_channels("rs485", self._on_rs485),
            ],
            "jack": {
                "calibration": [[f"{psi} psi", f"{kip:g} kip"] for psi, kip in self._world.jack.calibration],
                "calibrated": self._calibrated,
            },
        }

    def test(self) -> dict[str, Any]:
        """A body for POST /tests that suits this pier."""
        pier = self.pier
        body = {
            "name": f"Simulated {pier.kind} test",
            "kind": pier.kind,
            "schedule": pier.kind,
            "diameter": f"{pier.diameter / INCH:.10g} in",
        }
        if isinstance(pier, UpliftPier):
            return body | {"design_load": f"{pier.design_load / KIP:.10g} kip"}
        return body | {
            "design_stress": f"{pier.design_stress / KSF:.10g} ksf",
            "design_modulus": f"{pier.design_modulus / PCI:.10g} pci",
        }

    def pump_to(self, load: float) -> None:
        """Has the technician pump or release to `load` newtons and keep it there. May be repeated."""
        self._world.pump_to(load)

    @property
    def stalled(self) -> bool:
        """True from when the technician gives up on a runaway pier until told to unload."""
        return self._world.stalled

    def read(self, name: str) -> float:
        """What an instrument's display shows, in its own unit."""
        return self.faults.outlets[name].sensor.read()

    def true_state(self) -> TrueState:
        return self._world.state()

    @property
    def true_creep(self) -> float:
        """The part of the top's movement so far that came with time, and not with a change of load."""
        return self._world.crept

    @property
    def true_ultimate(self) -> float | None:
        """In newtons; None unless this is an uplift pier that can fail."""
        return self.pier.ultimate if isinstance(self.pier, UpliftPier) else None

    @property
    def true_modulus(self) -> float | None:
        """In Pa/m, from what the pier has really done; None until it has carried the design stress."""
        movement = self._world.movement_at_design()
        if movement is None or isinstance(self.pier, UpliftPier):
            return None
        return self.pier.design_stress / movement


def _channels(bus: str, devices: Sequence[Digimatic | Transmitter]) -> list[dict[str, Any]]:
    channels = []
    for device in devices:
        sensor = device.sensor
        channel = {"name": sensor.name, "role": sensor.role, "bus": bus, **device.settings()}
        travel = {} if sensor.travel is None else {"travel": f"{sensor.travel:g} {sensor.unit}"}
        channels.append(channel | {"unit": sensor.unit} | travel)
    return channels
