"""The soil and the footing as a user describes them, for a design or for a test."""

from fieldbook.entries import DEPTH, ELASTICITY, PRESSURE, STRENGTH, WEIGHT, Entry, Inputs
from fieldbook.errors import InputError
from fieldbook.setup import Ground, Setup

UNDRAINED_STRENGTH = Entry(
    "Undrained shear strength", "For clay or silt.", "Soil", ("10 psf", "20000 psf"), STRENGTH
)
FRICTION_ANGLE = Entry("Friction angle, degrees", "Drained, of the matrix soil.", "Soil", (1, 50))
COHESION = Entry("Cohesion", "The drained intercept.", "Soil", ("0 psf", "20000 psf"), STRENGTH)
UNIT_WEIGHT = Entry("Unit weight", "Total, of the matrix soil.", "Soil", ("64 pcf", "170 pcf"), WEIGHT)
WATER_DEPTH = Entry("Depth to groundwater", "From the ground surface.", "Soil", ("0 ft", "1000 ft"), DEPTH)
FOOTING_DEPTH = Entry(
    "Footing depth", "From the surface to the top of the piers.", "Footing", ("0 ft", "100 ft"), DEPTH
)
FOOTING_PRESSURE = Entry(
    "Bearing pressure", "Of the footing, q.", "Footing", ("0.01 ksf", "100 ksf"), PRESSURE
)
AREA_RATIO = Entry("Area ratio, Ra", "The piers' share of the footing's area.", "Footing", (0.01, 0.9))
FOOTING_WIDTH = Entry("Footing width", "The shorter side.", "Footing", ("1 ft", "1000 ft"), DEPTH)
FOOTING_LENGTH = Entry("Footing length", "Leave out for a square.", "Footing", ("1 ft", "5000 ft"), DEPTH)
LOWER_ELASTIC_MODULUS = Entry(
    "Lower zone elastic modulus",
    "For granular or stiff soil.",
    "Lower zone",
    ("1 ksf", "1e6 ksf"),
    ELASTICITY,
)
LOWER_COMPRESSION_RATIO = Entry(
    "Lower zone compression ratio", "Cc/(1 + e0), for soil that consolidates.", "Lower zone", (0.0001, 1)
)


def check_footing(
    width: float | None, length: float | None, elastic: float | None = None, compression: float | None = None
) -> None:
    """Refuses a plan or a lower zone that is half given, or given twice."""
    if width is None and (length or elastic or compression):
        raise InputError("is missing; the length and the lower zone need it", "footing_width")
    if width and length and length < width * (1 - 1e-9):
        raise InputError("is less than the width; give the shorter side as the width", "footing_length")
    if elastic and compression:
        raise InputError("give this or the elastic modulus, and not both", "lower_compression_ratio")


def check_strength(undrained_strength: float | None, friction_angle: float | None, cohesion: float) -> None:
    if undrained_strength is None and friction_angle is None:
        raise InputError("is missing; give it, or the undrained shear strength, or both", "friction_angle")
    if cohesion and friction_angle is None:
        raise InputError("goes with a friction angle; give that too, or leave this out", "cohesion")


class GroundRequest(Inputs):
    """What a test needs for its prediction. The footing's keys serve the settlement alone."""

    undrained_strength: float | None = UNDRAINED_STRENGTH.field(None)
    friction_angle: float | None = FRICTION_ANGLE.field(None)
    cohesion: float = COHESION.field("0 psf")
    unit_weight: float = UNIT_WEIGHT.field("120 pcf")
    water_depth: float = WATER_DEPTH.field("2 ft")
    footing_depth: float = FOOTING_DEPTH.field("2 ft")
    footing_pressure: float | None = FOOTING_PRESSURE.field(None)
    area_ratio: float | None = AREA_RATIO.field(None)
    footing_width: float | None = FOOTING_WIDTH.field(None)
    footing_length: float | None = FOOTING_LENGTH.field(None)
    lower_elastic_modulus: float | None = LOWER_ELASTIC_MODULUS.field(None)
    lower_compression_ratio: float | None = LOWER_COMPRESSION_RATIO.field(None)

    def added_to(self, setup: Setup, pressure: float | None = None, area_ratio: float | None = None) -> Setup:
        """`pressure` and `area_ratio` are those that the design stress was worked out from, if it was."""
        if setup.kind == "compression":
            raise InputError("is for aggregate piers; leave it out for a pile or a plate", "ground")
        for name, size in (("diameter", setup.diameter), ("length", setup.length)):
            if size is None:
                raise InputError("is needed for a prediction; give it, or leave out the soil data", name)
            if not 0.1 <= size <= 100:
                raise InputError("is outside 0.1 to 100 m, too far for a prediction; check its unit", name)
        known = {"footing_pressure": pressure, "area_ratio": area_ratio}
        ground = Ground(**dict(self) | {key: value for key, value in known.items() if value is not None})
        try:
            for key, value in known.items():
                if value is not None and getattr(self, key) is not None:
                    raise InputError("is already given with the footing; leave it out here", key)
            _check(ground, setup)
        except InputError as error:
            ((key, message),) = error.fields.items()
            raise InputError(message, f"ground.{key}") from None
        return setup.model_copy(update={"ground": ground})


def _check(ground: Ground, setup: Setup) -> None:
    check_strength(ground.undrained_strength, ground.friction_angle, ground.cohesion)
    lower = (ground.lower_elastic_modulus, ground.lower_compression_ratio)
    check_footing(ground.footing_width, ground.footing_length, *lower)
    pressure, ratio, stress = ground.footing_pressure, ground.area_ratio, setup.design_stress
    if pressure is None and (any(lower) or ratio):
        raise InputError("is missing; the footing's settlement needs it", "footing_pressure")
    if pressure and stress and not stress * (ratio or 0.0) < pressure <= stress * (1 + 1e-9):
        raise InputError(
            "should lie between Ra times the design top-of-pier stress and that stress; check all three",
            "footing_pressure",
        )
