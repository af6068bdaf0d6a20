"""A transducer on an analog input: its calibration, and the signals that stand for a fault."""

import re
from functools import cached_property
from itertools import pairwise
from typing import Annotated, NamedTuple

from pydantic import Field, StrictBool, ValidationInfo, WithJsonSchema, field_validator

from daq.buses.faults import Fault
from daq.profiles.channel import Channel, Decoded, FaultValues
from fieldbook.setup import ROLE_DIMENSIONS, interpolate
from fieldbook.units import parse_quantity, unit_size

_MOST_ROWS = 200
_SIGNAL = re.compile(r" *([+-]?(?:[0-9]{1,6}(?:\.[0-9]{0,9})?|\.[0-9]{1,9})) *(ma|mv|v) *", re.I | re.ASCII)
_NUMBER = re.compile(r"\s*[+-]?[\d,.]+(?:[eE][+-]?\d+)?")
_EXAMPLE = '[["4 mA", "0 mm"], ["20 mA", "50 mm"]]'
# NAMUR NE 43, in mA. Between a fault level and the measuring range a signal is neither.
_BROKEN, _LOWEST, _HIGHEST, _FAILED = 3.6, 3.8, 20.5, 21.0

_Rows = Annotated[
    tuple[tuple[str, str], ...],
    WithJsonSchema({"type": "array", "items": {"type": "array"}, "columns": ["Signal", "Value"]}),
]


class _Signal(NamedTuple):
    size: float
    unit: str
    """mA or V."""


def _parse_signal(text: object) -> _Signal:
    match = _SIGNAL.fullmatch(text) if isinstance(text, str) else None
    if match is None:
        raise ValueError(
            f'{str(text)[:40]!r} is not a signal; write it first, as "4 mA", "2.5 V" or "150 mV"'
        )
    unit = match[2].lower()
    return _Signal(float(match[1]) / (1000 if unit == "mv" else 1), "mA" if unit == "ma" else "V")


class AnalogInput(Channel):
    calibration: _Rows = Field(
        title="Calibration",
        description="From the sensor's certificate, one point to a line, such as 4 mA = 0 mm. At least two.",
    )
    namur: StrictBool | None = Field(
        None,
        title="4-20 mA fault levels",
        description="Usually on where the calibration starts at 3.8 mA or more.",
    )
    zero_drift_percent: float = Field(
        1.25,
        ge=0,
        le=5,
        strict=True,
        title="Zero drift (%)",
        description="How far a sensor at rest may read past an end of the calibration whose value is zero.",
    )
    fault_values: FaultValues = Field(
        None, description="Signals in mA or V at which the input sticks, such as 20, with spaces between."
    )

    @property
    def unit(self) -> str:
        return self.named_unit or _NUMBER.sub("", self.calibration[-1][1], count=1).strip()

    @cached_property
    def _signal_unit(self) -> str:
        return _parse_signal(self.calibration[0][0]).unit

    @cached_property
    def _points(self) -> list[tuple[float, float]]:
        size = unit_size(self.unit, self.dimension)
        return sorted(
            (_parse_signal(signal).size, parse_quantity(value, self.dimension) / size)
            for signal, value in self.calibration
        )

    def _calibrated(self, signal: float, decimals: int | None = None) -> Decoded:
        """`signal` is in mA or V, as the calibration is."""
        (low, at_low), (high, at_high) = self._points[0], self._points[-1]
        reads = f"the input reads {signal:g} {self._signal_unit}"
        if signal in (self.fault_values or ()):
            raise Fault("fault_value", f"{reads}, one of its fault_values; check the sensor and its range")
        if self._signal_unit == "mA" and (low >= _LOWEST if self.namur is None else self.namur):
            if signal <= _BROKEN:
                raise Fault("fault_value", f"{reads}, so the loop is broken; check its cable and its power")
            if signal >= _FAILED:
                raise Fault("fault_value", f"{reads}, a short or a failed sensor; check its cable")
            if not _LOWEST <= signal <= _HIGHEST:
                raise Fault("out_of_range", f"{reads}, past the sensor's range; bring it back within range")
        drift = (high - low) * self.zero_drift_percent / 100
        if not round(low - drift * (at_low == 0), 9) <= signal <= round(high + drift * (at_high == 0), 9):
            raise Fault(
                "out_of_range",
                f"{reads}, outside its calibration of {low:g} to {high:g} {self._signal_unit}; bring the "
                "sensor back within that, or check the input's mode",
            )
        return Decoded(interpolate(self._points, signal), decimals)

    @field_validator("calibration", mode="before")
    @classmethod
    def _is_a_table(cls, rows: object, info: ValidationInfo) -> object:
        if not isinstance(rows, list | tuple) or not 2 <= len(rows) <= _MOST_ROWS:
            raise ValueError(f"should have from 2 to {_MOST_ROWS} rows, such as {_EXAMPLE}")
        if (role := info.data.get("role")) is None:
            return rows
        signals, values = [], []
        for number, row in enumerate(rows, 1):
            if not isinstance(row, list | tuple) or len(row) != 2:
                raise ValueError(f"row {number} should be a signal and its value, as in {_EXAMPLE}")
            try:
                signals.append(_parse_signal(row[0]))
                values.append(parse_quantity(row[1], ROLE_DIMENSIONS[role]))
            except ValueError as error:
                raise ValueError(f"row {number}: {error}") from None
        if len({signal.unit for signal in signals}) > 1:
            raise ValueError("mixes current and voltage; write every signal in mA, or every one in V")
        if role == "temperature":
            texts = [info.data.get("named_unit") or rows[0][1], *(value for _, value in rows)]
            if len({"c" in text.lower() for text in texts}) > 1:
                raise ValueError("mixes °C and °F; write the unit and every row in one of them")
        for what, column in (("signal", [signal.size for signal in signals]), ("value", values)):
            for number, (before, after) in enumerate(pairwise(column), 2):
                if (after - before) * (column[-1] - column[0]) <= 0:
                    raise ValueError(
                        f"the {what} in row {number} is out of order; check it against the certificate, "
                        "and list the rows in rising or falling order"
                    )
        return rows
