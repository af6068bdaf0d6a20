import csv
from dataclasses import replace

import numpy as np
import pytest

from fieldbook.record import Point, Stage
from fieldbook.sheets import read_sheet
from fieldbook.units import INCH, KIP
from interpretation import interpret
from tests.curves import record_of


def knee(shape, count, seed=0, noise=0.002):
    loads = np.linspace(0, 100, count + 1)[1:]
    moved = shape(loads) + np.random.default_rng(seed).normal(0, noise, count)
    return interpret(record_of(loads, np.round(moved, 3))).yield_


def bilinear(corner, times=8):
    return lambda q: 0.005 * (q + (times - 1) * np.maximum(q - corner, 0))


def test_measured_piles(reference_data):
    twins = []
    rows = list(csv.DictReader((reference_data / "piles/index.csv").read_text().splitlines()))
    assert len(rows) == 14
    for row in rows:
        result = interpret(read_sheet(reference_data / "piles" / row["file"]), "si")
        found = result.yield_
        if row["shape"] == "rounded":
            twins.append(100 * found.load / result.stages[-1].load)
        elif row["shape"] == "knee":
            assert found.distinct, row
            assert float(row["yield_from_kN"]) <= found.load <= float(row["yield_to_kN"]), row
        elif row["shape"] == "straight":
            assert not found.distinct, row
    assert np.ptp(twins) < 15


@pytest.mark.parametrize("count", [9, 20, 60, 400])
@pytest.mark.parametrize("corner", [35, 50, 62, 75])
def test_a_corner_is_found_between_readings(corner, count):
    for seed in range(10):
        found = knee(bilinear(corner), count, seed)
        assert found.distinct
        assert found.load == pytest.approx(corner, abs=2), seed


@pytest.mark.parametrize("count", [8, 20, 50, 200])
def test_a_knee_at_the_last_readings(count):
    corner = 100 - 100 / min(count, 50)
    for seed in range(10):
        found = knee(bilinear(corner, 15), count, seed)
        assert found.distinct, seed
        assert found.load == pytest.approx(corner, abs=2), seed


@pytest.mark.parametrize("count", [9, 20, 200])
def test_a_hyperbola_yields_where_its_normalised_slope_is_one(count):
    found = knee(lambda q: 0.003 * q / (1 - q / 115), count)
    assert found.distinct
    assert found.load == pytest.approx(115 * (1 - np.sqrt(1 - 100 / 115)), abs=4)


@pytest.mark.parametrize("count", [4, 9, 30, 400])
@pytest.mark.parametrize(
    "shape",
    [lambda q: 0.004 * q, lambda q: 0.04 * q**0.6, lambda q: 0.003 * q / (1 - q / 250), bilinear(60, 2.5)],
    ids=["straight", "stiffening", "gentle", "mild corner"],
)
def test_no_yield_is_invented(shape, count):
    assert not any(knee(shape, count, seed, noise=0.004).distinct for seed in range(25))


@pytest.mark.parametrize(("share", "mode"), [(0.05, "bulging"), (0.4, "mixed"), (0.9, "tip")])
def test_the_tell_tale_names_the_mode(share, mode):
    loads = np.arange(10, 101, 10.0)
    stages = tuple(
        Stage((Point(q * KIP, s * INCH, share * max(s - 0.3, 0) * INCH),))
        for q, s in zip(loads, bilinear(60)(loads), strict=True)
    )
    assert interpret(replace(record_of([], []), stages=stages)).yield_.mode == mode


def test_a_knee_made_by_a_long_hold_is_called_out():
    def stage(number, minutes, creep):
        moved, began = 0.02 * number, number * 1e5
        readings = [(0, moved), (15, moved)] + [(minutes, moved + creep)] * (minutes > 15)
        return Stage(tuple(Point(number * KIP, s * INCH, time=began + 60 * t) for t, s in readings))

    stages = (*(stage(number, 15, 0) for number in range(1, 7)), stage(7, 240, 0.1))
    result = interpret(replace(record_of([], []), stages=stages))
    assert result.yield_.distinct
    assert "equal_time_disagrees" in {warning.code for warning in result.warnings}
