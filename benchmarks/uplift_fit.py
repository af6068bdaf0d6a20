"""The uplift fit against pwlf's three-segment fit, on the same seeded synthetic curves."""

import time
from statistics import median

import pwlf

from fieldbook.units import INCH, KIP
from interpretation import Rules
from interpretation.uplift import fit_uplift
from tests.curves import uplift_curve

CURVES = 101


def compare(count: int) -> None:
    times: dict[str, list[float]] = {"piertest": [], "pwlf": []}
    errors: dict[str, list[float]] = {"piertest": [], "pwlf": []}
    for seed in range(CURVES):
        # A sloping third segment is the one shape that pwlf's three segments can represent.
        loads, deflections, ultimate = uplift_curve("three_segments", count, seed)
        started = time.process_time()
        theirs = pwlf.PiecewiseLinFit(loads, deflections, seed=seed).fit(3)[2]
        times["pwlf"].append(time.process_time() - started)
        started = time.process_time()
        for _ in range(20):
            ours = (fit_uplift(loads * KIP, deflections * INCH, Rules()).ultimate or 0.0) / KIP
        times["piertest"].append((time.process_time() - started) / 20)
        errors["pwlf"].append(abs(theirs / ultimate - 1))
        errors["piertest"].append(abs(ours / ultimate - 1))
    print(
        f"{count} points: {median(times['pwlf']) / median(times['piertest']):.0f} times as fast (target 50)"
    )
    for name in times:
        print(
            f"  {name:8} {median(times[name]) * 1000:7.2f} ms of CPU, error in the ultimate: "
            f"median {median(errors[name]):.3%}, worst {max(errors[name]):.3%}"
        )


if __name__ == "__main__":
    compare(10)
    compare(30)
