"""No bytes and no file crash a reader, and no malformed frame gives a value."""

import json
import math
import string
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.buses.faults import Fault
from daq.rig import load_rig, parse_rig
from fieldbook.errors import InputError
from schedules.schedule import parse_schedule, read_schedule, schedule_files
from tests.command import ROOT
from tests.daq.instruments import INSTRUMENTS, entry, registers, rig_with
from tests.daq.test_rig import ANYTHING, paths

CHANNELS = {profile: rig_with(entry(profile)).channels[0] for profile in INSTRUMENTS}
FILES = [*sorted((ROOT / "examples").glob("rig*.toml")), *schedule_files().values()]
every_profile = pytest.mark.parametrize("profile", INSTRUMENTS)


def values_in(data, channel):
    query, values = channel.query(), []
    for frame in query.exchange("modbus-rtu", 0).replies(data):
        try:
            decoded = channel.decode(query.content(frame))
            values.append((channel.value_of(decoded), decoded.decimals))
        except Fault as fault:
            assert str(fault).isprintable()
    assert all(math.isfinite(value) for value, _ in values)
    return values


def spliced(seeds, pieces):
    def splice(seed, edits):
        for place, cut, piece in edits:
            place %= len(seed) + 1
            seed = seed[:place] + piece + seed[place + cut :]
        return seed

    edit = st.tuples(st.integers(0, 4000), st.integers(0, 6), pieces)
    return st.builds(splice, st.sampled_from(seeds), st.lists(edit, min_size=1, max_size=3))


@every_profile
def test_no_frame_cut_short_gives_a_value(profile):
    reply = INSTRUMENTS[profile].reply.removesuffix(b"\n" if profile == "text" else b"")
    assert values_in(reply, CHANNELS[profile])
    assert [size for size in range(len(reply)) if values_in(reply[:size], CHANNELS[profile])] == []


@every_profile
def test_no_foreign_byte_in_a_frame_gives_another_value(profile):
    """Text has no check on a digit or letter that turns into another, so only other bytes are tried."""
    instrument, channel = INSTRUMENTS[profile], CHANNELS[profile]
    reply = instrument.reply
    [(value, decimals)] = values_in(reply, channel)
    text = f"{string.digits}{string.ascii_letters}+-. \r\n".encode() if instrument.protocol == "text" else b""
    damaged = (
        reply[:place] + bytes([byte]) + reply[place + cut :]
        for place in range(len(reply))
        for byte in set(range(256)) - set(text)
        for cut in (0, 1)
    )
    # A changed count of decimals is refused later, by the sweep.
    wrong = [
        frame for frame in damaged if any(v != value and d == decimals for v, d in values_in(frame, channel))
    ]
    assert wrong == []


@every_profile
@settings(max_examples=60)
@given(data=st.data())
def test_any_bytes_give_a_finite_value_or_a_fault(profile, data):
    instrument = INSTRUMENTS[profile]
    pieces = st.binary(max_size=4) | st.text("0123456789+-. e\r\n", max_size=6).map(str.encode)
    frames = spliced([instrument.reply, *instrument.faults], pieces)
    if instrument.protocol != "text":
        size = instrument.reply[2]
        frames |= st.binary(min_size=size, max_size=size).map(lambda raw: registers(raw, instrument.reply[1]))
    values_in(data.draw(frames), CHANNELS[profile])


@every_profile
@settings(max_examples=40)
@given(data=st.data())
def test_any_key_of_a_profile_gives_a_rig_or_a_message(profile, data):
    keys = sorted(set(CHANNELS[profile].model_json_schema()["properties"]) - {"profile"})
    channel = entry(profile) | {data.draw(st.sampled_from(keys)): data.draw(ANYTHING | st.none())}
    try:
        rig = rig_with(channel)
    except InputError as error:
        assert str(error).startswith("rig: ")
    else:
        assert parse_rig(json.loads(json.dumps(rig.document, allow_nan=False)), "snapshot") == rig
        values_in(INSTRUMENTS[profile].reply, rig.channels[0])


@settings(max_examples=150)
@given(st.data())
def test_any_edit_of_a_schedule_gives_one_or_a_message(data):
    document = table = tomllib.loads(schedule_files()["modulus"].read_text("utf-8"))
    *above, key = data.draw(st.sampled_from(list(paths(document))))
    for step in above:
        table = table[step]
    table[key] = data.draw(ANYTHING)
    try:
        assert math.isfinite(parse_schedule(document, "own.toml").peak_percent)
    except InputError as error:
        assert str(error).startswith("own.toml: ")


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
@settings(max_examples=40)
@given(data=st.data())
def test_a_damaged_file_is_read_or_named(tmp_path_factory, path, data):
    copy = tmp_path_factory.mktemp("damaged") / "own.toml"
    pieces = st.binary(max_size=3) | st.sampled_from([b"nan", b"-", b"e999", b"[", b'"', b"\n", b"9" * 5000])
    copy.write_bytes(data.draw(spliced([path.read_bytes()], pieces)))
    try:
        assert load_rig(copy).channels if path.name.startswith("rig") else read_schedule("own", copy.parent)
    except InputError as error:
        assert str(error).startswith(str(copy))
