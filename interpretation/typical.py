"""An uplift test beside Table 1 of Geopier's uplift bulletin, which sums up tests on 30 in piers."""

import math
from typing import Literal, NamedTuple

from fieldbook.setup import Soil
from fieldbook.units import INCH, KIP
from interpretation.result import Typical
from interpretation.scale import Scale
from interpretation.uplift import UpliftFit


class _Row(NamedTuple):
    """In kip, or in/kip."""

    mean: float
    bounds: tuple[float, float] | None


# The seating load, the seating slope and the skin-friction slope.
_TABLE: dict[Soil, tuple[_Row, _Row, _Row]] = {
    "gravel": (_Row(60, (40, 90)), _Row(0.005, (0.005, 0.006)), _Row(0.006, (0.004, 0.009))),
    "sand": (_Row(43, (30, 55)), _Row(0.005, (0.004, 0.007)), _Row(0.013, None)),
    "clay": (_Row(41, (20, 60)), _Row(0.006, (0.004, 0.009)), _Row(0.015, (0.009, 0.033))),
}
_NAMES: tuple[Literal["seating_load", "seating_slope", "skin_friction_slope"], ...] = (
    "seating_load",
    "seating_slope",
    "skin_friction_slope",
)
_MISPRINT = "The printed range, 0.004 to 0.007 in/kip, excludes its own mean, and is not used."
# Half of the table's last digit.
_ROUNDING = (0.5, 0.0005, 0.0005)


def compare_with_typical(fit: UpliftFit, soil: Soil, scale: Scale) -> list[Typical]:
    slopes = {name: m for name, m in zip(fit.names, fit.slopes, strict=True) if math.isfinite(m)}
    values = (fit.seating_load, slopes.get("seating"), slopes.get("skin_friction"))
    compared = []
    for name, value, row, rounding in zip(_NAMES, values, _TABLE[soil], _ROUNDING, strict=True):
        unit, size = (scale.system.load, KIP) if name == "seating_load" else (scale.slope, INCH / KIP)
        position: Literal["below", "within", "above"] | None = None
        if value is not None and row.bounds is not None:
            low, high = row.bounds[0] - rounding, row.bounds[1] + rounding
            position = "below" if value / size < low else "above" if value / size > high else "within"
        compared.append(
            Typical(
                name=name,
                value=unit.of_optional(value),
                unit=unit.name,
                mean=unit.of(row.mean * size),
                low=None if row.bounds is None else unit.of(row.bounds[0] * size),
                high=None if row.bounds is None else unit.of(row.bounds[1] * size),
                position=position,
                note=_MISPRINT if row.bounds is None else None,
            )
        )
    return compared
