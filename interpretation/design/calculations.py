"""The calculations on offer, for the command, the routes and the page alike."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from fieldbook.entries import Inputs
from fieldbook.units import SystemName
from interpretation.design import bearing_sheet, embankment_sheet, settlement_sheet, uplift_sheet
from interpretation.design.worksheet import Worksheet


class Calculation(NamedTuple):
    title: str
    summary: str
    inputs: type[Inputs]
    answer: type[Worksheet]
    work_out: Callable[[Any, SystemName], Worksheet]
    example: Mapping[str, object]
    typical: Mapping[str, object] = {}


CALCULATIONS = {
    "bearing": Calculation(
        "Bearing capacity",
        "A footing's allowable pressure in four modes of failure.",
        bearing_sheet.BearingInputs,
        bearing_sheet.Bearing,
        bearing_sheet.work_out,
        {
            "typical": True,
            "cohesion": "500 psf",
            "friction_angle": 0,
            "shaft_length": "10 ft",
            "footing_width": "6 ft",
        },
        bearing_sheet.TYPICAL,
    ),
    "settlement": Calculation(
        "Footing settlement",
        "A footing's settlement in and below the reinforced zone.",
        settlement_sheet.SettlementInputs,
        settlement_sheet.Settlement,
        settlement_sheet.work_out,
        {
            "footing_pressure": "5 ksf",
            "area_ratio": 0.25,
            "pier_modulus": "250 pci",
            "soil_modulus": "20 pci",
        },
    ),
    "embankment": Calculation(
        "Embankment or wall",
        "Settlement under fill and its rate, with and without piers.",
        embankment_sheet.EmbankmentInputs,
        embankment_sheet.Embankment,
        embankment_sheet.work_out,
        {
            "height": "20 ft",
            "fill_weight": "125 pcf",
            "thickness": "15 ft",
            "compression_ratio": 0.15,
            "unit_weight": "120 pcf",
            "cv": "0.1 ft2/day",
            "spacing": "10 ft",
            "diameter": "33 in",
            "pier_modulus": "65 pci",
            "stress_concentration": 6,
        },
    ),
    "uplift": Calculation(
        "Uplift resistance",
        "The pull-out of one pier, its rods and a group.",
        uplift_sheet.UpliftInputs,
        uplift_sheet.Uplift,
        uplift_sheet.work_out,
        {
            "friction_angle": 30,
            "unit_weight": "120 pcf",
            "water_depth": "2 ft",
            "diameter": "30 in",
            "shaft_length": "12 ft",
            "footing_depth": "2 ft",
            "rod_count": 4,
            "rod_diameter": "0.875 in",
            "rod_strength": "75 ksi",
        },
    ),
}
