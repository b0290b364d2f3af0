"""What all tests share."""

import os
import time

import pytest

# As in the services: on small matrices more threads only slow the tests, and they change the last bits of sums.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """No test resumes a run from the user's cache, or leaves one there."""
    os.environ["GEOBETA_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def eventually():
    """Wait until a function returns something true, and return that. The limit only ends a test that hangs."""

    def wait(condition, seconds=180):
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            assert time.monotonic() < deadline, "the condition never came to hold"
            time.sleep(0.02)
        return value

    return wait


@pytest.fixture(scope="session", autouse=True)
def no_einsum_over_an_empty_axis():
    """NumPy 2.4 then multiplies uninitialised memory by zero, which on rare runs is NaN. Make that fail every run."""
    import numpy as np  # only after the number of threads is set

    einsum = np.einsum

    def checked(*arguments, **options):
        result = einsum(*arguments, **options)
        empty = any(getattr(argument, "size", 1) == 0 for argument in arguments)
        assert not (empty and np.size(result)), f"einsum({arguments[0]!r}) sums over an empty axis"
        return result

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(np, "einsum", checked)
        yield
