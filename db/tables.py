"""The tables as today's code sees them. Any change here needs a migration."""

from sqlalchemy import Boolean, Column, Double, ForeignKey, Integer, LargeBinary, MetaData, Table, Text

metadata = MetaData()

tests = Table(
    "tests",
    metadata,
    # Samples carry this small number, and not the public id, to keep a long test's rows short.
    Column("key", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("created", Double, nullable=False),
    Column("setup", Text, nullable=False),
    # The rest repeat what the set-up and the log say, so that listing tests reads neither.
    Column("project", Text, nullable=False, index=True),
    Column("simulated", Boolean, nullable=False),
    Column("status", Text, nullable=False, index=True),
    # "here", "imported", "uploaded", or "arriving" while an import is under way and the test is hidden.
    Column("origin", Text, nullable=False, server_default="here"),
    # The name and project, folded for searching.
    Column("words", Text, nullable=False),
    # At the office: the token that may add to it, and when it began by the office's own clock.
    Column("uploader", Text),
    Column("began", Double),
)

samples = Table(
    "samples",
    metadata,
    Column("test", Integer, ForeignKey("tests.key"), primary_key=True),
    Column("seq", Integer, primary_key=True),
    Column("elapsed", Double, nullable=False),
    Column("utc", Double, nullable=False),
    Column("readings", Text, nullable=False),
    Column("stage", Integer, nullable=False),
    Column("load", Double),
    Column("top", Double),
    Column("telltale", Double),
    sqlite_with_rowid=False,
)


def _events(name: str) -> Table:
    return Table(
        name,
        metadata,
        Column("test", Integer, ForeignKey("tests.key"), primary_key=True),
        Column("number", Integer, primary_key=True),
        Column("after", Integer, nullable=False),
        Column("elapsed", Double, nullable=False),
        Column("utc", Double, nullable=False),
        Column("kind", Text, nullable=False),
        Column("data", Text, nullable=False),
    )


events = _events("events")
# What the office adds to an uploaded test. Kept apart, so that the laptop's log stays the laptop's.
office_events = _events("office_events")

# Ended tests that the webhook has yet to be told of.
announcements = Table(
    "announcements", metadata, Column("test", Integer, ForeignKey("tests.key"), primary_key=True)
)

# In the database, so that one file is the whole record. Each is named by the SHA-256 of its content.
attachments = Table(
    "attachments",
    metadata,
    Column("test", Integer, ForeignKey("tests.key"), primary_key=True),
    Column("digest", Text, primary_key=True),
    Column("media_type", Text, nullable=False),
    Column("content", LargeBinary, nullable=False),
)

# A cache: the recorder's state at one point in the log, so that resuming need not replay a whole day.
checkpoints = Table(
    "checkpoints",
    metadata,
    Column("test", Integer, ForeignKey("tests.key"), primary_key=True),
    Column("state", Text, nullable=False),
)

# Secrets are kept as their SHA-256. Revoking a token deletes it, and with it all that it gave rise to.
tokens = Table(
    "tokens",
    metadata,
    Column("key", Integer, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("name", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("created", Double, nullable=False),
    Column("expires", Double),
    Column("single_use", Boolean, nullable=False),
    Column("issuer", Integer, ForeignKey("tokens.key", ondelete="CASCADE")),
)

sessions = Table(
    "sessions",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("token", Integer, ForeignKey("tokens.key", ondelete="CASCADE"), nullable=False),
    Column("expires", Double, nullable=False),
)
