"""What is fixed before a test starts: the pier, its design values and the instruments. All in SI."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from fieldbook.units import Dimension, SystemName, unit_size

Kind = Literal["modulus", "uplift", "compression"]
Soil = Literal["gravel", "sand", "clay"]
Role = Literal["top", "telltale", "pressure", "load", "reaction", "temperature"]

ROLE_DIMENSIONS: dict[Role, Dimension] = {
    "top": "length",
    "telltale": "length",
    "reaction": "length",
    "pressure": "stress",
    "load": "force",
    "temperature": "temperature",
}


class Stored(BaseModel):
    """Kept as JSON with each test: a new field needs a default, and no field may change its meaning."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Gauge(Stored):
    """One measuring channel, apart from how it is wired."""

    name: str
    role: Role
    unit: str
    direction: Literal[1, -1] = 1
    """-1 where the reading falls as the pier moves the way it is loaded."""
    travel: float | None = None

    @property
    def size(self) -> float:
        """The SI value of a reading of one, signed by the direction."""
        return self.direction * unit_size(self.unit, ROLE_DIMENSIONS[self.role])

    def travel_left(self, mounted: float, position: float) -> float | None:
        """From its reading when it was mounted and its reading now, each times `size`.

        A gauge is taken to read zero at one end of its travel. None where the readings show that it does not.
        """
        if self.travel is None or abs(mounted) > self.travel:
            return None
        slack = 0.01 * self.travel
        counts_down_to_zero = self.direction == -1 and mounted < -slack
        left = -position if counts_down_to_zero else self.travel - position + min(mounted, 0.0)
        return None if left < -slack else max(left, 0.0)


class Jack(Stored):
    """A jack's calibration: (pressure, load) pairs, both strictly rising."""

    table: tuple[tuple[float, float], ...]
    calibrated: date | None = None
    valid_days: int = 183

    def load_at(self, pressure: float) -> float:
        """Carries the end segments on beyond the table; `covers` says when it did."""
        return interpolate(self.table, pressure)

    def pressure_for(self, load: float) -> float:
        return interpolate([(force, pressure) for pressure, force in self.table], load)

    def covers(self, load: float) -> bool:
        # A transducer at rest reads a little either side of zero.
        first, last = self.table[0][1], self.table[-1][1]
        return first - 0.01 * last <= load <= last

    def expired_on(self, day: date) -> bool:
        return self.calibrated is not None and (day - self.calibrated).days > self.valid_days


class Rods(Stored):
    """The uplift rods. `area` is of one rod; `length` runs from the plate to the gauges."""

    count: int
    area: float
    length: float
    yield_strength: float | None = None
    elastic_modulus: float = 200e9

    @property
    def rating(self) -> float | None:
        """The load that brings the rods to 0.60 Fy."""
        return None if self.yield_strength is None else 0.60 * self.yield_strength * self.area * self.count

    def stretch(self, load: float) -> float:
        return load * self.length / (self.count * self.area * self.elastic_modulus)


class Ground(Stored):
    """The soil round the test pier, and the footing that it stands for. The angle is in degrees."""

    undrained_strength: float | None = None
    friction_angle: float | None = None
    cohesion: float = 0.0
    unit_weight: float
    water_depth: float
    footing_depth: float
    footing_pressure: float | None = None
    area_ratio: float | None = None
    footing_width: float | None = None
    footing_length: float | None = None
    lower_elastic_modulus: float | None = None
    lower_compression_ratio: float | None = None


class Setup(Stored):
    name: str
    kind: Kind
    project: str = ""
    technician: str = ""
    units: SystemName = "us"
    """The system that the test was typed in, and is shown in unless another is asked for."""
    simulated: bool = False

    diameter: float | None = None
    length: float | None = None
    axial_rigidity: float | None = None
    design_stress: float | None = None
    design_modulus: float | None = None
    design_load: float | None = None
    safety_factor: float = 2.0
    rods: Rods | None = None
    soil: Soil | None = None
    """The matrix soil, for the comparison with typical uplift slopes. Silt counts as clay."""
    frame_rating: float | None = None
    ground: Ground | None = None
    """For the prediction that is set beside the result."""

    schedule_name: str | None = None
    schedule: dict[str, Any] | None = None
    """The schedule file's contents, so that editing the file later changes no test."""
    rig: dict[str, Any] | None = None
    """The rig file's contents, likewise."""
    typed: dict[str, Any] = {}
    """The request as it was typed, to fill the form again when a draft is changed."""
    by_hand: bool = False
    gauges: tuple[Gauge, ...] = ()
    jack: Jack | None = None

    @property
    def area(self) -> float | None:
        return None if self.diameter is None else circle_area(self.diameter)

    @property
    def reference_load(self) -> float | None:
        """The load that a schedule calls 100%."""
        if self.design_load is not None:
            return self.design_load
        return None if self.design_stress is None or self.area is None else self.design_stress * self.area


def circle_area(diameter: float) -> float:
    return math.pi * diameter**2 / 4


def top_of_pier_stress(footing_pressure: float, area_ratio: float, stiffness_ratio: float) -> float:
    """qg = q·Rs / (Ra·Rs + 1 − Ra), Eq. 7 of Geopier's modulus test bulletin. 0 < Ra < 1, Rs ≥ 1."""
    return footing_pressure * stiffness_ratio / (area_ratio * stiffness_ratio + 1 - area_ratio)


def interpolate(table: Sequence[tuple[float, float]], x: float) -> float:
    """Piecewise-linear in a table of two or more rows that rise in x, with the end segments carried on."""
    after = min(max(bisect_left(table, x, key=lambda row: row[0]), 1), len(table) - 1)
    (x0, y0), (x1, y1) = table[after - 1], table[after]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
