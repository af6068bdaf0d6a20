import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cli.summary import print_result
from fieldbook.record import Hold, Notice, Point, Record, Stage
from fieldbook.setup import Setup
from fieldbook.sheets import Pier, read_sheet
from fieldbook.units import FOOT, INCH, KIP, KSF, PCI
from interpretation import Rules, interpret
from tests.curves import record_of

DESIGN = {"diameter": 20 * INCH, "design_stress": 16.1 * KSF, "design_modulus": 250 * PCI}
DESIGN_KIPS = 16.1 * math.pi * (10 / 12) ** 2
SHARES = np.array([17, 33, 50, 67, 83, 100, 117, 133, 150]) / 100


def pier(at_design=0.3, corner=9.0, shares=SHARES):
    moved = at_design * (shares + 9 * np.maximum(shares - corner, 0))
    return record_of(shares * DESIGN_KIPS, moved, length=10 * FOOT, **DESIGN)


@pytest.mark.parametrize(
    ("record", "verdict"),
    [
        (pier(), "pass"),
        (pier(0.46), "fail"),
        (pier(0.1, corner=0.92), "fail"),
        (pier(corner=1.0), "review"),
        (pier(corner=1.2), "review"),
        (pier(corner=1.6, shares=np.append(SHARES, [1.67, 1.83, 2.0])), "pass"),
        (pier(shares=SHARES[:-1]), "incomplete"),
        (pier(shares=SHARES[:3]), "incomplete"),
        (pier(shares=SHARES - 0.019), "pass"),
        (pier(shares=SHARES - 0.025), "incomplete"),
        (pier(shares=SHARES[:0]), "incomplete"),
        (pier(-0.3), "review"),
        (pier(0.0), "review"),
        (replace(pier(), stages=pier().stages[:5], running=True), "incomplete"),
        (
            replace(pier(), notices=(Notice("expired", "The calibration had expired.", review=True),)),
            "review",
        ),
        (record_of(SHARES, SHARES), None),
    ],
)
def test_verdicts(record, verdict):
    assert interpret(record).verdict == interpret(record, "si").verdict == verdict


def test_a_hold_cut_short_needs_review():
    first, *rest = pier().stages
    stages = (replace(first, hold=Hold(60, None, "cut_short")), *rest)
    assert interpret(replace(pier(), stages=stages)).verdict == "review"


def test_modulus_is_carried_on_to_a_design_stress_missed_within_the_band():
    modulus = interpret(pier(shares=SHARES[:6] - 0.015)).modulus
    assert modulus.at_design == pytest.approx(16100 / 144 / 0.3)
    assert modulus.elastic == pytest.approx(16.1 / (0.3 / 12) * 10 / 2)


def test_seating_that_would_change_the_verdict_is_called_out():
    result = interpret(replace(pier(0.44), seating=Point(KIP, 0.03 * INCH)))
    assert (result.verdict, [warning.code for warning in result.warnings]) == (
        "pass",
        ["modulus_straddles_limit", "seating_changes_verdict"],
    )


def test_cross_checks_on_reference_piles(reference_data):
    # An HP14x89 has 26.1 in² of steel at 29,000 ksi.
    steel = Pier(diameter=14.695 * INCH, length=55 * FOOT, axial_rigidity=26.1 * 29000 * KIP)
    criteria = interpret(read_sheet(reference_data / "olson-ltn93-h-pile.csv", steel)).criteria
    assert criteria["davisson"].load == pytest.approx(437, abs=0.5)
    assert criteria["tenth_diameter"].reason
    chin = interpret(read_sheet(reference_data / "chin-example.csv"), "si", Rules(fit_from=501e3)).criteria[
        "chin"
    ]
    assert (chin.load, chin.extrapolated, len(chin.points)) == (pytest.approx(2275, abs=1), True, 7)


def test_cross_checks_on_curves_with_closed_forms():
    moved = np.linspace(0.02, 2, 100)
    hansen = interpret(record_of(np.sqrt(moved) / (0.005 * moved + 0.005), moved)).criteria["hansen_80"]
    assert hansen.load == pytest.approx(100)
    loads = np.arange(10, 121, 10.0)
    found = interpret(
        record_of(loads, 0.005 * loads + 0.095 * np.maximum(loads - 100, 0), diameter=15 * INCH)
    )
    assert found.criteria["butler_hoy"].load == pytest.approx(100)
    assert found.criteria["tenth_diameter"].load == pytest.approx(110)
    assert found.criteria["hansen_90"].load == pytest.approx(9.5 / 0.091)


def numbers(unit):
    return st.integers(-2, 12).map(lambda n: n * unit) | st.floats(-unit, 20 * unit) | st.floats()


POINTS = st.builds(
    Point, numbers(5 * KIP), numbers(0.1 * INCH), st.none() | numbers(0.01 * INCH), st.none() | numbers(600.0)
)
STAGES = st.builds(
    Stage,
    st.lists(POINTS, min_size=1, max_size=3).map(tuple),
    st.none() | numbers(5 * KIP),
    st.sampled_from([None, Hold(60, None, "cut_short"), Hold(900, 0.0, "creep_met")]),
    st.lists(POINTS, max_size=2).map(tuple),
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=250)
@given(
    st.lists(STAGES, max_size=10), st.sampled_from(["modulus", "uplift"]), st.none() | POINTS, st.booleans()
)
def test_any_record_has_a_printable_result(stages, kind, seating, running):
    setup = Setup(name="any", kind=kind, design_load=20 * KIP, length=3, axial_rigidity=1e9, **DESIGN)
    result = interpret(Record(setup, tuple(stages), seating, running=running))
    assert json.loads(json.dumps(result.model_dump(by_alias=True), allow_nan=False))["verdict"]
    print_result(result, as_json=False)
