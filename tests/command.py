"""Runs the `piertest` command as a user would."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PIERTEST = [sys.executable, "-m", "cli"]


def piertest(*arguments, timeout=120):
    return subprocess.run(
        [*PIERTEST, *map(str, arguments)],
        cwd=ROOT,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
    )
