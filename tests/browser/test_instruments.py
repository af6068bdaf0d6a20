"""Every profile can be set up in the rig editor, and reads its instrument once saved."""

import tomllib

import pytest
from playwright.sync_api import expect

from tests.browser.steps import control, enter
from tests.browser.test_setup import bare, problem_beside, save_rig  # noqa: F401
from tests.daq.instruments import INSTRUMENTS
from tests.daq.peers import SocketPeer


def typed(value):
    if not isinstance(value, list):
        return str(value).replace("\r", r"\r")
    return "\n".join(" = ".join(row) for row in value) if isinstance(value[0], list) else str(value[0])


@pytest.mark.parametrize("profile", INSTRUMENTS)
def test_a_profile_is_set_up_and_read(bare, look, profile):  # noqa: F811
    station, page = bare
    instrument = INSTRUMENTS[profile]
    with SocketPeer(lambda request: instrument.reply if request == instrument.request else None) as peer:
        page.goto("/rig")
        page.get_by_role("button", name="Add a connection").click()
        enter(page, {"bus.0.protocol": instrument.protocol, "bus.0.port": peer.port})
        page.get_by_role("button", name="Add a gauge").click()
        enter(page, {"channel.0.profile": profile})
        enter(page, {f"channel.0.{key}": typed(value) for key, value in instrument.keys.items()})
        if profile == "waveshare-8ch":
            control(page, "channel.0.calibration").fill("4 mA = 0 mm\n20 = 50 mm")
            save_rig(page)
            expect(problem_beside(page, "channel.0.calibration")).to_contain_text("ow 2")
            look(page, "rig-analog")
            control(page, "channel.0.calibration").fill("4 mA\t0 mm\n20 mA\t50 mm\n")
        save_rig(page)
        expect(page.locator("#channels .value")).to_contain_text(f"{instrument.value:g}")
        page.reload()
        page.locator("#channels").get_by_role("button", name="Settings").click()
        for key, value in instrument.keys.items():
            expect(control(page, f"channel.0.{key}")).to_have_value(typed(value))
        if profile == "text":
            look(page, "rig-text")
    saved = tomllib.loads(station.rig_file.read_text("utf-8"))["channel"][0]
    assert (saved["profile"], saved.get("calibration")) == (profile, instrument.keys.get("calibration"))
