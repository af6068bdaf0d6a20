"""Faults of the laptop. Keeping awake, a blocked console and locked exports have tests of their own."""

import os
from itertools import pairwise

import pytest

from tests.service import client_of, served


def held_for(day):
    return day.state.run.hold.held


def is_unbroken(samples):
    return all(b.seq == a.seq + 1 and b.elapsed - a.elapsed == 10 for a, b in pairwise(samples))


@pytest.mark.parametrize(("name", "away"), [("kill", 120), ("sleep", 240)])
def test_the_hold_goes_on_across_a_gap_that_is_on_record(day, name, away):
    today = day(name).until_minute(5)
    before, held, began = today.samples, held_for(today), today.rehearsal.clock.now()
    today.until_alarm("gap")
    assert today.samples[: len(before)] == before
    assert held_for(today) == pytest.approx(held + today.rehearsal.clock.now() - began, abs=0.01)
    assert today.logged("gap") == [{"seconds": pytest.approx(away + 10, abs=0.01)}]
    assert len(today.logged("resumed")) == (name == "kill")
    today.until_minute(12)
    assert today.standing == [] and "1 gap" in today.warnings["gap"].message


def test_a_kill_saves_nothing_on_its_way_out(day):
    today = day("database-locked", after=0)
    today.until(lambda: today.rehearsal.snapshot.storage_fault)
    stored = today.samples
    assert today.rehearsal.snapshot.latest.seq > len(stored)
    today.drill.laptop.kill(30)
    assert today.samples == stored


@pytest.mark.parametrize("size", [1, -1])
def test_a_step_of_the_wall_clock_leaves_the_hold_alone(day, size):
    today = day("clock-step", size=size).until_alarm("clock_stepped")
    assert today.logged("clock_stepped") == [{"seconds": pytest.approx(3600 * size, abs=0.01)}]
    assert is_unbroken(today.samples) and held_for(today) < 360 and not today.state.may_advance
    assert "clock_stepped" in today.warnings


@pytest.mark.parametrize(("name", "cause"), [("disk-full", "full"), ("database-locked", "locked")])
def test_readings_wait_for_a_disk_that_refuses_them(day, name, cause):
    today = day(name, after=60)
    today.until(lambda: today.rehearsal.snapshot.storage_fault)
    with served(today.rehearsal.station) as address, client_of(address) as client:
        (alarm,) = client.get(f"/tests/{today.rehearsal.test_id}").json()["alarms"]
    assert alarm["code"] == "storage" and cause in alarm["message"]
    today.until_alarm("storage_recovered")
    assert is_unbroken(today.samples) and today.samples[-1].elapsed == today.rehearsal.clock.now()
    assert "storage_recovered" in today.warnings


def test_a_second_copy_refuses_and_names_the_first(day):
    today = day("second-copy", after=0).until_minute(3)
    assert "already running" in today.said[0] and f"process {os.getpid()}" in today.said[0]
    assert is_unbroken(today.samples)


def test_a_program_that_holds_the_data_open_does_not_stop_the_recording(day):
    today = day("held-open", after=0).until_minute(5)
    assert is_unbroken(today.samples) and today.samples[-1].elapsed == 300 and today.alarms == []
