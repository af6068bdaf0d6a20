"""Each cross-check on a curve whose answer follows from its definition."""

import numpy as np
import pytest

from fieldbook.units import FOOT, INCH, KIP
from interpretation import interpret
from tests.curves import record_of

MOVED = np.linspace(0.01, 3.0, 300)
# 0.002 in/kip up to 200 kip, then 0.05 in/kip.
LOADS = np.arange(10, 251, 10)
BILINEAR = 0.002 * LOADS + 0.048 * np.maximum(LOADS - 200, 0)
PILE = {"diameter": 12 * INCH, "length": 50 * FOOT, "axial_rigidity": 300_000 * KIP}


def checked(loads, deflections, **pile):
    return interpret(record_of(loads, deflections, "compression", **pile))


def test_chin_finds_a_hyperbolas_asymptote():
    chin = checked(MOVED / (MOVED / 400 + 0.001), MOVED).criteria["chin"]
    assert (chin.load, chin.extrapolated) == (pytest.approx(400), True)


def test_hansen_80_finds_the_peak_of_its_parabola():
    loads = np.sqrt(MOVED) / (0.001 * MOVED + 0.004)
    assert checked(loads, MOVED).criteria["hansen_80"].load == pytest.approx(1 / (2 * np.sqrt(0.001 * 0.004)))


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("davisson", 200 + 0.25 / 0.048),
        ("hansen_90", 0.048 * 200 / (0.05 - 2 * 0.9 * 0.002)),
        ("butler_hoy", 200),
        ("tenth_diameter", 200 + 0.8 / 0.05),
    ],
)
def test_the_constructions_on_two_straight_lines(name, load):
    found = checked(LOADS, BILINEAR, **PILE).criteria[name]
    assert (found.load, found.extrapolated) == (pytest.approx(load), False)
    assert len(found.points) >= 2


def test_a_straight_curve_gives_a_reason_for_each():
    criteria = checked(LOADS, 0.002 * LOADS, **PILE).criteria
    assert len(criteria) == 6
    assert all(found.load is None and found.reason for found in criteria.values())


def test_a_rigidity_too_small_by_twelve_is_called_out():
    assert "elastic_line_too_soft" not in {w.code for w in checked(LOADS, BILINEAR, **PILE).warnings}
    result = checked(LOADS, BILINEAR, **PILE | {"axial_rigidity": 25_000 * KIP})
    assert "too soft" in result.criteria["davisson"].reason
    assert "elastic_line_too_soft" in {warning.code for warning in result.warnings}
