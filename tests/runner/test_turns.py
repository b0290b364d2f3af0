import threading

import pytest

from geobeta_services.runner import turns


@pytest.fixture
def beside():
    """Start a thread that wants to compute, and give the event that says that it does."""
    threads = []

    def start(own):
        began = threading.Event()

        def compute():
            with own.computing():
                began.set()

        threads.append(threading.Thread(target=compute))
        threads[-1].start()
        return began

    yield start
    for thread in threads:
        thread.join()


def test_another_thread_computes_only_while_the_first_waits(beside, monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_TURN_SECONDS", 120)
    own = turns.Turns()
    with own.computing():
        began = beside(own)
        assert not began.wait(0.1)
        with own.waiting():
            assert began.wait(60)


def test_a_thread_that_never_waits_holds_up_no_other(beside):
    own = turns.Turns()
    with own.computing():
        assert beside(own).wait(60)
