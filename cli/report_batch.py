"""Writing reports: one, or a folder of them with a progress bar and a summary."""

import json
from collections import deque
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from cli.output import say
from cli.report_sources import Subject, Tests
from fieldbook.errors import InputError, Refused
from fieldbook.output import replacing, unwritable
from interpretation import Result
from reports.dossier import Dossier
from reports.render import Style, render

_Row = dict[str, Any]


def write(dossier: Dossier, out: Path, style: Style, inputs: Sequence[Path]) -> None:
    if _is_one_of(out, inputs):
        raise InputError(f"{out}: is a file that this report is made from; give -o another name")
    with replacing(out) as scratch:
        scratch.write_bytes(render(dossier, out.suffix, style))


def write_all(tests: Tests, folder: Path, suffix: str, style: Style, as_json: bool) -> None:
    """A test that is refused does not stop the rest. Raises InputError at the end if any was."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(folder, error.strerror or str(error)) from None
    waiting, rows, taken = deque(tests.subjects), list[_Row](), set[str]()
    console = Console(stderr=True)
    columns = (TextColumn("Reports"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        bar = progress.add_task("", total=len(waiting))
        while waiting:
            subject = waiting.popleft()
            try:
                dossier = subject.read()
                out = _unused(folder, subject, suffix, taken)
                write(dossier, out, style, tests.inputs)
                rows.append(
                    {"test": subject.label, "file": str(out), "error": None, "result": dossier.result}
                )
            except (InputError, OSError, Refused) as error:
                if parts := subject.parts(error):
                    waiting.extendleft(reversed(parts))
                else:
                    rows.append({"test": subject.label, "file": None, "error": str(error), "result": None})
            progress.update(bar, completed=len(rows), total=len(rows) + len(waiting))
    if as_json:
        print(
            json.dumps(
                {"reports": rows}, indent=2, default=lambda r: r.model_dump(mode="json", by_alias=True)
            )
        )
    else:
        _summarise(rows, folder)
    if errors := [row["error"] for row in rows if row["error"]]:
        raise InputError("\n  ".join([f"{len(errors)} of {len(rows)} reports were not written:", *errors]))


def _is_one_of(path: Path, files: Sequence[Path]) -> bool:
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


def _unused(folder: Path, subject: Subject, suffix: str, taken: set[str]) -> Path:
    """Two sheets may differ only in their suffix, or in a letter case that Windows ignores."""
    stems = (subject.stem + f"-{copy}" * (copy > 1) for copy in count(1))
    stem = next(stem for stem in stems if stem.casefold() not in taken)
    taken.add(stem.casefold())
    return folder / f"{stem}{suffix}"


def _summarise(rows: Sequence[_Row], folder: Path) -> None:
    lines = [("Test", "Verdict", "Result", "Warnings", "Report")]
    for row in rows:
        result = row["result"]
        if result is None:
            lines.append((row["test"], "", "", "", "NOT WRITTEN"))
            continue
        verdict = (result.verdict or "none") + " so far" * result.running + " (SIMULATED)" * result.simulated
        lines.append(
            (row["test"], verdict, _headline(result), str(len(result.warnings)), Path(row["file"]).name)
        )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        say("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)))
    say(f"Wrote {sum(row['file'] is not None for row in rows)} of {len(rows)} to {folder}.")


def _headline(result: Result) -> str:
    if result.modulus and result.modulus.at_design is not None:
        return f"modulus {result.modulus.at_design:.1f} {result.units.modulus}"
    if result.uplift and result.uplift.allowable is not None:
        return f"allowable {result.uplift.allowable:.1f} {result.units.load}"
    return ""
