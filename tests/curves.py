"""Synthetic load tests with known answers, in kip and inches."""

import numpy as np

from fieldbook.record import Point, Record, Stage
from fieldbook.setup import Setup
from fieldbook.units import INCH, KIP

FAILING = ("three_segments", "vertical", "bilinear", "falling")
HOLDING = ("never_failed", "straight")


def record_of(loads, deflections, kind="modulus", **design):
    stages = tuple(Stage((Point(q * KIP, s * INCH),)) for q, s in zip(loads, deflections, strict=True))
    return Record(Setup(name="synthetic", kind=kind, simulated=True, **design), stages)


def uplift_curve(shape, count, seed, gauge_noise=0.003, load_noise=0.003):
    """`count` readings with the zero reading first, and the true ultimate (None if it never fails)."""
    random = np.random.default_rng(seed)
    ultimate = random.uniform(60, 160)
    seating = random.uniform(0.25, 0.5) * ultimate
    friction = random.uniform(0.006, 0.025)
    first = friction if shape in ("bilinear", "straight") else friction * random.uniform(0.2, 0.6)
    failing = max(2, count // 4) if shape in FAILING else 0
    holding = count - failing
    loads = np.arange(holding) * ultimate / (holding - 1 + random.uniform(0.1, 0.9))

    def moved(load):
        return first * load + (friction - first) * np.maximum(load - seating, 0)

    run = np.arange(1, failing + 1) / max(failing, 1) * random.uniform(0.8, 2.0)
    rise = {"vertical": 0.0, "falling": -0.04 * ultimate}.get(
        shape, 1 / (friction * random.uniform(8, 25) + 0.05)
    )
    deflections = np.concatenate((moved(loads), moved(ultimate) + run))
    loads = np.concatenate((loads, ultimate + rise * run))
    loads[1:] *= 1 + random.normal(0, load_noise, count - 1)
    deflections[1:] += random.normal(0, gauge_noise, count - 1)
    return loads, np.round(deflections, 3), ultimate if failing else None
