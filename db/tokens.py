"""Tokens, and the sessions of browsers signed in with them. Only the hash of a secret is kept."""

import hashlib
import secrets
import time
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from sqlalchemy import Connection, bindparam, delete, insert, select, update
from sqlalchemy.exc import IntegrityError

from db.store import Store
from db.tables import sessions, tokens
from fieldbook.errors import InputError, NotFound, Refused

Role = Literal["view", "operate", "upload"]

SESSION_SECONDS = 90 * 86_400
REVOKED_WITHIN = 0.25
"""The seconds for which a service may go by the tokens that it last read."""

_LONGEST_NAME = 64
_SESSIONS_PER_TOKEN = 200


class Token(NamedTuple):
    key: int
    name: str
    role: Role
    created: float
    expires: float | None
    single_use: bool
    """Good for one browser's sign-in, and for nothing else."""


_LIVE = (
    select(tokens.c.digest, *(tokens.c[field] for field in Token._fields))
    .where(tokens.c.expires.is_(None) | (tokens.c.expires > bindparam("now")))
    .order_by(tokens.c.key)
)
_OF_SESSIONS = (
    _LIVE.add_columns(sessions.c.digest)
    .join_from(tokens, sessions, sessions.c.token == tokens.c.key)
    .where(sessions.c.digest.in_(bindparam("digests", expanding=True)), sessions.c.expires > bindparam("now"))
)


def digest_of(secret: str) -> str:
    # A secret is 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _new_secret() -> str:
    # The prefix tells a person what it is, and keeps it from starting with a dash.
    return f"pier_{secrets.token_urlsafe(32)}"


class Tokens:
    def __init__(self, store: Store, now: Callable[[], float] = time.time) -> None:
        self._store, self._now = store, now

    def create(
        self,
        name: str,
        role: Role,
        seconds: float | None = None,
        issuer: Token | None = None,
        single_use: bool = False,
    ) -> str:
        """Returns the secret, which cannot be had again. The token ends with its issuer, if not before."""
        if not (0 < len(name) <= _LONGEST_NAME and name.isprintable() and name == name.strip()):
            raise InputError(
                f"NAME: write 1 to {_LONGEST_NAME} printable characters, with no space at either end, "
                "such as laptop-3"
            )
        secret, now = _new_secret(), self._now()
        row = insert(tokens).values(
            digest=digest_of(secret),
            name=name,
            role=role,
            created=now,
            expires=None if seconds is None else now + seconds,
            single_use=single_use,
            issuer=issuer.key if issuer else None,
        )
        with self._store.writing() as connection:
            self._sweep(connection)
            try:
                connection.execute(row)
            except IntegrityError:
                raise Refused(f'a token is already named "{name}"; revoke it, or use another name') from None
        return secret

    def live(self) -> dict[str, Token]:
        """By digest, oldest first."""
        return {row[0]: Token(*row[1:]) for row in self._store.rows(_LIVE, now=self._now())}

    def revoke(self, name: str) -> None:
        with self._store.writing() as connection:
            if not (name.isprintable() and connection.execute(delete(tokens).filter_by(name=name)).rowcount):
                raise NotFound(f"no token is named {name[:_LONGEST_NAME]!r}; see piertest token list")

    def open_session(self, token_secret: str) -> str | None:
        """The session's own secret, or None where the token is not live."""
        secret, until = _new_secret(), self._now() + SESSION_SECONDS
        query = _LIVE.where(tokens.c.digest == digest_of(token_secret)).with_for_update()
        with self._store.writing() as connection:
            token = connection.execute(query, {"now": self._now()}).first()
            if token is None:
                return None
            if token.single_use:
                spent = {"digest": digest_of(_new_secret()), "expires": until}
                connection.execute(update(tokens).filter_by(key=token.key).values(spent))
            newest = select(sessions.c.digest).filter_by(token=token.key).order_by(sessions.c.expires.desc())
            surplus = newest.offset(_SESSIONS_PER_TOKEN - 1)
            connection.execute(delete(sessions).where(sessions.c.digest.in_(surplus)))
            connection.execute(
                insert(sessions).values(digest=digest_of(secret), token=token.key, expires=until)
            )
        return secret

    def of_session(self, secret: str) -> Token | None:
        return self.of_sessions([secret])[0]

    def of_sessions(self, secrets: Sequence[str]) -> list[Token | None]:
        digests = [digest_of(secret) for secret in secrets]
        rows = self._store.rows(_OF_SESSIONS, digests=digests, now=self._now())
        found = {row[-1]: Token(*row[1:-1]) for row in rows}
        return [found.get(digest) for digest in digests]

    def close_session(self, secret: str) -> None:
        with self._store.writing() as connection:
            connection.execute(delete(sessions).filter_by(digest=digest_of(secret)))

    def _sweep(self, connection: Connection) -> None:
        for table in (sessions, tokens):
            connection.execute(delete(table).where(table.c.expires <= self._now()))
