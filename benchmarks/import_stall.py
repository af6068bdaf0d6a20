"""How long a recorder's commits take while another process imports, exports and backs up a long test."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from db.archive import export_test
from db.store import Store, StoredTest
from fieldbook.log import Reading, Sample
from fieldbook.setup import Setup

_SAMPLES, _CHANNELS, _PERIOD = 43_200, 6, 0.1
_SETUP = Setup(name="benchmark", kind="modulus", simulated=True)


def _sample(seq: int) -> Sample:
    readings = {f"gauge-{n}": Reading(round(seq * 1e-5 + n, 4), "ok", seq + 0.01) for n in range(_CHANNELS)}
    return Sample(seq, float(seq), 1.8e9 + seq, readings, 0, seq / 7, seq / 3e7, None)


def _commits(store: Store, test: StoredTest, seqs: Iterator[int], command: list[str]) -> list[float]:
    """A commit that the database refuses raises, and ends the run."""
    seconds = []
    with subprocess.Popen([sys.executable, *command], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            began = time.perf_counter()
            store.append(test, [_sample(next(seqs))])
            seconds.append(time.perf_counter() - began)
            time.sleep(_PERIOD)
    if process.returncode:
        raise SystemExit(f"{command} failed")
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "long.piertest")
        with Store(Path(folder, "site.db")) as site:
            long = site.create(_SETUP, 0.0)
            site.append(long, [_sample(seq) for seq in range(1, _SAMPLES + 1)], status="finished")
            export_test(site, long, file)
        print(f"{_SAMPLES:,} samples of {_CHANNELS} channels: {file.stat().st_size / 1e6:.1f} MB")
        jobs = {
            "import": [str(file)],
            "export": [long.id, "-o", str(file)],
            "backup": [str(Path(folder, "copy.db"))],
        }
        commands = {name: ["-m", "cli", name, *rest, "--data", folder] for name, rest in jobs.items()}
        with Store(Path(folder, "piertest.db")) as store:
            test, seqs = store.create(_SETUP, 0.0), count(1)
            for name, command in {"idle": ["-c", "import time; time.sleep(5)"], **commands}.items():
                began = time.perf_counter()
                seconds = _commits(store, test, seqs, command)
                print(
                    f"{name}: {time.perf_counter() - began:.1f} s; commit median "
                    f"{statistics.median(seconds) * 1e3:.1f} ms, "
                    f"worst {max(seconds) / _PERIOD:.2f} of a 10 Hz period"
                )


if __name__ == "__main__":
    main()
