"""Faults on the wire. Adapters' names and control lines are tested with the drivers."""

import pytest

from fieldbook.log import OK


def watch(day, minutes):
    """Runs on, and checks each valid reading against the instrument's own display."""
    qualities = {}
    while day.rehearsal.clock.now() < 60 * minutes:
        day.crew.step()
        for name, reading in day.rehearsal.snapshot.latest.readings.items():
            qualities.setdefault(name, []).append(reading.quality)
            assert reading.value in (None, pytest.approx(day.site.read(name), abs=1e-5))
    return qualities


@pytest.mark.parametrize(
    ("name", "channel", "quality"),
    [
        ("late-reply", "jack", "timeout"),
        ("doubled-reply", "top-1", "garbled"),
        ("half-reply", "top-1", "garbled"),
        ("error-code", "top-2", "garbled"),
    ],
)
def test_a_spoilt_reply_is_logged_as_such_and_gives_no_value(day, name, channel, quality):
    # While the load is rising, so that an old value differs from a new one.
    today = day(name, after=0, lasts=60)
    qualities = watch(today, 3)[channel]
    assert quality in qualities and OK in qualities[-3:]
    assert today.alarms == []


@pytest.mark.parametrize(
    ("name", "channel"), [("power-on-line", "top-1"), ("stray-zero", "load-cell"), ("echo", "jack")]
)
def test_a_whole_reply_is_found_behind_other_bytes(day, name, channel):
    today = day(name, after=0)
    assert set(watch(today, 3)[channel]) == {OK}
    assert today.alarms == []


@pytest.mark.parametrize(
    ("name", "channel", "quality", "healthy"),
    [
        ("fault-value", "load-cell", "fault_value", "jack"),
        ("dead-device", "jack", "timeout", "load-cell"),
        ("unplugged", "top-1", "disconnected", "load-cell"),
        ("unpowered", "top-1", "timeout", "top-2"),
    ],
)
def test_an_outage_raises_an_alarm_that_clears_once_it_is_mended(day, name, channel, quality, healthy):
    today = day(name, after=60)
    qualities = watch(today, 5)
    assert qualities[channel].count(quality) >= 5
    # A busy computer may overrun the short timeout once or twice.
    assert qualities[healthy].count(OK) >= len(qualities[healthy]) - 2
    assert f"gauge_lost:{channel}" in today.alarms and today.standing == []
    assert quality.replace("_", " ") in today.warnings["gauge_lost"].message


def test_no_old_load_stands_in_for_a_cell_that_has_gone(day):
    today = day("cell-gone").until_alarm("gauge_lost:load-cell")
    assert [sample.load for sample in today.samples[-4:]] == [None] * 4
    today.finish()
    assert today.logged("drop_gauge")[0]["gauge"] == "load-cell"
    assert today.warnings["drop_gauge"].review and today.error < 0.01


def test_the_wrong_word_order_is_no_movement(day):
    today = day("word-order")
    today.until(lambda: today.logged("drop_gauge")).until_minute(12)
    assert today.alarms == ["gauge_lost:telltale-2"]
    assert "beyond its travel" in today.warnings["gauge_lost"].message
    assert all(sample.telltale is None or abs(sample.telltale) < 0.001 for sample in today.samples)
    assert today.samples[-1].telltale == pytest.approx(today.site.true_state().telltale, abs=3e-5)


def test_a_gauge_of_the_wrong_sign_is_dropped_with_all_its_movement(day):
    today = day("reversed-gauge").until_minute(5)
    assert "gauge_backward:top-1" in today.alarms and today.warnings["gauge_backward"].review
    assert today.samples[-1].top == pytest.approx(today.site.true_state().top, rel=0.02)
