"""The cache of interrupted runs, with real databases and no services."""

import os
import sys
import time

import pytest

import geobeta
from geobeta_proto.fingerprint import fingerprint
from geobeta_services.local import resuming
from geobeta_services.local.resuming import Resumption
from geobeta_services.store import Evaluations, Leases, Store, database_in, open_database


def document(margin=1):
    return geobeta.validate({"version": 1, "limit_states": {"g": margin}})


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOBETA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "unfinished"


@pytest.fixture
def interrupt(tmp_path_factory):
    """Save a run that was cancelled after these answers of the solver, and return what the user is told."""

    def interrupt(analysis, answers=(b"solved",)):
        folder, told = tmp_path_factory.mktemp("data"), []
        store = Store(engine := open_database(database_in(folder)))
        id = store.add(analysis.to_dict(), name=None, seed=42, warnings=[], key="run")["id"]
        Evaluations(engine).add({answer: (id, answer) for answer in answers})
        store.cancel(id)
        resumption = Resumption(analysis, told.append)
        resumption.to_keep = geobeta.AnalysisResult.model_validate(store.get(id))
        store.close()
        resumption.save(folder)
        return " ".join(told)

    return interrupt


@pytest.fixture
def restore(tmp_path_factory):
    """Gives the restored data folder, or None if it stays empty, and what the user is told."""

    def restore(analysis, **options):
        folder, told = tmp_path_factory.mktemp("data"), []
        Resumption(analysis, told.append, **options).restore(folder)
        return folder if any(folder.iterdir()) else None, " ".join(told)

    return restore


def test_a_runner_finds_the_analysis_with_its_seed_and_answers(interrupt, restore, cache):
    assert "the same command resumes" in interrupt(document())
    folder, told = restore(document())
    engine = open_database(database_in(folder))
    claim = Leases(engine, "runner", 15).claim()
    assert "resuming" in told and claim.seed == 42 and Store(engine).events(claim.id, 0) == []
    assert Evaluations(engine).find([b"solved"]) == {b"solved": b"solved"}
    engine.dispose()
    Resumption(document(), print).discard()
    assert list(cache.iterdir()) == []


def test_only_the_same_document_and_program_resume(interrupt, restore, monkeypatch):
    interrupt(document())
    assert restore(document(1.0000001)) == restore(document(), fresh=True) == (None, "")
    monkeypatch.setattr(resuming, "fingerprint", lambda *_: "another")
    folder, told = restore(document())
    assert folder is None and "have changed" in told


def test_the_fingerprint_follows_the_source(tmp_path, monkeypatch):
    (tmp_path / "estimators").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    seen = []
    for source in "x = 1", "x = 1", "x = 2":
        (tmp_path / "estimators" / "form.py").write_text(source)
        seen.append(fingerprint("estimators"))
    del sys.modules["estimators"]
    assert seen[0] == seen[1] != seen[2]


@pytest.mark.parametrize("damage", [lambda data: data[:-100], lambda data: data.replace(b"solved", b"salved")])
def test_a_damaged_entry_is_not_used(interrupt, restore, cache, damage):
    interrupt(document())
    [entry] = cache.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    folder, told = restore(document())
    assert folder is None and "cannot be read" in told


def test_the_cache_keeps_the_newest_within_its_size_and_age(interrupt, restore, cache, monkeypatch):
    def age_by(days):
        for entry in cache.iterdir():
            os.utime(entry, (time.time(), entry.stat().st_mtime - days * 86_400))

    interrupt(document(1))
    [entry] = cache.iterdir()
    monkeypatch.setattr(resuming, "MAX_BYTES", int(2.5 * entry.stat().st_size))
    for margin in 2, 3:
        age_by(1)
        interrupt(document(margin))
    assert [restore(document(margin))[0] is not None for margin in (1, 2, 3)] == [False, True, True]
    assert "larger than the cache" in interrupt(document(4), [bytes(resuming.MAX_BYTES)])
    assert len(list(cache.iterdir())) == 2
    age_by(resuming.MAX_DAYS + 1)
    Resumption(document(5), print).discard()
    assert list(cache.iterdir()) == []


def test_a_run_that_has_solved_nothing_leaves_nothing(interrupt, cache):
    assert interrupt(document(), answers=()) == "" and not cache.exists()


def test_a_cache_that_cannot_be_written_says_what_to_set(interrupt, cache):
    cache.parent.write_text("a file in place of the folder")
    assert "set GEOBETA_CACHE_DIR" in interrupt(document())


def test_a_user_without_a_home_can_run_and_is_told_what_to_set(interrupt, restore, monkeypatch):
    for name in "GEOBETA_CACHE_DIR", "XDG_CACHE_HOME", "HOME":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", lambda user: {}[user])
    assert restore(document()) == (None, "")
    Resumption(document(), print).discard()
    assert "(this user has no home folder); set GEOBETA_CACHE_DIR" in interrupt(document())
