"""`piertest interpret`: the result of a sheet."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fieldbook.errors import InputError
from fieldbook.units import Dimension, parse_positive


class _Kind(StrEnum):
    modulus = "modulus"
    uplift = "uplift"
    compression = "compression"


class _Units(StrEnum):
    us = "us"
    si = "si"


def _quantity(option: str, text: str | None, dimension: Dimension) -> float | None:
    try:
        return None if text is None else parse_positive(text, dimension)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def interpret(
    file: Annotated[Path, typer.Argument(help="A CSV sheet with units in its headings, or an AGS4 file.")],
    kind: Annotated[
        _Kind | None,
        typer.Option(
            case_sensitive=False,
            help="compression is for piles and plates. Default: modulus for CSV, compression for AGS4.",
        ),
    ] = None,
    test: Annotated[str | None, typer.Option(help="Which test, where the file holds several.")] = None,
    diameter: Annotated[str | None, typer.Option(help='Nominal diameter, such as "20 in".')] = None,
    design_stress: Annotated[str | None, typer.Option(help='Top-of-pier stress, such as "16.1 ksf".')] = None,
    design_modulus: Annotated[str | None, typer.Option(help='Stiffness modulus, such as "250 pci".')] = None,
    design_load: Annotated[str | None, typer.Option(help='Design uplift load, such as "50 kip".')] = None,
    length: Annotated[str | None, typer.Option(help='Shaft length, such as "12 ft".')] = None,
    axial_rigidity: Annotated[str | None, typer.Option(help='EA for Davisson, such as "2800 MN".')] = None,
    fit_from: Annotated[str | None, typer.Option(help="The least load in the Chin and Hansen fits.")] = None,
    units: Annotated[
        _Units | None, typer.Option(case_sensitive=False, help="Default: as the sheet's deflections.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Give the modulus, yield or uplift capacity of a test sheet, and its verdict."""
    import interpretation
    from cli.summary import print_result
    from fieldbook.sheets import Pier, read_sheet

    pier = Pier(
        kind=None if kind is None else kind.value,
        diameter=_quantity("--diameter", diameter, "length"),
        length=_quantity("--length", length, "length"),
        axial_rigidity=_quantity("--axial-rigidity", axial_rigidity, "force"),
        design_stress=_quantity("--design-stress", design_stress, "stress"),
        design_modulus=_quantity("--design-modulus", design_modulus, "modulus"),
        design_load=_quantity("--design-load", design_load, "force"),
    )
    rules = interpretation.Rules(fit_from=_quantity("--fit-from", fit_from, "force"))
    if pier.kind == "uplift" and (pier.design_stress or pier.design_modulus):
        raise InputError("an uplift test has no design stress or modulus; give --design-load instead")
    if pier.design_stress and pier.design_load:
        raise InputError("--design-stress and --design-load both set the design value; give one of them")

    record = read_sheet(file, pier, test)
    if record.per_unit_area and rules.fit_from is not None:
        raise InputError(f"{file}: gives stresses, and --fit-from is a load; add --diameter")
    system = record.setup.units if units is None else units.value
    print_result(interpretation.interpret(record, system, rules), as_json)
