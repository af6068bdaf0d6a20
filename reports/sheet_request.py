"""The one path from a sheet's file to its result, for the commands and the upload alike."""

import hashlib
from pathlib import Path, PureWindowsPath
from typing import Literal, Self

from pydantic import Field, model_validator

from fieldbook.documents import Area, Force, Length, Modulus, Stress
from fieldbook.setup import Kind
from fieldbook.sheets import Hints, Pier, SheetError, parse_sheet
from fieldbook.units import SYSTEMS, SystemName
from interpretation import Rules, interpret
from reports.dossier import Dossier
from reports.sheet_judging import Judging


class SheetRequest(Judging):
    """What the user says of a sheet. Each key is the option of `piertest interpret` with that name."""

    kind: Kind | None = None
    test: str | None = Field(None, max_length=200)
    diameter: Length | None = None
    design_stress: Stress | None = None
    design_modulus: Modulus | None = None
    design_load: Force | None = None
    length: Length | None = None
    axial_rigidity: Force | None = None
    fit_from: Force | None = None
    units: SystemName | None = None

    column: list[str] = Field([], max_length=200, examples=[["Dial 3=telltale in", "Load=tonne"]])
    calibration: list[str] = Field([], max_length=200, examples=[["0 psi=0 kip", "5000 psi=98.6 kip"]])
    ram_area: Area | None = None
    seating: str | None = Field(None, max_length=80, examples=["1.8 kip", "none"])
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["dmy", "mdy"] | None = None

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.kind == "uplift" and (self.design_stress or self.design_modulus):
            raise ValueError("an uplift test has no design stress or modulus; give --design-load instead")
        if self.design_stress and self.design_load:
            raise ValueError("--design-stress and --design-load both set the design value; give one of them")
        if self.calibration and self.ram_area:
            raise ValueError("--calibration and --ram-area both turn pressure into load; give one of them")
        return self


def read_dossier(content: bytes, name: str, request: SheetRequest, schedules: Path | None = None) -> Dossier:
    """`name` is the file's name or path. `schedules` is the folder of the user's own schedules."""
    pier = Pier(
        kind=request.kind,
        diameter=request.diameter,
        length=request.length,
        axial_rigidity=request.axial_rigidity,
        design_stress=request.design_stress,
        design_modulus=request.design_modulus,
        design_load=request.design_load,
    )
    hints = Hints(
        test=request.test,
        column=request.column,
        calibration=request.calibration,
        ram_area=request.ram_area,
        seating=request.seating,
        decimal=request.decimal,
        dates=request.dates,
    )
    record = parse_sheet(content, name, pier, hints)
    if record.per_unit_area and request.fit_from is not None:
        raise SheetError(f"{name}: gives stresses, and --fit-from is a load; add --diameter", "diameter")
    record = request.applied_to(record, schedules)
    accuracy = request.load_accuracy or Rules.load_accuracy
    rules = Rules(
        fit_from=request.fit_from, load_accuracy=accuracy, gauge_resolution=request.gauge_resolution
    )
    units = request.units or record.setup.units
    result = interpret(record, units, rules)
    digest = hashlib.sha256(content).hexdigest()
    return Dossier(record, result, SYSTEMS[units], digest, PureWindowsPath(name).name)
