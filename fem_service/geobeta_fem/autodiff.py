"""Building blocks for reverse-mode differentiation with autograd: those that it lacks, or for which it is slow.

A value is *traced* while autograd records how it was made, and *plain* otherwise. `getval` gives the plain value. An
adjoint turns the derivatives of a response by a result, named `g` throughout, into those by an argument.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd import make_vjp
from autograd.core import backward_pass
from autograd.extend import defvjp_argnum, primitive
from autograd.tracer import getval, isbox

from geobeta_fem.arrays import Floats

Traced = Any  # an array or a number, or autograd's box around one
Adjoint = Callable[[Any], Any]  # from the derivatives by a result to those by one of its arguments

_TINY_STEP = 1e-30


def gradients(function: Callable[[dict[str, Traced]], list[Traced]], values: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The gradient of each number that the function returns, by each of the values.

    The function runs once. Each backward pass visits only the steps that its number was made from.
    """
    results: list[Traced] = []

    def recorded(given: Traced) -> Traced:
        results.extend(function(dict(given.items())))
        return given

    make_vjp(recorded)(dict(values))
    return [
        backward_pass(1.0, result._node) if isbox(result) else {name: np.zeros_like(values[name]) for name in values}
        for result in results
    ]


@primitive
def _with_adjoints(value: Any, pulls: list[Adjoint], *arguments: Traced) -> Traced:
    return value


defvjp_argnum(_with_adjoints, lambda place, _, given, keywords: given[1][place - 2])


def with_adjoints(value: Any, *sources: tuple[Traced, Adjoint]) -> Traced:
    """Trace a value that was computed from plain arguments. Each source pairs an argument with its adjoint.

    One step of autograd costs as much as several of NumPy, so this makes a whole formula one step.
    """
    traced = [source for source in sources if isbox(source[0])]
    if not traced:
        return value
    return _with_adjoints(value, [adjoint for _, adjoint in traced], *(argument for argument, _ in traced))


def linear_map(x: Traced, forward: Callable[[Any], Any], transposed: Adjoint) -> Traced:
    """Apply a linear map, which is given with its transpose."""
    return with_adjoints(forward(getval(x)), (x, transposed))


def checkpointed(
    function: Callable[[list[Traced]], list[Traced]], inputs: list[Traced], outputs: list[Any]
) -> list[Traced]:
    """Trace the plain `outputs` of a function of these inputs, at almost no cost in memory (gradient checkpointing).

    The function's steps are not recorded now. It runs again, and is differentiated, when a derivative comes back
    through it.
    """
    data = _joined(inputs)
    plain, shapes = getval(data), [np.shape(getval(part)) for part in inputs]

    def adjoint(seed: Floats) -> Floats:
        return make_vjp(lambda x: _joined(function(_parted(x, shapes))))(plain)[0](seed) if seed.any() else 0 * plain

    return _parted(with_adjoints(_joined(outputs), (data, adjoint)), [np.shape(part) for part in outputs])


def _joined(parts: list[Traced]) -> Traced:
    """All arrays as one flat array."""
    return anp.concatenate([anp.ravel(part) for part in parts])


def _parted(flat: Traced, shapes: list[tuple[int, ...]]) -> list[Traced]:
    """The inverse of `_joined`."""
    ends = np.cumsum([0, *(math.prod(shape) for shape in shapes)])
    spans = zip(ends, ends[1:], shapes, strict=False)
    return [anp.reshape(flat[start:end], shape) if shape else flat[start] for start, end, shape in spans]


def summed_to(g: Floats, like: Traced) -> Any:
    """The adjoint of broadcasting: sum `g` down to the shape of `like`."""
    shape = np.shape(getval(like))
    if not shape:
        return g.sum()
    g = g.sum(tuple(range(g.ndim - len(shape)))) if g.ndim > len(shape) else g
    if g.shape[:-1] == shape[:-1] and shape[-1] == 1:
        return (g @ np.ones(g.shape[-1]))[..., None]  # NumPy is slow to sum short rows
    return g if g.shape == shape else g.sum(tuple(i for i, size in enumerate(shape) if size == 1), keepdims=True)


def scatter(shape: tuple[int, ...], parts: list[tuple[Any, Traced]], elsewhere: float = 0.0) -> Traced:
    """An array with each part broadcast to its index. No entry may be named twice."""
    out = np.full(shape, elsewhere)
    for index, part in parts:
        out[index] = getval(part)
    return with_adjoints(out, *((part, lambda g, i=index, x=part: summed_to(g[i], x)) for index, part in parts))


def complex_step(function: Callable[[Any], Any], x: Traced) -> Traced:
    """Apply an analytic function to each row, with derivatives by the complex step (Squire and Trapp 1998).

    The function takes an array of shape (..., rows, columns), and may branch on real parts only.
    """
    plain = getval(x)

    def adjoint(g: Floats) -> Floats:
        stepped = function(plain + 1j * _TINY_STEP * np.eye(plain.shape[1])[:, None])
        return np.einsum("krc,rc->rk", stepped.imag, g) / _TINY_STEP

    return with_adjoints(function(plain), (x, adjoint))


def multiply(matrix: Any, x: Traced) -> Traced:
    """A sparse matrix times x, flattened."""
    return linear_map(x, lambda x: matrix @ x.ravel(), lambda g: (matrix.T @ g).reshape(getval(x).shape))


def take(x: Traced, index: Any) -> Traced:
    """The entries of x, flattened, at these places. Autograd's own adjoint for this is slow."""
    plain = getval(x)
    return with_adjoints(
        plain.take(index), (x, lambda g: np.bincount(index.ravel(), g.ravel(), plain.size).reshape(plain.shape))
    )


def product(x: Traced, index: Any) -> Traced:
    """The product of the entries of a flat x at each column of these places."""
    plain = getval(x)

    def adjoint(g: Floats) -> Any:
        factors, rows = plain[index], np.arange(len(index))
        others = np.array([factors[rows != row].prod(0) for row in rows])
        return np.bincount(index.ravel(), (g * others).ravel(), len(plain))

    return with_adjoints(plain[index].prod(0), (x, adjoint))


def bounded(x: Traced, low: Traced, high: Traced) -> Traced:
    """Like `np.clip`. A value at a bound keeps its gradient, and NaN stays NaN."""
    below, above = getval(x) < getval(low), getval(x) > getval(high)
    if np.any(below):
        x = choose(below, low, x)
    return choose(above, high, x) if np.any(above) else x


def choose(condition: Any, a: Traced, b: Traced) -> Traced:
    """Like `np.where`, with adjoints that handle broadcasting."""
    return with_adjoints(
        np.where(condition, getval(a), getval(b)),
        (a, lambda g: summed_to(np.where(condition, g, 0.0), a)),
        (b, lambda g: summed_to(np.where(condition, 0.0, g), b)),
    )
