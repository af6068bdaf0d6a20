import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldbook.errors import InputError
from interpretation.design.calculations import CALCULATIONS
from tests.designs import example, worked

# From the definitions of the pound and the foot, apart from the program's own table.
METRIC = {
    "ft": (0.3048, "m"),
    "in": (25.4, "mm"),
    "psf": (0.04788025898, "kPa"),
    "ksf": (47.88025898, "kPa"),
    "ksi": (6.894757293, "MPa"),
    "pcf": (0.1570874638, "kN/m3"),
    "pci": (0.2714471375, "MPa/m"),
    "ft2/day": (33.93283536, "m2/year"),
    "kip": (4.448221615, "kN"),
}
FIGURES = {
    "bearing": lambda sheet: [(mode.allowable_footing, "ksf") for mode in sheet.modes.values()],
    "settlement": lambda sheet: [(sheet.stress.pier, "ksf"), (sheet.settlement.upper_zone, "in")],
    "embankment": lambda sheet: [
        (sheet.with_piers.remaining, "in"),
        (sheet.without_piers.remaining, "in"),
        (sheet.working.modified_cr, "ft2/day"),
    ],
    "uplift": lambda sheet: [(sheet.pier.ultimate, "kip"), (sheet.pier.rods, "kip")],
}
sites = st.fixed_dictionaries(
    {
        "shaft_length": st.floats(3, 40).map("{} ft".format),
        "footing_width": st.floats(8, 30).map("{} ft".format),
        "water_depth": st.integers(0, 50).map("{} ft".format),
        "footing_depth": st.integers(0, 8).map("{} ft".format),
    }
)


def rising(low, high):
    return st.lists(st.integers(low, high), min_size=2, max_size=2).map(sorted)


@pytest.mark.parametrize("name", CALCULATIONS)
@settings(max_examples=25)
@given(data=st.data())
def test_either_unit_system_gives_the_same_answer(name, data):
    us, si = dict(CALCULATIONS[name].example), dict(CALCULATIONS[name].example)
    for key, typed in CALCULATIONS[name].example.items():
        if isinstance(typed, str):
            number, unit = float(typed.split()[0]) * data.draw(st.floats(0.7, 1.3)), typed.split()[1]
            us[key], si[key] = f"{number} {unit}", f"{number * METRIC[unit][0]} {METRIC[unit][1]}"
    expected = [value * METRIC[unit][0] for value, unit in FIGURES[name](worked(name, "us", **us))]
    assert [value for value, _ in FIGURES[name](worked(name, "si", **si))] == pytest.approx(
        expected, rel=1e-6
    )


@given(sites, rising(1, 5000), rising(0, 500), st.booleans())
def test_stronger_soil_never_lowers_a_bearing_capacity(site, cohesions, tenths, undrained):
    weak, strong = (
        example("bearing", **site, cohesion=f"{cohesion} psf", friction_angle=0 if undrained else angle / 10)
        for cohesion, angle in zip(cohesions, tenths, strict=True)
    )
    assert strong.allowable_footing >= weak.allowable_footing
    for name, mode in strong.modes.items():
        assert mode is None or mode.allowable_footing >= weak.modes[name].allowable_footing


@given(sites, rising(10, 5000), rising(1, 50), st.booleans())
def test_stronger_soil_never_lowers_an_uplift_capacity(site, strengths, angles, clay):
    weak, strong = (
        example(
            "uplift",
            **site,
            pier_count=4,
            friction_angle=angle,
            undrained_strength=f"{strength} psf" if clay else None,
        )
        for strength, angle in zip(strengths, angles, strict=True)
    )
    assert strong.pier.ultimate >= weak.pier.ultimate
    assert strong.group.allowable >= weak.group.allowable


@pytest.mark.parametrize("name", CALCULATIONS)
@given(data=st.data())
def test_the_ends_of_every_range_give_an_answer_or_name_an_input(name, data):
    entries = CALCULATIONS[name].inputs.entries()
    keys = data.draw(
        st.sets(st.sampled_from([key for key, entry in entries.items() if entry.span]), max_size=6)
    )
    changes = {key: data.draw(st.sampled_from(entries[key].span)) for key in sorted(keys)}
    try:
        sheet = example(name, **changes)
    except InputError as refusal:
        assert refusal.fields and refusal.fields.keys() <= entries.keys()
    else:
        assert not any(cell.startswith("-") for table in sheet.tables for row in table.rows for cell in row)
