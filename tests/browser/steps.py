"""What a technician does in the browser, for tests that need a test set up."""

import re

from playwright.sync_api import expect

# Those of the simulator's usual piers are in `Site.test()`; pass them as keywords where they matter.
_DESIGNS = {
    "modulus": {"diameter": "20 in", "design_stress": "16.1 ksf", "design_modulus": "250 pci"},
    "uplift": {"diameter": "30 in", "design_load": "60 kip"},
}


def control(page, name):
    return page.locator(f'[name="{name}"]:visible')


def enter(page, entries):
    """Fills controls by name. A quantity is typed as its number, and its unit picked beside it."""
    for name, value in entries.items():
        target, value = control(page, name).first, str(value)
        kind = target.evaluate("e => 'quantity' in e ? 'quantity' : e.type")
        if kind == "radio":
            page.locator(f'[name="{name}"][value="{value}"]:visible').check()
        elif kind == "select-one":
            target.select_option(value)
        elif kind == "quantity":
            number, _, unit = value.partition(" ")
            target.fill(number)
            if unit:
                target.locator("+ select").select_option(unit)
        else:
            target.fill(value)


def enter_calibration(page, rows, calibrated=None):
    """`rows` are pairs of numbers, in the units that the columns show."""
    for number, (pressure, load) in enumerate(rows, 1):
        if not page.get_by_label(f"Pressure, row {number}", exact=True).count():
            page.get_by_role("button", name="Add a row").click()
        page.get_by_label(f"Pressure, row {number}", exact=True).fill(str(pressure))
        page.get_by_label(f"Load, row {number}", exact=True).fill(str(load))
    if calibrated:
        page.get_by_label("Calibrated on").fill(str(calibrated))


def set_up(page, kind, by_hand=False, name="TP-1", calibration=None, **entries):
    """Fills in /new, lands on the prepare page, and gives the test's id.

    `entries` are further controls by name, such as `**site.test()` or `**{"by_hand.telltales": 1}`.
    By hand there are two top dials in inches and a load in kip, or with `calibration` a pressure in psi.
    """
    page.goto("/new")
    choices = {"kind": kind, "source": "hand" if by_hand else "rig"}
    enter(page, {**choices, "name": name, "project": "Garage", "technician": "technician"})
    enter(page, _DESIGNS[kind] | entries)
    if calibration:
        enter(page, {"load_source": "pressure"})
        enter_calibration(page, calibration)
    return save(page)


def save(page):
    page.get_by_role("button", name="Save and check").click()
    expect(page.locator("#start")).to_be_enabled()
    return re.search(r"/tests/([^/]+)/prepare", page.url)[1]


def start(page):
    """From the prepare page to the running screen, once no check fails. The rig must have been polled."""
    page.get_by_role("button", name="Start the test").click()
    page.wait_for_url("**/run")
