"""`piertest token`. Each command works while the service is running."""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cli.data import database_in, opened
from cli.output import say
from cli.serve import DatabaseOption, DataOption
from fieldbook.errors import InputError

if TYPE_CHECKING:
    from db.tokens import Tokens

app = typer.Typer(help="Create, list and revoke access tokens.", no_args_is_help=True, rich_markup_mode=None)

Name = Annotated[str, typer.Argument(metavar="NAME", help="Whose it is: a person, a laptop or a script.")]


@app.command()
def create(
    name: Name,
    role: Annotated[
        Literal["view", "operate", "upload"],
        typer.Option(help="view reads; operate also commands; upload sends a laptop's tests to the office."),
    ],
    days: Annotated[
        int | None, typer.Option(min=1, max=36_500, help="How long it lasts. By default, until revoked.")
    ] = None,
    data: DataOption = None,
    database: DatabaseOption = None,
) -> None:
    """Print a new token. It is shown only this once."""
    with _tokens(data, database, create=True) as tokens:
        print(tokens.create(name, role, days * 86_400 if days else None))
    if sys.stdout.isatty():
        print("Copy it now: it cannot be shown again.", file=sys.stderr)


@app.command("list")
def list_tokens(
    data: DataOption = None,
    database: DatabaseOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
) -> None:
    """List the live tokens, without their secrets."""
    with _tokens(data, database) as tokens:
        listed = [
            {"name": t.name, "role": t.role, "created": _date(t.created), "expires": _date(t.expires)}
            for t in tokens.live().values()
        ]
    if as_json:
        print(json.dumps({"tokens": listed}, indent=2))
        return
    say(f"{'Role':7}  {'Created':22}  {'Expires':22}  Name" if listed else "There are no tokens.")
    for token in listed:
        say(f"{token['role']:7}  {token['created']:22}  {token['expires'] or 'never':22}  {token['name']}")


@app.command()
def revoke(name: Name, data: DataOption = None, database: DatabaseOption = None) -> None:
    """End a token, with its browsers' sessions, its open streams and the phone links made with it."""
    from db.tokens import REVOKED_WITHIN

    with _tokens(data, database) as tokens:
        tokens.revoke(name)
    # So that it is true of a running service by the time that it is said.
    time.sleep(REVOKED_WITHIN)
    say(f'Revoked "{name}".')


@contextmanager
def _tokens(data: Path | None, database: str | None, create: bool = False) -> Iterator["Tokens"]:
    from daq.folder import Folder
    from db.tokens import Tokens

    folder = Folder.at(data)
    if create and not database:
        try:
            folder.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"--data {folder.path}: cannot be made ({error.strerror}); name another"
            ) from None
    with opened(database or (folder.database if create else database_in(data))) as store:
        yield Tokens(store)


def _date(moment: float | None) -> str | None:
    return (
        None if moment is None else datetime.fromtimestamp(moment, UTC).astimezone().isoformat("T", "minutes")
    )
