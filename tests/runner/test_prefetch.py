"""Work that is started before it is needed."""

import contextlib
import itertools
import threading
from types import SimpleNamespace

import pytest

from geobeta_services.runner.backends import Backends, Cancelled


def with_workers(count):
    return Backends(SimpleNamespace(workers=count), None)


def counted(started):
    return (started.append(number) or number for number in itertools.count())


def test_outcomes_keep_their_order_when_the_first_ends_last():
    second_done = threading.Event()

    def work(number):
        assert second_done.wait(60) if number == 0 else second_done.set() is None
        return -number

    assert list(with_workers(2).prefetch(work, range(9), 1, sure=True)) == [-number for number in range(9)]


@pytest.mark.parametrize(("sure", "expected"), [(True, [17, 18, 19]), (False, [2, 4, 6])])
def test_as_much_is_started_as_the_workers_can_take_and_less_if_it_may_be_wasted(sure, expected):
    started = []
    with contextlib.closing(with_workers(100).prefetch(abs, counted(started), 10, sure=sure)) as outcomes:
        assert [len(started) for _ in itertools.islice(outcomes, 3)] == expected


def test_analyses_share_the_room():
    backends, started = with_workers(100), []
    with contextlib.closing(backends.prefetch(abs, itertools.count(), 10, sure=True)) as first:
        next(first)
        second = backends.cancelled_by(threading.Event()).prefetch(abs, counted(started), 10, sure=True)
        assert (next(second), len(started)) == (0, 9)
    assert (next(second), len(started)) == (1, 18)
    second.close()


def test_closing_stops_what_is_under_way_and_not_the_analysis(eventually):
    backends, stopped = with_workers(1), []

    def work(number):
        with contextlib.suppress(Cancelled):
            while number:
                backends.checkpoint()
                threading.Event().wait(0.01)
            return
        stopped.append(number)

    with contextlib.closing(backends.prefetch(work, itertools.count(), 1, sure=True)) as outcomes:
        next(outcomes)
    eventually(lambda: sorted(stopped) == [1, 2])
    backends.checkpoint()


def test_an_error_is_raised_only_if_its_outcome_is_taken():
    outcomes = with_workers(4).prefetch(lambda number: 1 / number, [1, 0], 1, sure=True)
    assert next(outcomes) == 1
    with pytest.raises(ZeroDivisionError):
        next(outcomes)
