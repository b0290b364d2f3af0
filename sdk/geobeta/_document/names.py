"""Where a document's expressions stand, and which names each may use."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from geobeta._document.faults import join_path
from geobeta._document.part import Part
from geobeta._document.rules import Rule, Uses
from geobeta.expressions import Expression, parse
from geobeta.spec.responses import OF_SECTION, OF_STRUCTURE, RESPONSES
from geobeta.spec.wording import quote, suggest

if TYPE_CHECKING:
    from geobeta._document.analysis import Analysis

POSITION = ("x", "y")
STRESSES = ("sigma_v_eff", "initial_sigma_v_eff", "pore_pressure")
MODEL_WORDS = (*POSITION, *STRESSES, *(name for name in OF_SECTION if RESPONSES[name].reserved))

# Keys that hold words or names; any other text in a document is an expression.
_WORDS = {"name", "type", "material", "drainage", "distribution", "correlation", "between", "supports"}
_WITH_EXPRESSIONS = (
    "variables",
    "correlations",
    "model",
    "limit_states",
    "hazard",
    "length",
    "target",
    "design",
    "investigation",
)

_FIXED_PARTS = {
    "model": "what shapes the mesh",
    "length": "the length",
    "target": "the target",
    "design": "the cost",
    "investigation": "a sounding",
}


class ExpressionUse(NamedTuple):
    """An expression in a document: where it stands, and the rule of that key."""

    path: str
    expression: Expression
    rule: Rule


def expression_uses(analysis: Analysis, keys: Iterable[str] = _WITH_EXPRESSIONS) -> Iterator[ExpressionUse]:
    """Every expression under these keys of a document that uses a name."""
    return _uses_in_part(analysis, keys, "", Rule())


def _uses_in_part(part: Part, keys: Any, path: str, outer: Rule) -> Iterator[ExpressionUse]:
    fields = type(part).model_fields
    for key in keys:
        value = getattr(part, key)
        if _holds_words(part, key) or value is None or isinstance(value, float):
            continue
        rule = next((entry for entry in fields[key].metadata if isinstance(entry, Rule)), outer)
        if key == "heads" and isinstance(value, dict):
            value = {material: line for material, line in value.items() if line != "interpolate"}
        yield from _uses_in_value(value, join_path(path, key), rule)


def _uses_in_value(value: Any, path: str, rule: Rule) -> Iterator[ExpressionUse]:
    if isinstance(value, str):
        if (expression := parse(value)).names:
            yield ExpressionUse(path, expression, rule)
    elif isinstance(value, Part):
        yield from _uses_in_part(value, type(value).model_fields, path, rule)
    elif isinstance(value, tuple | dict):
        for step, entry in value.items() if isinstance(value, dict) else enumerate(value):
            if not isinstance(entry, float):
                yield from _uses_in_value(entry, join_path(path, step), rule)


def _holds_words(part: Part, key: str) -> bool:
    return key in _WORDS or key in part.word_keys


def rewritten(analysis: Analysis, write: Callable[[str, str], str]) -> dict[str, Any]:
    """The keys that a document gives, with each expression replaced by `write(path, text)`."""

    def of_part(part: Part, keys: Iterable[str], path: str) -> dict[str, Any]:
        given = {key: getattr(part, key) for key in part.model_fields_set}
        changed = (key for key in keys if key in given and not _holds_words(part, key))
        return given | {key: of_value(given[key], join_path(path, key)) for key in changed}

    def of_value(value: Any, path: str) -> Any:
        if isinstance(value, str):
            return value if value == "interpolate" and ".heads." in path else write(path, value)
        if isinstance(value, Part):
            fields = type(value).model_fields
            return of_part(value, fields, path) | ({"type": vars(value)["type"]} if "type" in fields else {})
        if isinstance(value, dict):
            return {key: of_value(entry, join_path(path, key)) for key, entry in value.items()}
        if isinstance(value, tuple):
            return [of_value(entry, join_path(path, index)) for index, entry in enumerate(value)]
        return value

    return of_part(analysis, _WITH_EXPRESSIONS, "")


def misuse(name: str, use: ExpressionUse, analysis: Analysis) -> str | None:
    """Why a name cannot stand in an expression, if it cannot."""
    uses = use.rule.uses
    in_material = uses in (Uses.POSITION, Uses.STRESS)
    if name in analysis.parameters:
        return None
    if name in analysis.variables:
        if uses == Uses.PARAMETERS:
            what = _FIXED_PARTS.get(use.path.partition(".")[0], "a distribution or correlation")
            return f"{quote(name)} is a variable, but {what} takes parameters only"
        if analysis.variables[name].field and not in_material:
            return f"{quote(name)} is a random field, which only a material can use"
        return None
    if analysis.model is not None and name in POSITION:
        return None if in_material else f"only a material's numbers can use {quote(name)}"
    if analysis.model is not None and name in STRESSES:
        return None if uses == Uses.STRESS else f"only a material's strength and stiffness can use {quote(name)}"
    if is_response(name, analysis):  # whether the model has that response is checked apart
        if uses == Uses.RESPONSES:
            return None
        if name.rpartition(".")[2] in RESPONSES or name in analysis.typed_responses():
            return f"only a limit state can use {quote(name)}"
    known = [*analysis.parameters, *analysis.variables, *analysis.definitions]
    if analysis.model is not None:
        known += {Uses.POSITION: POSITION, Uses.STRESS: POSITION + STRESSES, Uses.RESPONSES: OF_SECTION}.get(uses, ())
    return unknown(name, known)


def unknown(name: str, known: Iterable[str]) -> str:
    return f"unknown name {quote(name)}{suggest(name, known) or '; define it under parameters or variables'}"


def is_response(name: str, analysis: Analysis) -> bool:
    """Whether a name in a limit state is meant as a response."""
    if name in analysis.parameters or name in analysis.variables or name in analysis.definitions:
        return False
    owner, _, quantity = name.rpartition(".")
    if quantity in getattr(analysis.limit_states.get(owner), "own_variables", ()):
        return False
    return "." in name or name in OF_SECTION or name in OF_STRUCTURE
