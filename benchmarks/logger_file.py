"""Time and memory to interpret a simulated TOA5 file of a million rows, against one of 100,000."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from reports.sheet_request import SheetRequest, read_dossier
from tests.sheets import PERCENTS, logged_test, toa5

LIMIT = 12
HOLD, RAMP = 1800.0, 40.0


def peak_memory() -> int:
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def measure(path: Path) -> None:
    """CPU time and peak memory, beyond those of starting the program."""
    resting, started = peak_memory(), time.process_time()
    stages = read_dossier(path.read_bytes(), path.name, SheetRequest()).result.stages
    print(json.dumps([time.process_time() - started, peak_memory() - resting, len(stages)]))


def cost(rows: int, folder: Path) -> tuple[float, int]:
    path = folder / f"{rows}.dat"
    interval = len(PERCENTS) * (HOLD + RAMP) / rows
    path.write_bytes(toa5(*logged_test(interval, HOLD, RAMP, spikes=rows // 5000)[:3]))
    command = [sys.executable, "-m", "benchmarks.logger_file", str(path)]
    seconds, memory, stages = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    print(f"{rows:>9,} rows: {seconds:.2f} s of CPU, {memory / 1e6:.0f} MB, {stages} stages of 13")
    return seconds, memory


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            small, large = cost(100_000, Path(scratch)), cost(1_000_000, Path(scratch))
        print(f"time {large[0] / small[0]:.1f} times, memory {large[1] / small[1]:.1f} times (limit {LIMIT})")
