import math

import pytest

from fieldbook.errors import InputError
from tests.designs import codes, example


def sand(angle, **changes):
    return example("bearing", cohesion="0 psf", friction_angle=angle, **changes)


def test_the_ultimate_pier_stresses_are_the_bulletins():
    modes = example("bearing").modes
    assert modes["bulging"].ultimate_pier == pytest.approx(26.2, abs=0.05)
    assert modes["tip"].ultimate_pier == pytest.approx(16.0, abs=0.05)
    assert sand(30).modes["tip"].ultimate_pier == pytest.approx(60.6, abs=0.2)


def test_the_ultimate_printed_for_a_7_ft_shaft_is_that_of_6_ft():
    ultimate = [example("bearing", shaft_length=f"{feet} ft").modes["tip"].ultimate_pier for feet in (6, 7)]
    assert ultimate == pytest.approx([12.2, 8.8 * 1.5], abs=0.1)


def test_nq_between_two_charted_angles_is_their_geometric_mean():
    assert sand(32.5).working.tip_factor == pytest.approx(math.sqrt(40 * 90))


def test_what_lies_beyond_the_method_is_flagged_and_not_clipped():
    assert codes(sand(30)) == set()
    assert codes(sand(35)) == {"composite_angle_capped"}
    assert sand(35, footing_width="3 ft").modes["matrix"].allowable_footing < 13.9
    for outside, edge in ((38, 35), (15, 20)):
        assert "angle_beyond_chart" in codes(sand(outside))
        assert sand(outside).working.tip_factor != pytest.approx(sand(edge).working.tip_factor, rel=0.2)
    assert codes(example("bearing", shaft_length="3 ft")) == {"short_pier"}
    assert codes(example("bearing", stiffness_ratio=4, footing_width="2 ft")) == {
        "shear_stress_ratio",
        "narrow_footing",
    }


def test_a_rectangle_spreads_its_load_less_than_a_square():
    group = example("bearing", footing_length="12 ft").modes["group"]
    assert group.ultimate_footing == pytest.approx(5.1416 * 0.5 * (18 * 24) / (6 * 12), rel=1e-4)


def test_deep_groundwater_leaves_the_whole_weight_effective():
    # 120 pcf at 2 ft and half of 2.5 ft × tan 70°.
    expected = (2 * 120 * 5.434 + 5.2 * 500) * 7.549 / 1000
    assert example("bearing", water_depth="50 ft").modes["bulging"].ultimate_pier == pytest.approx(
        expected, rel=1e-3
    )


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"cohesion": "0 psf"}, "cohesion"),
        ({"footing_length": "4 ft"}, "footing_length"),
        ({"shaft_diameter": "24 in"}, "shaft_diameter"),
        ({"area_ratio": 0.9}, "shear_stress_ratio"),
    ],
)
def test_inputs_that_disagree_are_refused(changes, field):
    with pytest.raises(InputError) as refusal:
        example("bearing", **changes)
    assert list(refusal.value.fields) == [field]
