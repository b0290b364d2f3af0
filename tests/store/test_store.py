import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from geobeta_services.runner.cache import EvaluationCache
from geobeta_services.store import (
    DatabaseError,
    Evaluations,
    KeyReused,
    LeaseLost,
    Leases,
    PointDetails,
    Store,
    Unfinished,
    create_engine,
    open_database,
)
from geobeta_services.store.leases import MAX_CRASHES
from geobeta_services.store.tables import metadata


@pytest.fixture
def store(engine):
    return Store(engine)


@pytest.fixture
def leases(engine):
    return Leases(engine, "steady", 600)


@pytest.fixture
def lapsing(engine):
    """A runner whose leases have run out as soon as it has them."""
    return Leases(engine, "lapsing", -1)


def add(store, document=None, key=None, project="default"):
    return store.add(document or {}, name=None, seed=1, warnings=[], key=key, project=project)["id"]


def test_migrations_give_the_declared_tables(engine):
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_each_analysis_is_claimed_once_and_the_oldest_first(store, leases):
    ids = [add(store) for _ in range(20)]
    assert leases.claim().id == ids[0]
    with ThreadPoolExecutor(4) as pool:
        claims = list(pool.map(lambda _: leases.claim(), range(30)))
    assert sorted(claim.id for claim in claims if claim) == sorted(ids[1:])


def test_the_project_that_runs_the_fewest_analyses_goes_first(store, leases):
    large = [add(store, project="large") for _ in range(6)]
    assert [leases.claim().id for _ in range(3)] == large[:3]
    small = [add(store, project="small") for _ in range(2)]
    single = add(store, project="with one")
    assert [leases.claim().id for _ in range(4)] == [small[0], single, small[1], large[3]]


def test_projects_take_turns_also_when_one_analysis_runs_at_a_time(store, leases):
    for project in "bbbaacc":
        add(store, project=project)
    order = ""
    while claim := leases.claim():
        order += claim.project
        leases.finish(claim)
        time.sleep(0.002)  # SQLite's clock counts milliseconds
    assert order == "abcabcb"


def test_a_trial_goes_to_the_project_whose_turn_it_is_if_that_has_an_untried_analysis(store, leases):
    add(store, project="tried")
    leases.release(leases.claim())
    large = [add(store, project="large") for _ in range(2)]
    assert leases.claim(untried=True).id == large[1]
    small, newest = add(store, project="small"), add(store, project="large")
    assert [leases.claim(untried=True).id for _ in range(3)] == [small, newest, large[0]]


def test_a_lease_is_taken_only_once_it_has_run_out_or_by_its_holders_restart(store, leases, lapsing):
    kept, renewed, lapsed = add(store), add(store), add(store)
    leases.claim()
    assert leases.renew({lapsing.claim(): 0}) == []
    lapsing.claim()
    assert leases.recover() == [lapsed]
    assert (lapsing.recover(own=True), leases.recover(own=True)) == ([renewed], [kept])


def test_a_stale_claim_cannot_write(store, leases, lapsing):
    id = add(store)
    stale = lapsing.claim()
    lapsing.add_result(stale, 0, {"point": 0}, [])
    leases.recover()
    fresh = leases.claim()
    assert fresh.results == 1 and lapsing.renew({stale: 1}) == [stale]
    with pytest.raises(LeaseLost):
        lapsing.add_result(stale, 1, {"point": "stale"}, [])
    with pytest.raises(LeaseLost):
        lapsing.finish(stale)
    lapsing.release(stale)
    for _ in range(2):  # as when the answer to a commit is lost
        leases.add_result(fresh, 1, {"point": 1}, [], PointDetails(1, b"{}"))
    assert store.get(id)["results"] == [{"point": 0}, {"point": 1}]


def test_nothing_follows_a_cancel(store, leases):
    id = add(store)
    claim = leases.claim()
    store.cancel(id)
    with pytest.raises(LeaseLost):
        leases.finish(claim)
    leases.release(claim)
    assert [(event.kind, event.data["status"]) for event in store.events(id, 0)] == [("done", "cancelled")]


