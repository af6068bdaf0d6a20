"""Tests uploaded through a proxy that spoils a third of all requests, with one side killed during each."""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests import postgres
from tests.office.link import bad_day


def main() -> None:
    tests = int(sys.argv[1]) if len(sys.argv) > 1 else 50
    with postgres.running() as server:
        for seed, kind in enumerate(("SQLite", "PostgreSQL")):
            location = server.new_database() if kind == "PostgreSQL" else None
            with tempfile.TemporaryDirectory() as folder, bad_day(Path(folder), location, seed) as day:
                ends = [day.run_a_test() for _ in range(tests // 2)]
                same = sum(ours == theirs for ours, theirs in ends)
                faults = Counter({fault: count for fault, count in day.proxy.faults.items() if fault})
                print(f"{kind}: the same hash and result {same} times in {len(ends)}")
                print(
                    f"  kills: laptop {day.laptop.kills}, office {day.office.kills}; spoiled: {dict(faults)}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
