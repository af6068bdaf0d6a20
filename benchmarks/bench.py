"""A running test fed with made-up readings, for benchmarks that have no need of drivers."""

import random
from collections.abc import Sequence
from pathlib import Path

from daq.commands import Start
from daq.recorder import Recorder
from daq.request import NewTest, with_rig
from daq.rig import parse_rig
from db.store import Store
from fieldbook.clock import Clock
from fieldbook.log import OK, Event, Reading, Sample

# A stage that never ends, so that the creep rule is at work throughout.
_SCHEDULE = """
creep = { limit = "0.0025 in", window = "15 min" }
stage = [{ percent = 100, min_hold = "100 h", max_hold = "200 h" }]
"""
_CHANNELS = {
    "top-1": ("top", "in", 0.5),
    "top-2": ("top", "in", 0.6),
    "telltale-1": ("telltale", "in", 0.3),
    "telltale-2": ("telltale", "in", 0.4),
    "jack": ("pressure", "psi", 1780.0),
    "cell": ("load", "kip", 35.12),
}
_noise = random.Random(0)


def six_readings(now: float) -> dict[str, Reading]:
    return {
        name: Reading(round(mean + _noise.gauss(0, 4e-4), 3), OK, now)
        for name, (_, _, mean) in _CHANNELS.items()
    }


def unheard(test_id: str, samples: Sequence[Sample], events: Sequence[Event]) -> None:
    """A listener for when nobody watches."""


def started_recorder(store: Store, folder: Path, clock: Clock, rate: float) -> Recorder:
    (folder / "endless.toml").write_text(_SCHEDULE)
    wiring = {
        "bus": "bus",
        "profile": "modbus",
        "device": 1,
        "function": 3,
        "type": "float32",
        "order": "ABCD",
    }
    channels = [
        {"name": name, "role": role, "unit": unit, "address": 2 * number, **wiring}
        for number, (name, (role, unit, _)) in enumerate(_CHANNELS.items())
    ]
    bus = {"name": "bus", "protocol": "modbus-rtu", "port": str(folder / "no-such-port")}
    jack = {"calibration": [["0 psi", "0 kip"], ["5000 psi", "98.6 kip"]]}
    rig = {"simulated": True, "rate": f"{rate} Hz", "bus": [bus], "channel": channels, "jack": jack}
    request = {
        "name": "Simulated benchmark",
        "schedule": "endless",
        "diameter": "20 in",
        "design_stress": "16.1 ksf",
    }
    setup = with_rig(NewTest.model_validate(request).setup(folder), parse_rig(rig, "benchmark rig"))
    recorder = Recorder(store, store.create(setup, clock.utc()), clock, unheard)
    recorder.obey(Start())
    return recorder
