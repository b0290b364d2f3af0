"""Bulk submissions in the store: who joins one, who may work on it, and when it goes."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from geobeta_services.store import BatchCounts, Batches, BatchInput, LeaseLost, Store, TooManyBatches
from geobeta_services.store import batches as limits
from geobeta_services.store.tables import metadata

COUNTS = BatchCounts(rows=3, checked=1, stored=0)
CHECKS = {2: {"warnings": []}}


@pytest.fixture
def batches(engine):
    return Batches(engine)


def send(batches, table=b"id\na", project="p", has_key=True):
    return batches.submit(project, BatchInput({}, table), has_key=has_key)["id"]


def test_requests_that_arrive_together_make_one_batch_which_is_claimed_once(batches):
    with ThreadPoolExecutor(4) as pool:
        for _ in range(2):  # the second time it has ended, and starts again
            assert len(set(pool.map(lambda _: send(batches), range(8)))) == 1
            [claim] = filter(None, pool.map(lambda _: batches.claim(), range(8)))
            batches.finish(claim, result={})
    assert len({claim.id, send(batches, b"id\nb"), send(batches, project="q")}) == 3


def test_a_batch_that_has_ended_is_continued_only_with_a_key(batches):
    for has_key in True, False:
        first, claim = send(batches, has_key=has_key), batches.claim()
        batches.renew(claim, COUNTS, CHECKS)
        batches.finish(claim, problem={"status": 503})
        second, claim = send(batches, has_key=has_key), batches.claim()
        assert (second == first, claim.checks) == (has_key, CHECKS if has_key else {})
        batches.finish(claim, result={})


def test_a_batch_is_taken_over_with_its_checks_and_the_stale_claim_cannot_write(batches, monkeypatch):
    id = send(batches)
    with monkeypatch.context() as lapsing:
        lapsing.setattr(limits, "LEASE_SECONDS", -1)
        batches.renew(stale := batches.claim(), COUNTS, CHECKS)
    fresh = batches.claim()
    assert (fresh.checks, fresh.crashes, fresh.input.content) == (CHECKS, 1, b"id\na")
    for write in batches.begin_queueing, lambda claim: batches.renew(claim, COUNTS, {}):
        with pytest.raises(LeaseLost):
            write(stale)
    batches.finish(stale, result={})
    batches.release(stale)
    assert batches.look("p", id)["status"] == "checking" and batches.claim() is None


def test_a_batch_that_is_queueing_goes_on_though_cancelled_or_unwanted(batches, monkeypatch):
    id, claim = send(batches), batches.claim()
    monkeypatch.setattr(limits, "WANTED_SECONDS", -2 * limits.KEPT_SECONDS)
    assert send(batches) == id and not batches.renew(claim, COUNTS, {})
    batches.begin_queueing(claim)
    batches.cancel("p", id, {"status": 409})
    assert batches.renew(claim, COUNTS, {})
    batches.release(claim)
    batches.prune()
    assert batches.claim().id == id


def test_the_batches_of_a_project_queue_one_at_a_time_and_each_sees_what_came_before(engine, batches):
    def queue_a_row():
        Store(engine).add({}, name=None, seed=1, warnings=[], key=None, project="p")

    for number, project in enumerate("pppq"):
        send(batches, bytes([number]), project)
    first, foreign, second, third = (batches.claim() for _ in range(4))
    with ThreadPoolExecutor(3) as pool:
        may_queue = list(pool.map(batches.begin_queueing, claims := [first, second, third]))
    assert sorted(may_queue) == [False, False, True] and batches.begin_queueing(foreign)
    winner, (waiting, overtaken) = claims.pop(may_queue.index(True)), claims
    batches.release(waiting)
    queue_a_row()
    assert batches.claim() is None
    batches.finish(winner, result={})

    assert not batches.begin_queueing(overtaken)
    batches.release(overtaken)
    again = batches.claim()
    queue_a_row()  # as single submissions may, without end
    assert again.id == overtaken.id and batches.claim() is None and batches.begin_queueing(again)
    batches.finish(again, result={})
    assert batches.begin_queueing(batches.claim())


def test_projects_take_turns_with_their_batches(batches):
    ids = [send(batches, bytes([number]), project) for number, project in enumerate("pppq")]
    assert [batches.claim().id, batches.claim().id, batches.claim(["p"])] == [ids[0], ids[3], None]


def test_batches_that_nobody_waits_for_make_room_and_leave_nothing_behind(engine, batches, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNFINISHED", 1)
    first = send(batches)
    with pytest.raises(TooManyBatches):
        send(batches, b"another")
    batches.prune()
    monkeypatch.setattr(limits, "WANTED_SECONDS", -2 * limits.KEPT_SECONDS)
    assert send(batches) == first != send(batches, b"another") and batches.look("p", first) is None
    batches.prune()
    with engine.connect() as connection:
        assert not any(connection.execute(table.select()).first() for table in metadata.tables.values())
