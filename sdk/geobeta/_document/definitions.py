"""Named intermediate values. They are checked, and then written out wherever an expression uses them."""

from __future__ import annotations

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any

from geobeta._document import names
from geobeta._errors import Fault, InputError
from geobeta.expressions import parse
from geobeta.spec import limits
from geobeta.spec.wording import quote

if TYPE_CHECKING:
    from geobeta._document.analysis import Analysis


def faults(analysis: Analysis) -> Iterator[Fault]:
    """Unknown names in the definitions, and definitions that go round in a circle."""
    of_model = (*names.POSITION, *names.STRESSES) if analysis.model else ()
    known = {*analysis.parameters, *analysis.variables, *analysis.definitions, *of_model}
    for name, text in analysis.definitions.items():
        for used in sorted(parse(text).names - known):
            if not names.is_response(used, analysis):
                yield Fault(f"definitions.{name}", names.unknown(used, sorted(known)))
    try:
        _in_order(analysis)
    except CycleError as error:
        first, *others, _ = reversed(error.args[1])
        through = f", through {quote(others[0])}" if others else ""
        yield Fault(f"definitions.{first}", f"depends on itself{through}")


def are_used(analysis: Analysis) -> bool:
    """Whether any expression names a definition, so that `written_out` would change it."""
    if not (defined := analysis.definitions.keys()):
        return False
    own = (parse(text) for text in analysis.definitions.values())
    others = (use.expression for use in names.expression_uses(analysis))
    return any(expression.names & defined for expressions in (own, others) for expression in expressions)


def written_out(analysis: Analysis) -> dict[str, Any]:
    """The document as plain data in which no expression names a definition. Raises `InputError` if it is too long."""
    texts, left = dict[str, str](), limits.EXPRESSION_TEXT

    def write(path: str, text: str) -> str:
        nonlocal left
        if (expression := parse(text)).names.isdisjoint(analysis.definitions):
            return text
        pieces = list(expression.written_with(texts))
        if (left := left - sum(map(len, pieces))) < 0:
            limit = f"{limits.EXPRESSION_TEXT:,} characters"
            raise InputError(path, f"with the definitions written out, the expressions exceed the limit of {limit}")
        return "".join(pieces)

    for name in _in_order(analysis):
        texts[name] = write(f"definitions.{name}", analysis.definitions[name])
    return names.rewritten(analysis, write) | {"definitions": {name: texts[name] for name in analysis.definitions}}


def _in_order(analysis: Analysis) -> list[str]:
    """Each definition after those that it uses."""
    given = analysis.definitions
    uses = {name: sorted(parse(text).names & given.keys()) for name, text in given.items()}
    return list(TopologicalSorter(uses).static_order())