def test_an_analysis_is_given_up_if_it_keeps_crashing_and_gets_no_further(store, lapsing):
    id = add(store)
    for calls in range(1, 2 * MAX_CRASHES):
        lapsing.release(lapsing.claim())
        lapsing.renew({lapsing.claim(): calls})
        lapsing.recover()
    for _ in range(MAX_CRASHES - 2):
        lapsing.renew({lapsing.claim(): calls})
        lapsing.recover()
    assert lapsing.claim(suspects=False) is None and lapsing.claim().suspect
    lapsing.recover()
    assert store.get(id)["status"] == "failed" and "died 5 times" in store.get(id)["error"]


def test_deleting_leaves_nothing_of_an_analysis(engine, store, leases):
    id, evaluations = add(store, key="k"), Evaluations(engine)
    leases.add_result(claim := leases.claim(), 0, {}, [], PointDetails(0, b"{}"))
    evaluations.add({b"early": (id, b"1")})
    with pytest.raises(Unfinished):
        store.delete(id)
    leases.finish(claim)
    assert (store.delete(id), store.delete(id)) == (True, False)
    evaluations.add({b"late": (id, b"2")})
    with engine.connect() as connection:
        assert [name for name, table in metadata.tables.items() if connection.execute(table.select()).first()] == []


def test_the_cache_keeps_to_its_bound_and_to_what_unfinished_analyses_need(engine, store):
    running, finished, table = add(store), add(store), Evaluations(engine)
    store.cancel(finished)
    cache = EvaluationCache(table, 20_000)
    for number in range(60):
        cache.add(running if number < 5 else finished, bytes([number]), bytes(800))
        cache.flush()
        assert table.size() <= 20_000
    kept = sorted(key[0] for key in cache.find([bytes([number]) for number in range(60)]))
    assert 18 <= len(kept) <= 20 and kept == [*range(5), *range(65 - len(kept), 60)]


def test_the_order_of_keys_is_kept_and_counts(store, leases):
    add(store, {"sweep": {"b": [1], "a": [2]}}, key="k")
    assert list(leases.claim().document["sweep"]) == ["b", "a"]
    with pytest.raises(KeyReused):
        add(store, {"sweep": {"a": [2], "b": [1]}}, key="k")


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("not a url", "cannot be read"),
        ("sqlite://", "name a file"),
        ("sqlite:///{folder}/missing/a.db", "unable to open"),
        ("sqlite:///{folder}/notes.txt", "not a database"),
        ("nosuchdialect://user:secret@localhost/db", "nosuchdialect"),
    ],
)
def test_a_database_that_cannot_be_used_says_why(tmp_path, url, words):
    (tmp_path / "notes.txt").write_text("Some notes. " * 100)
    with pytest.raises(DatabaseError, match=words) as error:
        open_database(url.format(folder=tmp_path))
    assert "secret" not in str(error.value)
    assert (tmp_path / "notes.txt").read_text() == "Some notes. " * 100


def test_connections_that_meet_on_a_new_sqlite_file_all_succeed(tmp_path):
    """As an orchestrator and a runner do that are started together."""
    together = threading.Barrier(4)

    def journal_mode(url):
        engine = create_engine(url)
        together.wait(60)
        with engine.connect() as connection:
            mode = connection.exec_driver_sql("PRAGMA journal_mode").scalar()
        engine.dispose()
        return mode

    with ThreadPoolExecutor(4) as pool:
        for number in range(30):
            assert list(pool.map(journal_mode, [f"sqlite:///{tmp_path}/{number}.db"] * 4)) == ["wal"] * 4


def test_a_newer_database_is_left_alone(engine):
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = 'later'")
    with pytest.raises(DatabaseError, match="newer geobeta"):
        open_database(engine.url)


def test_an_old_sqlite_is_named_at_the_start(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.34.1")
    with pytest.raises(DatabaseError, match=r"has SQLite 3\.34\.1, and geobeta needs 3\.35 or later"):
        open_database(f"sqlite:///{tmp_path}/geobeta.db", wait=60)
