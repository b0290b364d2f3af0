"""The decorators with which numba compiles the kernels, and their cache on disk."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Not the whole of fastmath: a NaN must stay a NaN, so that a broken solve is seen.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "arcp", "nsz"}, "no_cfunc_wrapper": True}


@cache
def _shared_source() -> str:
    """A digest of all files that hold inline functions, intrinsics or tuple types, which kernels of other files use."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    marks = b"@inline", b"@intrinsic", b"(NamedTuple)"
    return hashlib.sha256(b"".join(source for source in sources if any(mark in source for mark in marks))).hexdigest()


class _NonAllocatingCache(FunctionCache):
    """numba's cache on disk, changed so that it notices edits to other files and loads faster."""

    def _index_key(self, *given: Any) -> Any:
        """The key of a cached kernel, with the digest of the shared source.

        numba looks at a kernel's own file alone, and would keep old code after an upgrade of the others.
        """
        return *super()._index_key(*given), _shared_source()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load a kernel without loading numba's whole compiler, which code that allocates nothing does not need."""
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def _with_cache(compiled: Any, kind: type[FunctionCache]) -> Any:
    """Give a kernel its cache on disk. Where numba can write to none of its folders, it works without one."""
    try:
        compiled._cache = kind(compiled.py_func)
    except RuntimeError:
        _report_no_cache()
    return compiled


@cache
def _report_no_cache() -> None:
    """Not through `logging`: kernels are declared on import, before the log is set up."""
    print(
        "warning: the solver is compiled at every start, since no folder can keep it; "
        "set NUMBA_CACHE_DIR to a writable folder",
        file=sys.stderr,
    )


def kernel(function: _Function) -> _Function:
    """Compile on first use and keep the result on disk. The GIL is free meanwhile, so health checks are answered."""
    return _with_cache(numba.njit(nogil=True, **_OPTIONS)(function), FunctionCache)


def non_allocating_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return _with_cache(numba.njit(nogil=True, _nrt=False, **_OPTIONS)(function), _NonAllocatingCache)


def inline(function: _Function) -> _Function:
    """A function for use inside non-allocating kernels, which is compiled into each of them."""
    return register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(function)
