"""Adaptive mesh refinement. The fem service runs it at the means, and a study runs it on failing samples."""

from collections.abc import Callable, Sized
from typing import Any, NamedTuple, TypeVar

_Mesh = TypeVar("_Mesh", bound=Sized)


class Refinement(NamedTuple):
    """Where and how far to refine a mesh."""

    indicator: Any  # (elements,): the larger, the sooner an element is split
    elements: int  # about how many the finer mesh should have


def refine_adaptively(
    mesh: _Mesh, assess: Callable[[_Mesh], Refinement | None], refine: Callable[[_Mesh, Any, int], _Mesh]
) -> _Mesh:
    """Solve, estimate the error and refine, until `assess` asks for no more or no element can be split.

    Returns the last mesh that was assessed.
    """
    while wanted := assess(mesh):
        finer = refine(mesh, wanted.indicator, wanted.elements)
        if len(finer) <= len(mesh):
            break
        mesh = finer
    return mesh


def remaining_error(change: float, coarse: int, fine: int, order: float) -> float:
    """Richardson extrapolation: the error left on the finer of two meshes, from a result's change between them.

    `coarse` and `fine` count elements, and the error is taken to fall as the count to the power −`order`.
    """
    return float(change / ((fine / coarse) ** order - 1))
