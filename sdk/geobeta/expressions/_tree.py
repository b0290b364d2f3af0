"""The parsed form of an expression, and its evaluation.

A run of `a + b - c …` is one flat node, so a tree is only as deep as its brackets are nested.
`xp` is numpy, or any namespace with the same functions.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from math import nan
from typing import Any, Protocol

from geobeta.expressions._functions import FUNCTIONS


class Scope(Protocol):
    def __getitem__(self, name: str, /) -> Any: ...


class Node(Protocol):
    def evaluate(self, scope: Scope, xp: Any) -> Any: ...


@dataclass(frozen=True, slots=True)
class Constant:
    value: float

    def evaluate(self, scope: Scope, xp: Any) -> Any:
        return self.value


@dataclass(frozen=True, slots=True)
class Name:
    name: str

    def evaluate(self, scope: Scope, xp: Any) -> Any:
        value = scope[self.name]
        return float(value) if isinstance(value, int) else value  # numpy refuses 2 ** -1 on whole numbers


@dataclass(frozen=True, slots=True)
class Chain:
    """Operations of one precedence, from left to right; each is the name of a function of `xp`."""

    first: Node
    rest: tuple[tuple[str, Node], ...]

    def evaluate(self, scope: Scope, xp: Any) -> Any:
        value = self.first.evaluate(scope, xp)
        for operation, operand in self.rest:
            value = getattr(xp, operation)(value, operand.evaluate(scope, xp))
        return value


@dataclass(frozen=True, slots=True)
class Power:
    base: Node
    exponent: Node

    def evaluate(self, scope: Scope, xp: Any) -> Any:
        base, exponent = self.base.evaluate(scope, xp), self.exponent.evaluate(scope, xp)
        value = xp.power(base, exponent)
        if isinstance(self.exponent, Constant) and self.exponent.value != 0:
            return value
        return value + _nan_of_either(base, exponent, xp)  # IEEE 754 has NaN ** 0 = 1 ** NaN = 1


@dataclass(frozen=True, slots=True)
class Comparison:
    """`a < b <= c`: 1 if all hold, 0 if not, and NaN if a side is."""

    first: Node
    rest: tuple[tuple[str, Node], ...]

    def evaluate(self, scope: Scope, xp: Any) -> Any:
        value, left = 1.0, self.first.evaluate(scope, xp)
        for operation, operand in self.rest:
            right = operand.evaluate(scope, xp)
            value = value * (getattr(xp, operation)(left, right) + _nan_of_either(left, right, xp))
            left = right
        return value


@dataclass(frozen=True, slots=True)
class Call:
    function: str
    arguments: tuple[Node, ...]

    def evaluate(self, scope: Scope, xp: Any) -> Any:
        function = getattr(xp, FUNCTIONS[self.function].counterpart)
        if len(self.arguments) == 1:
            return function(self.arguments[0].evaluate(scope, xp))
        return reduce(function, (argument.evaluate(scope, xp) for argument in self.arguments))


@dataclass(frozen=True, slots=True)
class Where:
    """`where(test, then, otherwise)`. The branch that is not chosen affects neither the value nor its gradient.

    It is NaN if the test or the chosen branch is.
    """

    test: Node
    then: Node
    otherwise: Node

    def evaluate(self, scope: Scope, xp: Any) -> Any:
        test = self.test.evaluate(scope, xp)
        holds = xp.not_equal(test, 0.0)
        then = self.then.evaluate(_Branch(scope, holds, xp), xp)
        otherwise = self.otherwise.evaluate(_Branch(scope, xp.logical_not(holds), xp), xp)
        return _choose(holds, then, otherwise, xp) + _nan_of_either(test, 0.0, xp)


@dataclass(frozen=True, slots=True)
class Interpolation:
    """`interpolate(x, x1, y1, x2, y2, …)`: linear between the points, and constant beyond the first and the last.

    Two points at one x make a step, and at that x the later one holds. It is NaN if a point lies before an earlier one.
    """

    at: Node
    points: tuple[tuple[Node, Node], ...]

    def evaluate(self, scope: Scope, xp: Any) -> Any:
        x, points = self.at.evaluate(scope, xp), [[one.evaluate(scope, xp) for one in pair] for pair in self.points]
        value = points[0][1] + _nan_of_either(x, 0.0, xp)
        for (x0, y0), (x1, y1) in pairwise(points):
            run, passed = x1 - x0, xp.greater_equal(x, x1)
            within = xp.logical_not(xp.logical_or(passed, xp.less(x, x0)))
            share = passed + within * (x - x0) / (run + xp.equal(run, 0.0))
            value = value + share * (y1 - y0) + xp.where(xp.less(run, 0.0), nan, 0.0)
        return value


@dataclass(frozen=True, slots=True)
class Given:
    """A formula in which some names stand for other formulas. Each of those is evaluated once."""

    body: Node
    meanings: Mapping[str, Node]

    def evaluate(self, scope: Scope, xp: Any) -> Any:
        own = {name: meaning.evaluate(scope, xp) for name, meaning in self.meanings.items()}
        return self.body.evaluate(_Extended(scope, own), xp)


@dataclass(frozen=True, slots=True)
class _Extended:
    scope: Scope
    own: Mapping[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.own[name] if name in self.own else self.scope[name]


@dataclass(frozen=True, slots=True)
class _Branch:
    """The scope of one branch, cut off from its inputs where it is not chosen.

    Otherwise the gradient of `where(x > 0, sqrt(x), 0)` at a negative x would be 0 × NaN.
    """

    scope: Scope
    chosen: Any
    xp: Any

    def __getitem__(self, name: str) -> Any:
        value = self.scope[name]
        differentiates = self.xp.__name__ != "numpy"
        return _choose(self.chosen, value, 1.0, self.xp) if differentiates else value


def _choose(test: Any, then: Any, otherwise: Any, xp: Any) -> Any:
    # autograd's `where` does not sum a gradient back over broadcast axes; its addition does.
    zeros = xp.zeros(xp.shape(test)) + xp.zeros(xp.shape(then)) + xp.zeros(xp.shape(otherwise))
    return xp.where(test, then + zeros, otherwise + zeros)


def _nan_of_either(left: Any, right: Any, xp: Any) -> Any:
    """NaN where either is, and 0 elsewhere."""
    return xp.where(xp.logical_or(xp.isnan(left), xp.isnan(right)), nan, 0.0)
