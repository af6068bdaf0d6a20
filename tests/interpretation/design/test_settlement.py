import math

import pytest
from scipy.integrate import tplquad

from interpretation.design.drainage import vertical_degree
from interpretation.design.settlement import Footprint, influence
from tests.designs import codes, example

PLAN = {"footing_width": "10 ft", "shaft_length": "10 ft", "diameter": "24 in"}


def test_the_garage():
    garage = example("settlement")
    assert garage.stress.pier == pytest.approx(16.1, abs=0.05)
    assert garage.settlement.upper_zone == pytest.approx(0.45, abs=0.005)
    assert (garage.settlement.total, codes(garage)) == (None, {"no_lower_zone"})
    assert example("settlement", lower_thickness="0 ft").settlement.total == garage.settlement.upper_zone


def test_influence_is_the_sum_of_boussinesqs_point_loads():
    def point(x, y, z):
        return 3 * z**3 / (2 * math.pi * (x * x + y * y + z * z) ** 2.5)

    summed = tplquad(point, 2, 6, -2.5, 2.5, -1.5, 1.5, epsabs=1e-6)[0] / 4
    assert influence(Footprint(3, 5, 0), 2, 6) == pytest.approx(summed, rel=1e-4)


def test_the_lower_zone_runs_from_the_bulb_to_twice_the_width():
    sand = example("settlement", **PLAN, lower_elastic_modulus="400 ksf")
    share = sand.working.lower_influence
    assert (sand.working.lower_thickness, share) == pytest.approx((8, 0.168), abs=0.002)
    assert sand.settlement.lower_zone == pytest.approx(5 * share * 96 / 400)
    assert sand.settlement.total == pytest.approx(0.448 + sand.settlement.lower_zone, abs=1e-3)
    soil = {"unit_weight": "120 pcf", "water_depth": "5 ft", "footing_depth": "2 ft"}
    clay = example("settlement", **PLAN, **soil, lower_compression_ratio=0.1)
    initial = 120 * 18 - 62.4 * 13
    assert clay.settlement.lower_zone == pytest.approx(96 * 0.1 * math.log10(1 + 5000 * share / initial))


def test_a_wide_footing_counts_the_composite_modulus():
    wide = PLAN | {"footing_width": "40 ft"}
    assert "beyond_springs" in codes(example("settlement", **wide))
    tank = example("settlement", **wide, soil_elastic_modulus="100 ksf", pier_elastic_modulus="3000 ksf")
    assert (tank.method, tank.working.composite_modulus) == ("composite", pytest.approx(825))
    assert tank.settlement.upper_zone == pytest.approx(5 * tank.working.upper_influence * 144 / 825)
    small = example("settlement", **PLAN, soil_elastic_modulus="100 ksf")
    assert (small.method, small.working.pier_elastic_modulus) == (
        "springs",
        pytest.approx(250 * 1.728 * 10 / 2),
    )


def test_the_embankment_without_piers():
    bare = example("embankment").without_piers
    assert bare.settlement == pytest.approx(22.5, abs=0.05)
    assert bare.time_to_degree == pytest.approx(477, abs=0.5)
    assert bare.degree_at_time == pytest.approx(45, abs=0.5)
    assert bare.remaining == pytest.approx(12.4, abs=0.1)
    assert example("embankment", drainage="single").without_piers.time_to_degree == pytest.approx(
        4 * 477, abs=2
    )


def test_the_embankment_with_piers():
    sheet = example("embankment")
    assert sheet.working.pier_stress == pytest.approx(11.565, abs=0.001)
    assert sheet.with_piers.settlement == pytest.approx(1.24, abs=0.005)
    assert sheet.working.diameter_ratio == pytest.approx(4.1, abs=0.05)
    assert sheet.working.modified_cr == pytest.approx(0.28, abs=0.005)
    assert sheet.with_piers.degree_at_time == pytest.approx(87, abs=0.5)


def test_a_triangular_grid_packs_the_piers_closer():
    working = example("embankment", grid="triangular").working
    assert (working.drained_diameter, working.area_ratio) == pytest.approx((10.5, 5.94 / 86.6), rel=1e-3)


def test_soil_below_short_piers_consolidates_vertically():
    short = example("embankment", shaft_length="10 ft").with_piers
    assert short.lower_zone == pytest.approx(60 * 0.15 * math.log10(1 + 2500 / (12.5 * 57.6)))
    # Tv = 0.1 × 90 / 2.5², where the series' first term is enough.
    left_below = 8 / math.pi**2 * math.exp(-(math.pi**2) / 4 * 1.44)
    assert short.remaining == pytest.approx(
        short.upper_zone * 0.132 + short.lower_zone * left_below, abs=0.002
    )
    then = example("embankment", shaft_length="10 ft", time=f"{short.time_to_degree} day")
    assert then.with_piers.degree_at_time == pytest.approx(90)


@pytest.mark.parametrize(
    ("factor", "degree"), [(0, 0), (0.00785, 0.1), (0.0314, 0.2), (0.197, 0.5), (1.129, 0.95)]
)
def test_terzaghis_time_factors(factor, degree):
    assert vertical_degree(factor, 1, 1) == pytest.approx(degree, abs=1e-3)
