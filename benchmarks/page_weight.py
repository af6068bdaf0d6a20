"""What a real browser fetches for the review page of a simulated 24-hour, 10 Hz test, and what it draws."""

import math
import random
import shutil
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path
from typing import Any

from playwright.sync_api import Page, sync_playwright

from api.server import address_of, listen, serving
from benchmarks.bench import six_readings, started_recorder
from daq.folder import Folder
from daq.recorder import Recorder
from daq.replay import checkpoint
from daq.station import Station
from db.store import Store
from fieldbook.clock import SteppedClock
from fieldbook.log import Sample
from fieldbook.units import INCH, KIP

RATE, SAMPLES, LIMIT = 10, 24 * 3600 * 10, 1_000_000
SPIKE_SEQ, SPIKE = 500_003, 0.5 * INCH
LEFT_OPEN_SECONDS = 20

# The lowest pixel of the top's trace, as a share of the time axis. Deflection is drawn downward.
_DEEPEST = """() => {
    const canvas = document.querySelector("#deflection .chart-area canvas");
    const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const box = document.querySelector("#deflection .u-over");
    let i = data.length - 4;
    while (i > 0 && !(data[i] === 0x0a && data[i + 1] === 0x4a && data[i + 2] === 0xa6)) i -= 4;
    return ((i / 4) % width - box.offsetLeft) / box.offsetWidth;
}"""
_TIME_AXIS_MARGIN = 1.05


def record_a_day(store: Store, folder: Path, clock: SteppedClock) -> str:
    recorder = started_recorder(store, folder, clock, RATE)
    readings, noise = six_readings(clock.now()), random.Random(0)
    recorder.record(readings)

    def sample(seq: int) -> Sample:
        elapsed = seq / RATE
        top = SPIKE if seq == SPIKE_SEQ else (0.01 * math.log1p(elapsed) + noise.gauss(0, 4e-4)) * INCH
        load = (35.12 + noise.gauss(0, 0.05)) * KIP
        return Sample(seq, elapsed, clock.utc() + elapsed, readings, 0, load, top, top / 10)

    for first in range(2, SAMPLES + 1, 20_000):
        store.append(recorder.test, [sample(seq) for seq in range(first, min(first + 20_000, SAMPLES + 1))])
    clock.advance(SAMPLES / RATE)
    # The recorder would have left this, and without it the service replays the whole day.
    standing = recorder.standing._replace(seq=SAMPLES, elapsed=SAMPLES / RATE, utc=clock.utc())
    store.append(recorder.test, [], checkpoint=checkpoint(standing))
    return recorder.test.id


def count_bytes(page: Page) -> Counter[str]:
    """Bytes of each kind as they arrive, uncompressed."""
    session, kinds, fetched = page.context.new_cdp_session(page), {}, Counter[str]()

    def answered(message: dict[str, Any]) -> None:
        kinds[message["requestId"]] = {"Fetch": "data", "EventSource": "stream"}.get(message["type"], "code")

    def received(message: dict[str, Any]) -> None:
        fetched[kinds.get(message["requestId"], "code")] += message["dataLength"]

    session.on("Network.responseReceived", answered)
    session.on("Network.dataReceived", received)
    session.send("Network.enable")
    return fetched


def heap(page: Page) -> float:
    session = page.context.new_cdp_session(page)
    session.send("HeapProfiler.collectGarbage")
    return float(session.send("Runtime.getHeapUsage")["usedSize"])


def seconds_to_draw(page: Page, address: str) -> float:
    began = time.perf_counter()
    page.goto(address)
    page.wait_for_selector("#deflection .chart-area canvas")
    return time.perf_counter() - began


def keep_recording(recorder: Recorder, clock: SteppedClock, stop: threading.Event) -> None:
    while not stop.wait(1 / RATE):
        clock.advance(1 / RATE)
        recorder.record(six_readings(clock.now()))


def measure(page: Page, address: str, recorder: Recorder, clock: SteppedClock) -> None:
    fetched = count_bytes(page)
    first = seconds_to_draw(page, address)
    page.wait_for_timeout(200)
    data = fetched["data"] + fetched["stream"]
    print(f"data {data / 1e3:.0f} kB, {data / LIMIT:.2f} of the limit; code {fetched['code'] / 1e3:.0f} kB")
    drawn = page.evaluate(_DEEPEST) * _TIME_AXIS_MARGIN * 24
    print(
        f"a one-sample spike at {SPIKE_SEQ / RATE / 3600:.1f} h; the deepest point drawn is at {drawn:.1f} h"
    )
    print(f"drawn in {first:.1f} s at first, and {seconds_to_draw(page, address):.1f} s on a second visit")

    stop = threading.Event()
    recording = threading.Thread(target=keep_recording, args=(recorder, clock, stop))
    recording.start()
    try:
        heaps = [heap(page)]
        fetched.clear()
        for _ in range(4):
            page.wait_for_timeout(LEFT_OPEN_SECONDS * 1000 / 4)
            heaps.append(heap(page))
    finally:
        stop.set()
        recording.join()
    rates = {kind: f"{count / LEFT_OPEN_SECONDS / 1e3:.1f} kB/s" for kind, count in fetched.items()}
    print(f"left open for {LEFT_OPEN_SECONDS} s: {rates}; heap in MB {[round(h / 1e6, 2) for h in heaps]}")


def main() -> None:
    clock = SteppedClock()
    with tempfile.TemporaryDirectory() as path, Store(Folder(Path(path)).database) as store:
        test_id = record_a_day(store, Path(path), clock)
        with (
            Station(Folder(Path(path)), store, None, clock) as station,
            listen("127.0.0.1", 0) as listener,
            serving(station, listener),
            sync_playwright() as playwright,
        ):
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            # Fed directly, as the made-up rig has no instruments to poll.
            measure(page, f"{address_of(listener)}/tests/{test_id}", station._recorders[test_id], clock)


if __name__ == "__main__":
    main()
