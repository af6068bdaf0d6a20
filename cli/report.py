"""`piertest report`: a PDF or an export, of one test or of many."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cli.output import say
from cli.serve import DataOption, NamedDatabaseOption
from cli.sheet_options import with_sheet_options
from fieldbook.errors import InputError

if TYPE_CHECKING:
    from reports.style import Style


class _Paper(StrEnum):
    letter = "letter"
    a4 = "a4"


class _Format(StrEnum):
    pdf = "pdf"
    xlsx = "xlsx"
    csv = "csv"
    ags = "ags"


@with_sheet_options
def report(
    out: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help="A .pdf, .xlsx, .csv or .ags file; or a folder, for many tests.",
        ),
    ],
    options: dict[str, Any],
    source: Annotated[
        str | None,
        typer.Argument(metavar="FILE|ID|FOLDER", help="A sheet, a stored test, or a folder of sheets."),
    ] = None,
    project: Annotated[
        str | None, typer.Option(metavar="NAME", help="Every stored test of this project.")
    ] = None,
    data: DataOption = None,
    file_format: Annotated[
        _Format | None,
        typer.Option("--format", case_sensitive=False, help="Where OUT is a folder. Default: pdf."),
    ] = None,
    company: Annotated[str | None, typer.Option(help="Default: as saved on the Letterhead page.")] = None,
    logo: Annotated[Path | None, typer.Option(metavar="FILE", help="A PNG, JPEG or WebP picture.")] = None,
    paper: Annotated[
        _Paper | None, typer.Option(case_sensitive=False, help="Default: Letter for US units, A4 for SI.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the result, or the summary, as JSON.")
    ] = False,
    database: NamedDatabaseOption = None,
) -> None:
    """Write the report of a sheet or a stored test, or one for each test of a folder or project."""
    from cli.report_batch import write, write_all
    from cli.report_sources import tests_named
    from cli.summary import print_result
    from daq.folder import Folder
    from reports.render import MEDIA_TYPES

    folder, suffix = Folder.at(data), out.suffix.lower()
    with _naming_bad_paths(), tests_named(source, project, folder, options, database) as tests:
        style = _style(folder.path, company, logo, paper)
        to_file = suffix in MEDIA_TYPES and not out.is_dir()
        if to_file and file_format and suffix != f".{file_format}":
            raise InputError(f"{out}: does not end in .{file_format}; change it, or leave out --format")
        if not to_file:
            if suffix and not (tests.many or out.is_dir()):
                raise InputError(f"{out}: should end in {', '.join(MEDIA_TYPES)}, or be a folder")
            write_all(tests, out, f".{file_format or 'pdf'}", style, as_json)
            return
        if tests.many:
            raise InputError(
                f"{out}: is one file, and each test gets its own; give -o a folder, with --format"
            )
        dossier = tests.subjects[0].read()
        write(dossier, out, style, tests.inputs)
    if as_json:
        print_result(dossier.result, as_json)
    else:
        result = dossier.result
        marks = " so far" * result.running + " (SIMULATED)" * result.simulated
        say(f"Wrote {out}. Verdict: {result.verdict or 'none'}{marks}. Warnings: {len(result.warnings)}.")


@contextmanager
def _naming_bad_paths() -> Iterator[None]:
    """Even asking whether a path exists can fail, where it is too long or its folder is closed."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be used ({error.strerror}); check the path") from None


def _style(folder: Path, company: str | None, logo: Path | None, paper: _Paper | None) -> "Style":
    from reports.letterhead import read_logo, saved_style

    saved = saved_style(folder)
    return replace(
        saved,
        company=saved.company if company is None else company,
        logo=saved.logo if logo is None else read_logo(logo),
        paper=saved.paper if paper is None else paper.value,
    )
