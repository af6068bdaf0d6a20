import numpy as np
import pytest

from fieldbook.units import INCH, KIP
from interpretation import interpret
from tests.sheets import DESIGN_LOAD, PERCENTS, ends, logged_test, read, toa5


@pytest.mark.parametrize(
    "site",
    [
        {},
        {"interval": 0.2, "hold": 240},
        {"interval": 10},
        {"interval": 30, "hold": 300},
        {"interval": 60, "noise": 0},
        {"noise": 0.3},
        {"noise": 0, "ramp": 1},
        {"ramp": 240},
        {"bleed": 0.015},
        {"bleed": 0.06},
        {"spikes": 40},
        {"interval": 10, "spikes": 10, "bleed": 0.03},
    ],
    ids=str,
)
def test_a_logger_file_is_split_into_its_stages(site):
    times, loads, tops, moved = logged_test(**site)
    record = read(toa5(times, loads, tops))
    found = ends(record)
    targets = [percent / 100 * DESIGN_LOAD for percent in PERCENTS[1:]]
    assert found[::2] == pytest.approx(targets, abs=0.1 + site.get("noise", 0.03), rel=site.get("bleed", 0))
    assert found[1::2] == pytest.approx(moved, abs=0.001)
    slack = 2 * site.get("interval", 1) + 0.25 * site.get("ramp", 40) + 10
    assert [stage.hold.duration for stage in record.stages] == pytest.approx(
        [site.get("hold", 900)] * 13, abs=slack
    )
    assert record.setup.simulated
    assert ("spikes_removed" in [notice.code for notice in record.notices]) == ("spikes" in site)


def sheet(loads, tops):
    rows = (
        f"{second},{load:.2f},{top:.4f}\n" for second, (load, top) in enumerate(zip(loads, tops, strict=True))
    )
    return "Time (s),Load (kip),Top (in)\n" + "".join(rows)


def test_a_pier_that_plunges_between_holds_keeps_its_peak():
    seconds = np.arange(1500)
    knots = [0, 100, 120, 500, 520, 900, 930, 1000, 1030, 1500]
    loads = np.interp(seconds, knots, [0, 0, 10, 10, 20, 20, 27, 24, 0, 0])
    tops = np.interp(seconds, knots, [0, 0, 0.1, 0.1, 0.2, 0.2, 0.5, 2.0, 1.8, 1.8])
    assert ends(read(sheet(loads, tops))) == pytest.approx(
        [10, 0.1, 20, 0.2, 27, 0.5, 24, 2.0, 0, 1.8], rel=0.03
    )


def test_loading_without_holds_is_followed_and_said():
    loads = np.linspace(0, 50, 3000)
    record = read(sheet(loads, loads / 100))
    assert "no_holds" in [notice.code for notice in record.notices]
    assert 30 <= len(interpret(record).stages) <= 45
    assert (record.stages[-1].end.load / KIP, record.stages[-1].end.deflection / INCH) == pytest.approx(
        (50, 0.5)
    )
