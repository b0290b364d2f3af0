"""Warnings about a valid document that probably does not say what its author meant."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from geobeta._document.names import expression_uses
from geobeta._document.water import Water
from geobeta._results import Notice
from geobeta.spec.methods import METHODS
from geobeta.spec.stages import StageState, stage_states

if TYPE_CHECKING:
    from geobeta._document.analysis import Analysis
    from geobeta._document.materials import Material

# No soil or rock lies outside these unit weights by much; light fills do, so this is no refusal.
_HEAVIEST_SI = 60.0  # kN/m³
_LIGHTEST_US = 30.0  # pcf
_COV_IN_PERCENT = 3  # a COV from this on was probably meant in percent


def notices(analysis: Analysis) -> Iterator[Notice]:
    """All warnings that follow from the document alone."""
    materials = analysis.model.materials if analysis.model else {}
    history = stage_states(analysis.model) if analysis.model else []
    placed = {material for situation in history for material in situation.regions.values()}
    unused_paths = tuple(f"model.materials.{name}." for name in materials if name not in placed)
    used = {
        name
        for use in expression_uses(analysis)
        if not use.path.startswith((*unused_paths, "design."))
        for name in use.expression.names
    }
    for name, variable in analysis.variables.items():
        if name not in used and "." not in name:  # a name with a dot is a typed limit state's own
            yield Notice(
                code="unused_variable", message=f"variables.{name}: no region, structure, load or limit state uses it"
            )
        if isinstance(variable.cov, float) and variable.cov >= _COV_IN_PERCENT:
            message = f"variables.{name}.cov: {variable.cov:g} means {variable.cov:.0%}; a COV is a fraction"
            yield Notice(code="unusual_value", message=message)
        if variable.along is not None and analysis.length is None:
            yield Notice(code="unused_option", message=f"variables.{name}.along: has no effect without `length`")
    for name in dict.fromkeys(name for scenario in analysis.scenarios for name in scenario.parameters):
        if name not in used:
            message = f"scenarios: nothing uses the parameter {name}, so it changes no result"
            yield Notice(code="unused_parameter", message=message)
    for name in analysis.design.vary if analysis.design else ():
        if name not in used:
            message = f"design.vary.{name}: nothing but the cost uses it, so it changes no probability"
            yield Notice(code="unused_parameter", message=message)
    for key in ("sweep", "hazard", "survived"):
        for name in getattr(analysis, key) or ():
            if name not in used:
                yield Notice(code="unused_parameter", message=f"{key}.{name}: nothing uses it, so it changes no result")
    for name, material in materials.items():
        if name in placed:
            yield from _material(f"model.materials.{name}", material, analysis)
        else:
            yield Notice(code="unused_material", message=f"model.materials.{name}: no region is made of it")
    for before, after in pairwise(history):
        yield from _water(before, after)
    yield from _options(analysis)


def _options(analysis: Analysis) -> Iterator[Notice]:
    """A stored document has its defaults written out, so only a value that differs from the default counts."""
    method = analysis.effective_method()
    spec = METHODS[method.type or "auto"]
    reasons = dict.fromkeys(spec.ignores, f"method {method.type} does not use it")
    if method.samples and not reasons and spec.samples_replace_target and not (analysis.hazard or analysis.survived):
        reasons["target_cov"] = "method.samples fixes the count of samples"
    if analysis.model is None:
        reasons.setdefault("target_pf", "it sets the design values of a model's responses, and there is no model")
    for key, reason in reasons.items():
        if getattr(method, key) != type(method).model_fields[key].default:
            yield Notice(code="unused_option", message=f"method.{key}: has no effect, since {reason}")


def _water(before: StageState, after: StageState) -> Iterator[Notice]:
    """Warn of a stage's water that drops a key. One that only raises the river may thus drain the aquifer."""
    old, new = before.water, after.water
    if old is None or new is None or new == Water():
        return
    # Seepage sets the pressure everywhere, so it rightly ends the lines.
    keys = ["unit_weight"] + ["piezometric_line"] * (not new.seepage)
    keys += ["heads", "reference_lines"] * (not new.seepage and not new.heads and not new.reference_lines)
    if lost := [key for key in keys if getattr(old, key) and not getattr(new, key)]:
        message = f"{after.water_path}: replaces {before.water_path} whole, and so drops its {' and '.join(lost)}"
        yield Notice(code="water_replaced", message=f"{message}; repeat what should stay")


def _material(path: str, material: Material, analysis: Analysis) -> Iterator[Notice]:
    weight = _typical(material.unit_weight, analysis)
    if weight and (weight > _HEAVIEST_SI if analysis.units == "si" else weight < _LIGHTEST_US):
        unit = "kN/m³" if analysis.units == "si" else "pcf"
        message = f"{path}.unit_weight: {weight:g} {unit} is unlike any soil; check `units`"
        yield Notice(code="unusual_value", message=message)
    for side, key in zip(material.sides(), ("friction_angle", "above_water.friction_angle"), strict=False):
        if (friction := _typical(side.friction_angle, analysis)) and friction < 1:
            message = f"{path}.{key}: {friction:g} is taken in degrees, not in radians or as a tangent"
            yield Notice(code="unusual_value", message=message)
    saturated = material.saturated_unit_weight
    if isinstance(saturated, float) and isinstance(material.unit_weight, float) and saturated < material.unit_weight:
        message = f"{path}.saturated_unit_weight: is less than unit_weight; do not deduct buoyancy from it"
        yield Notice(code="unusual_value", message=message)
    if material.elastic and (material.cohesion or material.friction_angle):
        yield Notice(code="unused_strength", message=f"{path}: is elastic, so it never yields, whatever its strength")


def _typical(quantity: float | str, analysis: Analysis) -> float | None:
    """The value of a number, or of a parameter or a variable's mean. None for any other expression."""
    if isinstance(quantity, float):
        return quantity
    variable = analysis.variables.get(quantity)
    value = variable.mean if variable else analysis.parameters.get(quantity)
    return value if isinstance(value, float) else None
