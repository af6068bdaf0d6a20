import pytest

from daq.commands import AddStage, Start
from daq.conduct import Conduct
from daq.folder import Folder
from daq.record import stored_record
from daq.replay import restore
from daq.request import NewTest
from daq.rig import parse_rig
from daq.station import Station
from db.store import Store
from fieldbook.clock import SteppedClock
from fieldbook.errors import InputError, Refused
from interpretation import interpret
from tests.service import rehearsal_in


@pytest.fixture
def rehearsal(tmp_path):
    with rehearsal_in(tmp_path) as rehearsal:
        yield rehearsal


def restarted(rehearsal, rig=None):
    old = rehearsal.station
    old.__exit__()
    rehearsal.station = Station(old.folder, old.store, rig, rehearsal.clock)
    return rehearsal.station


def test_the_log_alone_rebuilds_the_state(rehearsal):
    rehearsal.begin()
    rehearsal.station.command(rehearsal.test_id, AddStage(percent=160, min_hold="1 min"))
    for _ in range(500):
        rehearsal.step()
    live = rehearsal.station.snapshot(rehearsal.test_id)
    for use_checkpoint in (True, False):
        rebuilt = restore(rehearsal.station.store, live.test, Conduct(live.test.setup), use_checkpoint)
        assert rebuilt[:-1] == live.standing[:-1]


@pytest.mark.parametrize(("wall_step", "counted"), [(0, 120), (3600, 120), (-3600, 0)])
def test_a_restart_resumes_the_hold_and_records_the_gap(rehearsal, wall_step, counted):
    rehearsal.begin()
    for _ in range(60):
        rehearsal.step()
    before = rehearsal.sequence
    rehearsal.clock.advance(120)
    rehearsal.clock.step_wall_clock(wall_step)
    with restarted(rehearsal) as station:
        rehearsal.poll()
        assert rehearsal.sequence.stage == before.stage
        assert rehearsal.sequence.run.hold.held == pytest.approx(before.run.hold.held + counted + 5, abs=0.01)
        result = interpret(stored_record(station.store, station.store.test(rehearsal.test_id)))
        assert ("gap" in [warning.code for warning in result.warnings]) == bool(counted)


def test_a_running_test_is_not_resumed_on_other_instruments(rehearsal):
    rehearsal.begin()
    document = rehearsal.station.rig.document
    with pytest.raises(InputError, match="start without --rig"):
        restarted(rehearsal, parse_rig(document | {"channel": document["channel"][1:]}, "rig"))


@pytest.mark.parametrize(("roles", "message"), [(None, "no rig"), ({"top"}, "load"), ({"load"}, "top")])
def test_a_test_needs_a_load_and_a_top_gauge(rehearsal, tmp_path, roles, message):
    document = rehearsal.station.rig.document
    channels = [channel for channel in document["channel"] if channel["role"] in (roles or ())]
    rig = roles and parse_rig(document | {"channel": channels}, "rig")
    with (
        Store(tmp_path / "other.db") as store,
        Station(Folder(tmp_path), store, rig, SteppedClock()) as station,
    ):
        test = station.create(NewTest.model_validate(rehearsal.site.test()))
        with pytest.raises(Refused, match=message):
            station.command(test.id, Start())
        assert store.test(test.id).status == "draft"


def test_a_reversed_gauge_raises_an_alarm_and_passes_no_hold(rehearsal):
    document = rehearsal.station.rig.document
    document["channel"][0]["direction"] = -1
    with restarted(rehearsal, parse_rig(document, "rig")) as station:
        rehearsal.begin()
        for _ in range(300):
            rehearsal.step()
        assert (rehearsal.sequence.stage.number, rehearsal.sequence.may_advance) == (1, False)
        assert "gauge_backward:top-1" in station.snapshot(rehearsal.test_id).standing.progress.alarms


def test_a_gauge_that_slips_while_the_load_rises_calls_for_review(rehearsal):
    rehearsal.begin()
    while rehearsal.sequence.stage.number < 2:
        rehearsal.step()
    rehearsal.step()
    rehearsal.step()
    live = rehearsal.station.snapshot(rehearsal.test_id)
    readings = {
        name: reading._replace(time=live.elapsed + 5) for name, reading in live.latest.readings.items()
    }
    readings["top-1"] = readings["top-1"]._replace(value=readings["top-1"].value - 0.02)
    _, _, happenings = live.conduct.read(live.standing.progress, live.elapsed + 5, readings)
    assert [(data["code"], data["review"]) for _, data in happenings] == [("gauge_slipped", True)]
