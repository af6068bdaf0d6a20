"""The inputs that describe a pier, for the calculations that share them."""

from fieldbook.entries import DEPTH, SIZE, STIFFNESS, Entry

DIAMETER = Entry("Pier diameter", "Nominal, as drilled.", "Pier", ("6 in", "120 in"), SIZE)
SHAFT_DIAMETER = Entry(
    "Rammed diameter",
    "By default, the nominal diameter plus 6 in (152 mm).",
    "Pier",
    ("6 in", "144 in"),
    SIZE,
)
SHAFT_LENGTH = Entry(
    "Shaft length", "As drilled, without the bottom bulb.", "Pier", ("1 ft", "200 ft"), DEPTH
)
AGGREGATE_ANGLE = Entry("Aggregate friction angle, degrees", "Of the rammed stone.", "Pier", (30, 55))
PIER_MODULUS = Entry(
    "Pier stiffness modulus, kg", "Stress over deflection.", "Pier", ("1 pci", "5000 pci"), STIFFNESS
)
STIFFNESS_RATIO = Entry("Stiffness ratio, Rs", "The pier's modulus over the soil's.", "Pier", (1, 1000))
SAFETY_FACTOR = Entry("Safety factor", "2 suits a site with a load test.", "Method", (1, 10))
