"""Turns the interpreter's SI into the result's units. Without a diameter, load or stress is unknown."""

from dataclasses import dataclass

from fieldbook.record import Point
from fieldbook.units import Unit, UnitSystem
from interpretation.result import CurvePoint


@dataclass(frozen=True)
class Scale:
    system: UnitSystem
    area: float | None
    per_unit_area: bool

    @property
    def slope(self) -> Unit:
        deflection, load = self.system.deflection, self.system.load
        return Unit(f"{deflection.name}/{load.name}", deflection.size / load.size, 4)

    @property
    def pressing(self) -> Unit:
        """Shows a load as a stress where the area is known, since piers are specified that way."""
        stress = self.system.stress
        if self.area is None:
            return self.system.load
        return Unit(stress.name, stress.size * self.area, stress.decimals)

    def load(self, load: float | None) -> float | None:
        return None if self.per_unit_area else self.system.load.of_optional(load)

    def stress(self, load: float | None) -> float | None:
        return None if self.area is None else self.pressing.of_optional(load)

    def point(self, point: Point) -> CurvePoint:
        return CurvePoint(
            load=self.load(point.load),
            stress=self.stress(point.load),
            deflection=self.system.deflection.of(point.deflection),
        )
