"""32 channels at 10 Hz in real time, with report-sized queries running; then with one device dead.

The devices are pymodbus's server, in another process. Run as `python -m benchmarks.polling [MINUTES]`.
"""

import asyncio
import multiprocessing
import sys
import tempfile
import threading
import time
from itertools import pairwise
from multiprocessing.queues import Queue
from pathlib import Path

from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from daq.commands import Abort, Start
from daq.folder import Folder
from daq.request import NewTest
from daq.rig import Rig, parse_rig
from daq.station import Station
from db.fingerprint import record_hash
from db.store import Store
from fieldbook.clock import SystemClock
from fieldbook.log import OK, Sample

RATE, CHANNELS, BUSES = 10, 32, 4
_A_BUS = CHANNELS // BUSES
_ABSENT_DEVICE = 99


def serve_devices(ports: "Queue[int]") -> None:
    async def serve() -> None:
        for _ in range(BUSES):
            data = [SimData(0, values=1.0, datatype=DataType.FLOAT32)]
            devices = [SimDevice(number + 1, data) for number in range(_A_BUS)]
            server = ModbusTcpServer(
                devices, framer=FramerType.RTU, address=("127.0.0.1", 0), ignore_missing_devices=True
            )
            await server.serve_forever(background=True)
            ports.put(server.transport.sockets[0].getsockname()[1])
        await asyncio.Event().wait()

    asyncio.run(serve())


def rig_on(ports: list[int], one_dead: bool) -> Rig:
    buses = [
        {"name": f"bus-{port}", "protocol": "modbus-rtu-over-tcp", "port": f"127.0.0.1:{port}"}
        for port in ports
    ]
    wiring = {"profile": "modbus", "function": 3, "address": 0, "type": "float32", "order": "ABCD"}
    channels = [
        {
            "name": f"c{n}",
            "role": "top",
            "unit": "in",
            "bus": buses[n // _A_BUS]["name"],
            "device": n % _A_BUS + 1,
            **wiring,
        }
        for n in range(CHANNELS)
    ]
    channels[-1] |= {"role": "load", "unit": "kip"}
    if one_dead:
        channels[0] |= {"device": _ABSENT_DEVICE}
    return parse_rig(
        {"simulated": True, "rate": f"{RATE} Hz", "bus": buses, "channel": channels}, "benchmark rig"
    )


def record(rig: Rig, seconds: float, querying: bool) -> tuple[list[Sample], int]:
    """The samples, and how many times the whole record was read meanwhile."""
    stop, queries = threading.Event(), 0
    with tempfile.TemporaryDirectory() as path:
        folder = Folder(Path(path))
        with Store(folder.database) as store, Station(folder, store, rig, SystemClock()) as station:
            request = {
                "name": "Simulated benchmark",
                "diameter": "20 in",
                "design_stress": "1 ksf",
                "schedule": "quick",
            }
            test = station.create(NewTest.model_validate(request))
            station.command(test.id, Start())
            loop = threading.Thread(target=station.run, args=(stop,))
            loop.start()
            until = time.monotonic() + seconds
            while time.monotonic() < until:
                if querying:
                    # The heaviest thing that a report does: it reads and hashes every sample.
                    record_hash(store, store.test(test.id))
                    queries += 1
                time.sleep(0.1)
            stop.set()
            loop.join()
            station.command(test.id, Abort())
            return list(store.all_samples(test, after=1)), queries


def main() -> None:
    seconds = 60 * float(sys.argv[1]) if len(sys.argv) > 1 else 600.0
    queue: Queue[int] = multiprocessing.Queue()
    devices = multiprocessing.Process(target=serve_devices, args=(queue,), daemon=True)
    devices.start()
    ports = [queue.get(timeout=30) for _ in range(BUSES)]

    samples, queries = record(rig_on(ports, one_dead=False), seconds, querying=True)
    due = round((samples[-1].elapsed - samples[0].elapsed) * RATE) + 1
    short = sum(sum(r.quality == OK for r in sample.readings.values()) < CHANNELS for sample in samples)
    longest = max(later.elapsed - earlier.elapsed for earlier, later in pairwise(samples))
    print(f"{len(samples)} samples of {due} due, {short} lacking a channel, beside {queries} queries")
    print(f"longest interval {longest * 1e3:.0f} ms; the period is {1e3 / RATE:.0f} ms")

    seconds = min(seconds, 120.0)
    samples, _ = record(rig_on(ports, one_dead=True), seconds, querying=False)
    for what, names in (("its own bus", range(1, _A_BUS)), ("other buses", range(_A_BUS, CHANNELS))):
        read = sum(
            f"c{n}" in s.readings and s.readings[f"c{n}"].quality == OK for s in samples for n in names
        )
        print(
            f"one dead device costs {what} {max(1 - read / len(names) / (seconds * RATE), 0):.1%} (limit 10%)"
        )
    devices.terminate()


if __name__ == "__main__":
    main()
