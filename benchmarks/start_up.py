"""`piertest interpret` on a small CSV, against importing NumPy and SciPy's optimiser."""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

RUNS = 5
LIMIT = 1.5
COMMANDS = {
    "import numpy, scipy.optimize": ["-c", "import numpy, scipy.optimize"],
    "piertest interpret": [
        *("-m", "cli", "interpret", "examples/garage-modulus.csv", "--diameter", "20 in"),
        *("--design-stress", "16.1 ksf", "--design-modulus", "250 pci"),
    ],
}


def run(arguments: list[str], environment: dict[str, str]) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        # An installed copy has its bytecode cached. The first round fills the cache, and is not counted.
        environment = {"PYTHONPYCACHEPREFIX": cache, **os.environ, "PYTHONDONTWRITEBYTECODE": ""}
        rounds = [[run(arguments, environment) for arguments in COMMANDS.values()] for _ in range(RUNS + 1)]
    for name, times in zip(COMMANDS, zip(*rounds[1:], strict=True), strict=True):
        print(f"{name:30} {median(times):.2f} s")
    print(f"{median(ours / peer for peer, ours in rounds[1:]):.2f} times as long (limit {LIMIT})")
