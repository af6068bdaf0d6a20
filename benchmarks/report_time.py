"""The time of a whole report, from the database to the PDF's bytes, against that of drawing its figures.

Each pair is timed in a new process, since typst remembers a document that it has set before.
"""

import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from api.dossiers import stored_dossier
from daq.folder import Folder
from db.store import Store
from reports.pdf.figures import draw_figures
from reports.render import render

LIMIT = 2.0
ROUNDS = 5


def _timed(database: Path) -> tuple[float, float]:
    with Store(database) as store:
        (test,) = store.tests()
        dossier = stored_dossier(store, test)
        # matplotlib loads its fonts once, which would count against whichever came first.
        draw_figures(dossier)
        began = time.process_time()
        draw_figures(dossier)
        drawn = time.process_time()
        render(stored_dossier(store, test), ".pdf")
        return drawn - began, time.process_time() - drawn


def main() -> None:
    worst = 0.0
    for kind in ("modulus", "uplift"):
        with tempfile.TemporaryDirectory() as data:
            demo = [sys.executable, "-m", "cli", "demo", "--headless", "--kind", kind, "--data", data]
            subprocess.run(demo, check=True, capture_output=True)
            with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
                pairs = pool.map(_timed, [Folder(Path(data)).database] * ROUNDS, chunksize=1)
        figures, report = map(statistics.median, zip(*pairs, strict=True))
        worst = max(worst, report / figures)
        print(
            f"Simulated {kind} test: figures {figures:.2f} s, report {report:.2f} s of processor time; "
            f"ratio {report / figures:.2f} (limit {LIMIT:g}; median of {ROUNDS})"
        )
    sys.exit(worst > LIMIT)


if __name__ == "__main__":
    main()
