import json
import math

import numpy as np
import pytest

from fieldbook.ground import GroundRequest
from fieldbook.units import FOOT, INCH, KIP, KSF, PCI
from interpretation import interpret
from tests.command import piertest
from tests.curves import record_of, uplift_curve
from tests.designs import example
from tests.paper import text_of

GARAGE = {
    "diameter": 20 * INCH,
    "length": 10 * FOOT,
    "design_stress": 16.1 * KSF,
    "design_modulus": 250 * PCI,
}
AREA = math.pi * (20 / 12) ** 2 / 4
SHEET = (
    *("examples/garage-modulus.csv", "--diameter", "20 in", "--design-stress", "16.1 ksf"),
    *("--design-modulus", "250 pci", "--ground", "undrained_strength=750 psf"),
)


def with_ground(record, **ground):
    setup = GroundRequest.model_validate(ground).added_to(record.setup)
    return type(record)(setup, record.stages)


def garage():
    return record_of([AREA * stress for stress in (10, 16.1, 24.2)], [0.14, 0.29, 0.66], **GARAGE)


def test_the_capacity_is_the_single_piers_ultimate():
    found = interpret(with_ground(garage(), undrained_strength="750 psf")).prediction
    modes = example("bearing", cohesion="750 psf", diameter="20 in").modes
    assert (found.mode, found.stress) == ("tip", pytest.approx(modes["tip"].ultimate_pier))
    assert found.modes["bulging"] == pytest.approx(modes["bulging"].ultimate_pier * AREA)
    assert (found.failure_reached, found.measured_load) == (False, pytest.approx(24.2 * AREA))
    assert "neither confirmed nor refuted" in found.comparison


@pytest.mark.parametrize("strength", ["100 psf", "5000 psf"])
def test_a_prediction_changes_nothing_else(strength):
    result = interpret(with_ground(garage(), undrained_strength=strength))
    assert result.model_copy(update={"prediction": None}) == interpret(garage())


def test_the_footing_settles_again_with_the_measured_modulus():
    footing = {
        "footing_pressure": "5 ksf",
        "area_ratio": 0.25,
        "footing_width": "10 ft",
        "lower_elastic_modulus": "600 ksf",
    }
    moved = interpret(with_ground(garage(), friction_angle=28, **footing)).prediction.settlement
    assert (moved.design_upper, moved.measured_upper) == pytest.approx((0.447, 0.29), abs=1e-3)
    assert moved.shared_upper == pytest.approx(5000 / 144 / (0.25 * 385.5 + 0.75 * 20), abs=1e-3)
    lower = example("settlement", **footing, diameter="20 in", shaft_length="10 ft").settlement.lower_zone
    assert (moved.lower, moved.measured_total) == pytest.approx((lower, 0.29 + lower))


def test_a_distinct_yield_is_the_measured_capacity():
    loads = np.arange(1, 11) * 5.0
    record = record_of(loads, 0.005 * loads + 0.08 * np.maximum(loads - 30, 0), **GARAGE)
    result = interpret(with_ground(record, undrained_strength="500 psf"))
    assert (result.prediction.failure_reached, result.prediction.measured_load) == (True, result.yield_.load)
    assert result.prediction.comparison.startswith("The pier yielded at")


def test_an_uplift_test_has_its_ultimate_beside_the_pull_out():
    loads, deflections, ultimate = uplift_curve("three_segments", 16, seed=1)
    record = record_of(
        loads[1:], deflections[1:], "uplift", diameter=30 * INCH, length=12 * FOOT, design_load=50 * KIP
    )
    found = interpret(with_ground(record, friction_angle=30), "si").prediction
    assert found.load == pytest.approx(example("uplift", "si").pier.ultimate)
    assert found.measured_load == pytest.approx(ultimate * KIP / 1000, rel=0.03)
    assert (found.mode, found.settlement) == ("shaft_drained", None)


def test_a_sheet_takes_its_ground_as_options(tmp_path):
    assert "--length: is needed for a prediction" in piertest("interpret", *SHEET).stderr
    assert "at least 24.2 ksf" in piertest("interpret", *SHEET, "--length", "10 ft").stdout
    piertest("report", *SHEET, "--length", "10 ft", "-o", tmp_path / "garage.pdf")
    assert "Footing settlement, upper zone 0.447 in 0.290 in" in text_of(
        (tmp_path / "garage.pdf").read_bytes()
    )


def test_the_demo_has_a_prediction():
    found = json.loads(piertest("demo", "--headless", "--kind", "uplift", "--json").stdout)["prediction"]
    assert (found["failure_reached"], found["measured_load"]) == (True, pytest.approx(106, rel=0.03))
