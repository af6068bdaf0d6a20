import pytest

from fieldbook.errors import InputError
from fieldbook.setup import Jack, top_of_pier_stress
from fieldbook.units import KSF, parse_quantity


@pytest.mark.parametrize(
    ("text", "dimension", "si"),
    [
        ("20 in", "length", 0.508),
        ("610mm", "length", 0.61),
        ("16.1ksf", "stress", 770_872),
        ("1 PCI", "modulus", 271_447),
        ("1,250.5 kN", "force", 1_250_500),
        ("2 short tons", "force", 17_793),
        ("5 kN/m²", "stress", 5000),
    ],
)
def test_quantities(text, dimension, si):
    assert parse_quantity(text, dimension) == pytest.approx(si, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("20", "no unit"),
        (20, "no unit"),
        ("5 ton", "ambiguous"),
        ("1,250 kN", "comma"),
        ("3 in", "not a unit of force"),
        ("1e999 kN", "range"),
    ],
)
def test_what_is_ambiguous_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_quantity(text, "force")


def test_the_garage_top_of_pier_stress():
    assert top_of_pier_stress(5 * KSF, 0.25, 12.5) / KSF == pytest.approx(16.1, abs=0.05)


def test_a_jack_follows_its_table_and_knows_its_ends():
    jack = Jack(table=((0, 0), (100, 900), (200, 2000)))
    assert (jack.load_at(150), jack.pressure_for(450)) == (1450, 50)
    assert (jack.covers(2000), jack.covers(2001)) == (True, False)
