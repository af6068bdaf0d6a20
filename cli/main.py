"""The command's entry point. Each command imports what it needs when called, to keep start-up quick."""

import io
import sys

import typer

from cli import data, demo, design, interpret, probe, report, serve, simulate, token
from fieldbook.errors import InputError, NotFound, Refused

app = typer.Typer(
    help="Run and interpret static load tests on rammed aggregate piers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(demo.demo)
app.command()(serve.serve)
app.command()(simulate.simulate)
app.command()(probe.probe)
app.command()(interpret.interpret)
app.command()(report.report)
app.add_typer(design.app, name="design")
app.command("list")(data.list_tests)
app.command()(data.backup)
app.command()(data.export)
app.command("import")(data.import_)
app.add_typer(token.app, name="token")


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        # Redirected output on Windows is in a legacy code page, which lacks many letters in people's names.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="piertest")
    except (InputError, NotFound, Refused) as error:
        print(f"piertest: {error}", file=sys.stderr)
        sys.exit(2)
