import gzip
import os
from dataclasses import replace
from pathlib import Path

import pytest

from db.archive import export_test
from db.backup import back_up
from db.fingerprint import record_hash
from db.intake import import_test
from db.store import Store
from fieldbook.errors import InputError, Refused
from fieldbook.log import Event, Reading, Sample
from fieldbook.setup import Setup

SETUP = Setup(name="TP-1 Ø", kind="modulus", diameter=0.508)


def samples(first, last, value=0.1):
    return [
        Sample(
            n,
            n / 10,
            1.8e9 + n,
            {"top": Reading(value, "ok", n / 10), "a": Reading(None, "timeout", n / 10)},
            0,
            -0.0,
            1e-7,
            None,
        )
        for n in range(first, last + 1)
    ]


def note(number, after, text="x"):
    return Event(number, after, after / 10, 1.8e9, "note", {"text": text})


@pytest.fixture(autouse=True)
def in_its_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def site(tmp_path):
    with Store(tmp_path / "site.db") as store:
        test = store.create(SETUP, 1.8e9)
        store.append(test, samples(1, 1200), [note(1, 0), note(2, 700)], "running", "state")
        store.attach(test, b"\xff\xd8 picture", "image/jpeg")
        yield store


@pytest.fixture
def office(location):
    with Store(location) as store:
        store.create(SETUP, 0.0)
        yield store


def exported(store, name="test"):
    path = Path(f"{name}.piertest").resolve()
    export_test(store, store.tests()[0], path)
    return path


def test_a_test_arrives_whole_and_once(site, office):
    path, original = exported(site), site.tests()[0]
    copy, outcome = import_test(office, path)
    assert (outcome, copy) == ("added", replace(original, key=2, running_elsewhere=True, imported=True))
    assert (office.samples(copy), office.events(copy)) == (site.samples(original), site.events(original))
    assert office.checkpoint(copy) == "state"
    assert record_hash(office, copy) == record_hash(site, original)
    assert import_test(office, path) == (copy, "same")
    assert import_test(site, path) == (original, "same")
    assert exported(office, "again").read_bytes() == path.read_bytes()


def test_one_import_runs_at_a_time(site, office, monkeypatch):
    path, attach = exported(site), office.attach

    def meanwhile(*arguments):
        with Store(office.location) as other, pytest.raises(Refused, match="another import"):
            import_test(other, path)
        return attach(*arguments)

    monkeypatch.setattr(office, "attach", meanwhile)
    assert import_test(office, path)[1] == "added"
    with Store(office.location) as other:
        assert import_test(other, path)[1] == "same"


def test_a_later_export_extends_the_copy_and_an_earlier_changes_nothing(site, office):
    early, test = exported(site, "early"), site.tests()[0]
    import_test(office, early)
    site.append(test, samples(1201, 1300), [note(3, 1300)], "finished")
    site.attach(test, b"another", "image/png")
    assert import_test(office, exported(site))[1] == "extended"
    copy, outcome = import_test(office, early)
    assert (outcome, copy.status, record_hash(office, copy)) == ("older", "finished", record_hash(site, test))


def test_copies_that_have_parted_conflict(site, office):
    site.append(site.tests()[0], [], status="finished")
    copy, _ = import_test(office, exported(site))
    office.append(copy, [], [note(3, 1200, "office")])
    site.append(site.tests()[0], [], [note(3, 1200, "site"), note(4, 1200)])
    before = record_hash(office, copy)
    with pytest.raises(Refused, match="differs from event 3"):
        import_test(office, exported(site))
    assert record_hash(office, copy) == before


def test_a_draft_goes_to_site_and_comes_back_as_a_test(site, office):
    draft, _ = import_test(site, exported(office))
    test = site.replace_setup(draft, SETUP.model_copy(update={"technician": "technician"}))
    site.append(test, samples(1, 3), [note(1, 0)], "running")
    assert test.id in [running.id for running in site.tests("running")]
    copy, outcome = import_test(office, exported(site))
    assert (outcome, copy.setup, len(office.tests())) == ("extended", test.setup, 1)
    assert record_hash(office, copy) == record_hash(site, test)


