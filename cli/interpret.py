"""`piertest interpret`: the result of a sheet."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cli.serve import DataOption
from cli.sheet_options import sheet_request, with_sheet_options


@with_sheet_options
def interpret(
    file: Annotated[Path, typer.Argument(help="A sheet: CSV, TSV, xlsx, xls, AGS4 or TOA5.")],
    options: dict[str, Any],
    data: DataOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Give the modulus, yield or uplift capacity of a test sheet, and its verdict."""
    from cli.summary import print_result
    from fieldbook.sheets import sheet_bytes
    from reports.sheet_request import read_dossier

    request = sheet_request(options)
    schedules = None
    if request.schedule:
        # Only now, to keep the usual start quick.
        from daq.folder import Folder

        schedules = Folder.at(data).schedules
    print_result(read_dossier(sheet_bytes(file), str(file), request, schedules).result, as_json)
