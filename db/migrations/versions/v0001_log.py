"""Tests, with their samples, events, attachments and checkpoints."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _test_key() -> sa.Column[int]:
    return sa.Column("test", sa.Integer, sa.ForeignKey("tests.key"), primary_key=True)


def upgrade() -> None:
    op.create_table(
        "tests",
        sa.Column("key", sa.Integer, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("created", sa.Double, nullable=False),
        sa.Column("setup", sa.Text, nullable=False),
        sa.Column("project", sa.Text, nullable=False, index=True),
        sa.Column("simulated", sa.Boolean, nullable=False),
        sa.Column("status", sa.Text, nullable=False, index=True),
        sa.Column("origin", sa.Text, nullable=False, server_default="here"),
        sa.Column("words", sa.Text, nullable=False),
        sa.Column("uploader", sa.Text),
        sa.Column("began", sa.Double),
    )
    op.create_table(
        "samples",
        _test_key(),
        sa.Column("seq", sa.Integer, primary_key=True),
        sa.Column("elapsed", sa.Double, nullable=False),
        sa.Column("utc", sa.Double, nullable=False),
        sa.Column("readings", sa.Text, nullable=False),
        sa.Column("stage", sa.Integer, nullable=False),
        sa.Column("load", sa.Double),
        sa.Column("top", sa.Double),
        sa.Column("telltale", sa.Double),
        sqlite_with_rowid=False,
    )
    for name in ("events", "office_events"):
        op.create_table(
            name,
            _test_key(),
            sa.Column("number", sa.Integer, primary_key=True),
            sa.Column("after", sa.Integer, nullable=False),
            sa.Column("elapsed", sa.Double, nullable=False),
            sa.Column("utc", sa.Double, nullable=False),
            sa.Column("kind", sa.Text, nullable=False),
            sa.Column("data", sa.Text, nullable=False),
        )
    op.create_table("announcements", _test_key())
    op.create_table(
        "attachments",
        _test_key(),
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("media_type", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table("checkpoints", _test_key(), sa.Column("state", sa.Text, nullable=False))
