"""The bulletin has no worked example, so each is worked here in pounds and feet.

The pier is drilled 30 in wide and rammed to 3 ft. It runs from 2 ft to 14 ft down, and the water is at 2 ft.
"""

import math

import pytest

from tests.designs import codes, example

AREA = math.pi * 3**2 / 4
SIDE = math.pi * 3 * 12
WEIGHT = (130 - 62.4) * AREA * 12
AT_TOP, AT_PLATE = 240, 240 + 57.6 * 12


def kips(pounds):
    return pytest.approx(pounds / 1000, rel=2e-4)


def test_sand_with_the_cap():
    # Kp is 3, so the pressure starts at 720 psf and reaches the cap 10.3 ft down the shaft.
    rising = (2500 - 720) / (3 * 57.6)
    pressure = ((720 + 2500) / 2 * rising + 2500 * (12 - rising)) / 12
    ultimate = WEIGHT + pressure * math.tan(math.radians(30)) * SIDE
    sheet = example("uplift")
    assert (sheet.pier.ultimate, sheet.pier.allowable) == (kips(ultimate), kips(ultimate / 2))
    assert (sheet.governing, sheet.pier.bulging, codes(sheet)) == (
        "shaft_drained",
        None,
        {"lateral_pressure_capped"},
    )


def test_sand_under_the_cap_with_water_part_way_down():
    # 240, 960 and 1305.6 psf at 2, 8 and 14 ft.
    pressure = 3 * ((240 + 960) / 2 + (960 + 1305.6) / 2) / 2
    weight = AREA * (130 * 6 + 67.6 * 6)
    sheet = example("uplift", water_depth="8 ft", lateral_cap="4000 psf", cohesion="50 psf")
    assert sheet.pier.ultimate == kips(weight + (50 + pressure / math.sqrt(3)) * SIDE)
    assert codes(sheet) == {"lateral_cap"}


@pytest.mark.parametrize(("strength", "governing"), [(300, "shaft_undrained"), (1000, "shaft_drained")])
def test_clay_takes_the_lesser_friction(strength, governing):
    drained = WEIGHT + 2.0396 * (AT_TOP + AT_PLATE) / 2 * 0.36397 * SIDE
    undrained = WEIGHT + strength * SIDE
    sheet = example("uplift", friction_angle=20, undrained_strength=f"{strength} psf")
    assert (sheet.pier.shaft_drained, sheet.pier.shaft_undrained) == (kips(drained), kips(undrained))
    assert sheet.pier.bulging == kips((2 * AT_PLATE + 5.2 * strength) * 7.5486 * AREA)
    assert (sheet.pier.ultimate, sheet.governing) == (kips(min(drained, undrained)), governing)


def test_a_long_thin_pier_bulges_at_the_plate():
    sheet = example(
        "uplift",
        friction_angle=None,
        undrained_strength="1000 psf",
        diameter="18 in",
        shaft_length="40 ft",
        rod_count=6,
    )
    assert sheet.pier.ultimate == kips((2 * (240 + 57.6 * 40) + 5200) * 7.5486 * math.pi)
    assert (sheet.governing, codes(sheet)) == ("bulging", {"drained_unchecked"})


def test_thin_rods_govern():
    sheet = example("uplift", rod_count=2, rod_diameter="0.75 in")
    assert (sheet.pier.allowable, sheet.governing) == (kips(2 * 0.6 * 75_000 * 0.44179), "rods")


def test_a_group_in_sand_lifts_a_frustum():
    top = 8 + 2 * 12 * math.tan(math.radians(15))
    block = 57.6 * 12 / 3 * (8**2 + 8 * top + top**2)
    sheet = example("uplift", pier_count=4, footing_width="8 ft")
    assert (sheet.group.ultimate, sheet.group.allowable) == (kips(block), kips(block / 2))
    assert (sheet.group.piers, sheet.group_governing) == (pytest.approx(4 * sheet.pier.ultimate), "block")


def test_a_group_in_clay_lifts_a_prism_and_shears_its_sides():
    plan = {"footing_width": "6 ft", "footing_length": "10 ft", "block_margin": "1 ft"}
    sheet = example("uplift", undrained_strength="500 psf", pier_count=2, **plan)
    assert sheet.group.block == kips(120 * 8 * 12 * 12 + 500 * (2 * 8 + 2 * 12) * 12)
    assert (sheet.group.ultimate, sheet.group_governing) == (kips(2 * (WEIGHT + 500 * SIDE)), "piers")
