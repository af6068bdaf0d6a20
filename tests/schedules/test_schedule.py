import pytest

from fieldbook.errors import InputError
from schedules.schedule import parse_schedule, read_schedule


def rows(name):
    stages = parse_schedule(read_schedule(name)).stage
    return [(step.percent, step.min_hold / 60, step.max_hold and step.max_hold / 60) for step in stages]


def test_the_modulus_schedule_is_table_1():
    loading = [(percent, 15, 60) for percent in (17, 33, 50, 67, 83, 100)]
    loading += [(117, 60, 240), (133, 15, 60), (150, 15, 60)]
    assert rows("modulus") == [(5, 0, None), *loading, *[(percent, 5, None) for percent in (100, 66, 33, 0)]]


def test_uplift_and_quick_reach_twice_the_design_load():
    assert [row[0] for row in rows("uplift")[10:]] == [167, 183, 200, 150, 100, 50, 0]
    assert [row[0] for row in rows("quick")] == [*range(10, 201, 10), 160, 120, 80, 40, 0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_schedule_is_found_by_name(tmp_path, encoding):
    (tmp_path / "own.toml").write_text('source = "§ 31"\r\nstage = [{ percent = 50 }]', encoding=encoding)
    assert read_schedule("own", tmp_path)["source"] == "§ 31"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stage = [{ percent = 5 }", "not valid TOML"),
        ("stage = [{ percent = 5 }, { percent = 9, min_hold = 15 }]", "stage 2, min_hold: 15 has no unit"),
        ('stage = [{ percent = 5, minhold = "1 min" }]', "stage 1, minhold: is not a known key"),
        ('stage = [{ percent = 5, max_hold = "1 min" }]', "there is no creep rule"),
        ('stage = [{ percent = 5, min_hold = "2 min", max_hold = "1 min" }]', "shorter than min_hold"),
        ("stage = [{ percent = nan }]", "stage 1, percent"),
        ("stage = [{ percent = 5 }, { percent = 5, seating = true }]", "only the first stage"),
        ("stage = []", "at least 1"),
    ],
)
def test_a_malformed_schedule_names_the_file_and_the_place(tmp_path, text, message):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(InputError, match=rf"own\.toml.*{message}"):
        read_schedule("own", tmp_path)


def test_a_name_is_never_a_path(tmp_path):
    with pytest.raises(InputError, match="use one of modulus, quick, uplift"):
        read_schedule("../builtin/modulus", tmp_path)
