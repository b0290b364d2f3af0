"""A parsed expression."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any

from geobeta.expressions._parser import Parser
from geobeta.expressions._scalar import SCALAR
from geobeta.expressions._tokens import tokenise
from geobeta.expressions._tree import Chain, Comparison, Given, Name, Node

_LONG = 500  # characters


@dataclass(frozen=True)
class Expression:
    """A parsed formula, which can be evaluated for numbers or arrays."""

    text: str
    """The formula as it was written."""
    names: frozenset[str]
    """The names that it needs. A dotted one, such as `wall.max_moment`, is one name."""
    _tree: Node = field(repr=False, compare=False)

    @classmethod
    def from_name(cls, name: str) -> "Expression":
        """The expression that is just this name, even one that `parse` would refuse for its spaces or signs."""
        return cls(name, frozenset({name}), Name(name))

    @property
    def is_comparison(self) -> bool:
        """Whether the whole of it is a test, which gives 1 or 0."""
        return isinstance(self._tree, Comparison)

    def minus(self, other: "Expression") -> "Expression":
        """The difference of two expressions."""
        tree = Chain(self._tree, (("subtract", other._tree),))
        return Expression(f"({self.text}) - ({other.text})", self.names | other.names, tree)

    def given(self, meanings: Mapping[str, "Expression"]) -> "Expression":
        """The same formula, in which each of these names stands for an expression. Its `text` stays as it is."""
        used = {name: meanings[name] for name in sorted(self.names & meanings.keys())}
        names = (self.names - used.keys()).union(*(meaning.names for meaning in used.values()))
        tree = Given(self._tree, {name: meaning._tree for name, meaning in used.items()})
        return Expression(self.text, names, tree) if used else self

    def written_with(self, texts: Mapping[str, str]) -> Iterator[str]:
        """The pieces of its text, with each of these names replaced. They are not joined, since they can be long."""
        start = 0
        for token, following in pairwise(tokenise(self.text)):
            if token.kind == "name" and token.text in texts and following.text != "(":
                yield self.text[start : token.position]
                text = texts[token.text]
                yield from (text,) if text.isidentifier() or token.text == self.text else ("(", text, ")")
                start = token.position + len(token.text)
        yield self.text[start:]

    def evaluate(self, scope: Mapping[str, Any], xp: Any = None) -> Any:
        """The value, element by element, for numbers or arrays that broadcast together.

        `xp` is numpy unless given; with `autograd.numpy` the result can be differentiated.
        What is undefined gives NaN or an infinity, and no warning. A name that `scope` lacks is a KeyError.
        """
        import numpy

        with numpy.errstate(all="ignore"):
            return self._tree.evaluate(scope, xp or numpy)

    def value(self, scope: Mapping[str, float]) -> float:
        """The value for single numbers, computed without numpy."""
        return float(self._tree.evaluate({name: float(scope[name]) for name in self.names}, SCALAR))


def parse(text: str | float) -> Expression:
    """Read an expression or a plain number. Raises `ExpressionError`, which says where and what is wrong."""
    if not isinstance(text, str):
        text = repr(float(text))
    return _parse_long(text) if len(text) > _LONG else _parse_short(text)


def _parse(text: str) -> Expression:
    parser = Parser(text)
    tree = parser.read()
    return Expression(text, frozenset(parser.names), tree)


# Two caches, so that a service that has seen many long formulas does not keep them all.
_parse_short = lru_cache(maxsize=1024)(_parse)
_parse_long = lru_cache(maxsize=8)(_parse)
