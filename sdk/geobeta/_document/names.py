"""Where a document's expressions stand, and which names each may use."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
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
MODEL_WORDS = (*POSITION, *STRESSES, *OF_SECTION)

# Keys that hold words or names; any other text in a document is an expression.
_WORDS = {"name", "type", "material", "drainage", "distribution", "correlation", "between", "supports"}
_WITH_EXPRESSIONS = ("variables", "correlations", "model", "limit_states", "hazard")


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
        if key in _WORDS or key in part.word_keys or value is None or isinstance(value, float):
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


def misuse(name: str, use: ExpressionUse, analysis: Analysis) -> str | None:
    """Why a name cannot stand in an expression, if it cannot."""
    uses = use.rule.uses
    in_material = uses in (Uses.POSITION, Uses.STRESS)
    if name in analysis.parameters:
        return None
    if name in analysis.variables:
        if uses == Uses.PARAMETERS:
            what = "what shapes the mesh" if use.path.startswith("model") else "a distribution or correlation"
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
        if name.rpartition(".")[2] in RESPONSES:
            return f"only a limit state can use {quote(name)}"
    known = [*analysis.parameters, *analysis.variables]
    if analysis.model is not None:
        known += {Uses.POSITION: POSITION, Uses.STRESS: POSITION + STRESSES, Uses.RESPONSES: OF_SECTION}.get(uses, ())
    return f"unknown name {quote(name)}{suggest(name, known) or '; define it under parameters or variables'}"


def is_response(name: str, analysis: Analysis) -> bool:
    """Whether a name in a limit state is meant as a response."""
    if name in analysis.parameters or name in analysis.variables:
        return False
    return "." in name or name in OF_SECTION or name in OF_STRUCTURE
