from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import create_engine, insert, make_url, select

from db import tables
from db.engine import MIGRATIONS
from db.store import Store, setup_columns
from db.tokens import SESSION_SECONDS, Tokens, digest_of
from fieldbook.errors import InputError, NotFound, Refused
from tests.db.test_store import SETUP, sample


class Calendar:
    now = 1000.0

    def __call__(self):
        return self.now


@pytest.fixture
def calendar():
    return Calendar()


@pytest.fixture
def store(location):
    with Store(location) as store:
        yield store


@pytest.fixture
def tokens(store, calendar):
    return Tokens(store, calendar)


def names(tokens):
    return [token.name for token in tokens.live().values()]


def test_no_secret_is_stored(store, tokens):
    secret = tokens.create("engineer", "operate")
    session = tokens.open_session(secret)
    stored = str([store.rows(select(table)) for table in (tables.tokens, tables.sessions)])
    assert secret[5:] not in stored and session[5:] not in stored
    assert tokens.live()[digest_of(secret)] == tokens.of_session(session)
    assert (tokens.of_session(secret), tokens.open_session(session)) == (None, None)


def test_a_name_is_taken_until_it_is_revoked(tokens):
    first = tokens.create("laptop-3", "upload")
    with pytest.raises(Refused, match="already named"):
        tokens.create("laptop-3", "view")
    tokens.revoke("laptop-3")
    with pytest.raises(NotFound, match="token list"):
        tokens.revoke("laptop-3")
    assert list(tokens.live()) == []
    assert tokens.create("laptop-3", "upload") != first


def test_a_name_that_could_not_be_listed_is_refused(tokens):
    for name in ("", " a", "a\nb", "a\0", "\x1b[2J", "\udcff", "x" * 65):
        with pytest.raises(InputError, match="NAME"):
            tokens.create(name, "view")
        with pytest.raises(NotFound):
            tokens.revoke(name)


def test_revoking_ends_sessions_and_issued_links_for_good(tokens):
    secret = tokens.create("technician", "operate")
    session = tokens.open_session(secret)
    phone = tokens.open_session(tokens.create("phone", "view", issuer=tokens.of_session(session)))
    tokens.revoke("technician")
    # SQLite gives the next row the same key.
    tokens.create("technician", "operate")
    assert (names(tokens), tokens.of_session(session), tokens.of_session(phone)) == (
        ["technician"],
        None,
        None,
    )


def test_tokens_and_sessions_expire(tokens, calendar):
    brief, lasting = tokens.create("phone", "view", 60), tokens.create("engineer", "view")
    sessions = [tokens.open_session(secret) for secret in (brief, lasting)]
    calendar.now += 60
    assert (names(tokens), tokens.open_session(brief)) == (["engineer"], None)
    assert [bool(tokens.of_session(session)) for session in sessions] == [False, True]
    tokens.create("phone", "view")
    calendar.now += SESSION_SECONDS
    assert tokens.of_session(sessions[1]) is None


def test_a_single_use_token_opens_one_lasting_session(tokens, calendar):
    secret = tokens.create("console", "operate", 300, single_use=True)
    session = tokens.open_session(secret)
    assert tokens.open_session(secret) is None
    calendar.now += 86_400
    assert tokens.of_session(session).name == "console"


def test_a_token_keeps_only_its_newest_sessions(tokens, calendar, monkeypatch):
    monkeypatch.setattr("db.tokens._SESSIONS_PER_TOKEN", 2)
    secret, sessions = tokens.create("engineer", "view"), []
    for _ in range(3):
        calendar.now += 1
        sessions.append(tokens.open_session(secret))
    assert [bool(tokens.of_session(session)) for session in sessions] == [False, True, True]


def test_a_database_from_before_tokens_is_upgraded_with_its_tests(location):
    is_file = isinstance(location, Path)
    engine = create_engine(
        f"sqlite:///{location}" if is_file else make_url(location).set(drivername="postgresql+psycopg")
    )
    with engine.begin() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(MIGRATIONS))
        command.upgrade(config, "0001")
        columns = setup_columns(SETUP.model_dump(mode="json"))
        connection.execute(
            insert(tables.tests).values(key=1, id="old", created=0, status="running", **columns)
        )
        connection.execute(insert(tables.samples).values(test=1, **sample(1)._asdict() | {"readings": "{}"}))
    engine.dispose()
    with Store(location) as store:
        test, tokens = store.test("old"), Tokens(store)
        assert (test.setup, store.samples(test)) == (SETUP, [sample(1)._replace(readings={})])
        assert tokens.of_session(tokens.open_session(tokens.create("engineer", "view"))).role == "view"
