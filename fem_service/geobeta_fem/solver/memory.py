"""Bounds the memory of prepared stages, over all the solvers of a process.

Preparing a stage on a mesh costs as much as a few solves, so it is kept for the next sample. A hundred stages do not
fit, and those that were used longest ago are dropped, and prepared again when needed. No result depends on that.
"""

import gc
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable

from geobeta_fem.discretisation.meshed_stage import MeshedStage

MAX_BYTES = 300 << 20
_KEPT = 2  # the stages in use: a step of deformation needs its own and the one before
_COLLECTED_BYTES = 32 << 20  # a stage's parts refer to each other, so only the garbage collector frees them

_lock = threading.RLock()
# From the least recently used, each with the method of its owner that drops it. Neither is kept alive from here.
_recent: OrderedDict[weakref.ref[MeshedStage], weakref.WeakMethod] = OrderedDict()
_dropped_bytes = 0


def use(meshed_stage: MeshedStage, drop: Callable[[MeshedStage], None]) -> None:
    """Note that this stage is needed now, and free older ones if memory is short. `drop` makes its owner let go."""
    global _dropped_bytes
    with _lock:
        key = weakref.ref(meshed_stage)
        _recent[key] = weakref.WeakMethod(drop)
        _recent.move_to_end(key)
        alive = {key: found for key in _recent if (found := key()) is not None}
        for key in _recent.keys() - alive.keys():
            del _recent[key]

        excess = sum(one.nbytes for one in alive.values()) - MAX_BYTES
        older = list(alive.items())[:-_KEPT]
        for _, old in older:  # work arrays take most of the memory, and little time to make again
            if excess > 0:
                excess -= old.release_work_arrays()
        for key, old in older:
            if excess > 0:
                excess -= old.nbytes
                _dropped_bytes += old.nbytes
                if drop_old := _recent.pop(key)():
                    drop_old(old)
        if _dropped_bytes > _COLLECTED_BYTES:
            _dropped_bytes = 0
            gc.collect()