def test_an_import_that_is_cut_off_shows_nothing_and_can_be_repeated(site, office, monkeypatch):
    path, append = exported(site), office.append

    def interrupted(test, samples, *rest):
        if samples and samples[0].seq > 600:
            raise KeyboardInterrupt
        append(test, samples, *rest)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(office, "append", interrupted)
        import_test(office, path)
    assert len(office.tests()) == 1
    assert record_hash(office, import_test(office, path)[0]) == record_hash(site, site.tests()[0])


def rewritten(old, new):
    return lambda data: gzip.compress(gzip.decompress(data).replace(old, new, 1))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: b"", "not an exported test"),
        (lambda data: b"Load (kip)\n", "not an exported test"),
        (lambda data: data[:-3], "cut short"),
        (lambda data: data[:5000] + bytes([data[5000] ^ 1]) + data[5001:], "damaged"),
        (lambda data: gzip.compress(gzip.decompress(data).rpartition(b'["sha256')[0]), "checksum"),
        (lambda data: gzip.compress(bytes(65 * 10**6), 1), "over the limit"),
        (rewritten(b"1e-07", b"2e-07"), "checksum"),
        (rewritten(b'["sample",9,', b'["sample",10,'), "line 12"),
        (rewritten(b"image/jpeg", b"text/html"), "line 2"),
        (rewritten(b'"version":1', b'"version":2'), "newer release"),
    ],
)
def test_a_bad_file_is_refused_and_changes_nothing(site, office, spoil, words):
    path = exported(site)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=words):
        import_test(office, path)
    assert len(office.tests()) == 1


def test_the_hash_covers_every_part(office):
    def hashed(setup=SETUP, value=0.1, text="x", photo=b"a"):
        test = office.create(setup, 0.0)
        office.append(test, samples(1, 1, value), [note(1, 1, text)])
        office.attach(test, photo, "image/png")
        return record_hash(office, test)

    other = SETUP.model_copy(update={"diameter": 0.5})
    assert (
        len({hashed(), hashed(), hashed(other), hashed(value=0.2), hashed(text="y"), hashed(photo=b"b")}) == 5
    )
    assert hashed(value=1) == hashed(value=1.0)


@pytest.mark.parametrize("name", ["site.db", "site.db-wal", "piertest.db", "link"])
@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
def test_no_working_database_is_written_over(site, office, tmp_path, name):
    os.link(tmp_path / "site.db", tmp_path / "link")
    with pytest.raises(InputError, match="working database"):
        back_up(tmp_path / "site.db", tmp_path / name)
    with pytest.raises(InputError, match="working database"):
        export_test(site, site.tests()[0], tmp_path / name)


def test_a_file_that_another_program_holds_is_kept(site, tmp_path, monkeypatch):
    path = exported(site)
    before = path.read_bytes(), set(tmp_path.iterdir())

    def held(*_):
        # What Windows does; Linux has no such lock.
        raise PermissionError(13, "The process cannot access the file")

    monkeypatch.setattr(Path, "replace", held)
    with pytest.raises(InputError, match="close it in Excel"):
        exported(site)
    assert (path.read_bytes(), set(tmp_path.iterdir())) == before


def test_a_damaged_database_does_not_replace_a_good_backup(site, tmp_path):
    good, damaged = tmp_path / "good.db", tmp_path / "damaged.db"
    assert back_up(tmp_path / "site.db", good) == 1
    data = good.read_bytes()
    damaged.write_bytes(data[:-20_000] + bytes(20_000))
    with pytest.raises(InputError, match="no sound copy"):
        back_up(damaged, good)
    assert good.read_bytes() == data
