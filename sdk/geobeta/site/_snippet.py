"""The part of a document that the fits give: variables, their correlations, and the material that uses them."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geobeta._results import Notice
from geobeta._writing import comment, flow, number, text
from geobeta.site._admissible import admissible
from geobeta.site._quantities import PROPERTIES
from geobeta.site._readings import Readings
from geobeta.site._results import CrossCorrelation, Estimate, Fit, Property

_GROUND = "ground_level"


@dataclass
class Snippet:
    """Parts of a document, with a comment on each variable, for a user to paste."""

    parameters: dict[str, float] = field(default_factory=dict)
    variables: dict[str, dict[str, Any]] = field(default_factory=dict)
    correlations: dict[tuple[str, str], float] = field(default_factory=dict)
    materials: dict[str, dict[str, Any]] = field(default_factory=dict)
    remarks: dict[str | tuple[str, str], str] = field(default_factory=dict)  # by variable or pair
    warnings: list[Notice] = field(default_factory=list)

    def add(self, name: str, variable: dict[str, Any], remark: str) -> str:
        self.variables[name], self.remarks[name] = variable, remark
        return name

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))

    @property
    def document(self) -> dict[str, Any]:
        parts = {
            "parameters": self.parameters,
            "variables": self.variables,
            "correlations": [{"between": list(pair), "value": value} for pair, value in self.correlations.items()],
            "model": {"materials": self.materials} if self.materials else {},
        }
        return {key: part for key, part in parts.items() if part}

    @property
    def yaml(self) -> str:
        return "".join(f"{line}\n" for line in self._lines())

    def _lines(self) -> Iterator[str]:
        for name, value in self.parameters.items():
            yield "parameters:"
            yield f"  {name}: {number(value)}  # set this to the y of the ground at the soundings"
        if self.variables:
            yield "variables:"
        for name, variable in self.variables.items():
            yield f"  {comment(self.remarks[name])}"
            if "field" not in variable:
                yield f"  {text(name)}: {flow(variable)}"
                continue
            yield f"  {text(name)}:"
            yield from (f"    {key}: {flow(value)}" for key, value in variable.items() if key != "field")
            yield "    field:"
            yield from (f"      {key}: {flow(value)}" for key, value in variable["field"].items())
        if self.correlations:
            yield "correlations:"
        for pair, value in self.correlations.items():
            remark = f"  {comment(self.remarks[pair])}" if pair in self.remarks else ""
            yield f"  - {flow({'between': pair, 'value': value})}{remark}"
        if self.materials:
            yield from ("model:", "  materials:")
        for name, material in self.materials.items():
            yield f"    {text(name)}:"
            if "unit_weight" not in material:
                yield "      # add unit_weight: the data have none"
            yield from (f"      {key}: {flow(value)}" for key, value in material.items())


def write_snippet(
    properties: Mapping[str, Property],
    correlations: Sequence[CrossCorrelation],
    readings: Readings,
    axis: str,
    name: str,
    unit_weight: float | None,
) -> Snippet:
    """Make each fitted property a random field with its errors, and join them in a material called `name`."""
    snippet, expressions, symbols = Snippet(), {}, {}
    for index, (key, entry) in enumerate(properties.items()):
        if entry.fit:
            symbols[key] = _symbol(key, name, index, snippet)
            expressions[key] = _add_property(snippet, symbols[key], entry, entry.fit, axis)
    if axis == "depth" and any("trend" in variable.get("field", ()) for variable in snippet.variables.values()):
        levels = (readings.elevation + readings.depth)[~np.isnan(readings.elevation)]
        snippet.parameters[_GROUND] = round(float(levels.mean()), 2) if levels.size else 0.0
        message = f"trends are by depth: set the parameter {_GROUND} to the y of the ground in your section"
        snippet.warn("ground_level_assumed", message)
    _add_correlations(
        snippet, [pair for pair in correlations if set(pair.between) <= symbols.keys()], symbols, properties
    )
    _add_materials(snippet, expressions, " ".join(name.split())[:100] or "soil", unit_weight)
    return snippet


def _rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def _symbol(key: str, layer: str, index: int, snippet: Snippet) -> str:
    """A name that expressions can use, and that no function or word of a model has."""
    plain = unicodedata.normalize("NFKD", f"{key}_{layer}").encode("ascii", "ignore").decode()
    symbol = "_".join(re.findall("[a-z0-9]+", plain.lower()))[:100]
    symbol = symbol if key in PROPERTIES else f"site_{symbol}".rstrip("_")
    return f"{symbol}_{index + 1}" if any(name.startswith(symbol) for name in snippet.variables) else symbol


def _interval_text(estimate: Estimate) -> str:
    low, high = estimate.interval
    return f"{low:.3g} to {'no bound' if high is None else f'{high:.3g}'}"


def _add_property(snippet: Snippet, symbol: str, entry: Property, fit: Fit, axis: str) -> str:
    """Add the field and the variables for its errors, and return the expression that joins them."""

    def level(value: float) -> float | str:
        return round(value, 3) if axis == "elevation" else f"{_GROUND} - {number(round(value, 3))}"

    mean, lognormal = fit.mean.value, fit.distribution == "lognormal"
    spread = {"cov": _rounded(fit.std.value / mean)} if lognormal else {"std": _rounded(fit.std.value)}
    scales = [_rounded(fit.horizontal_scale.value, 2), _rounded(fit.vertical_scale.value, 2)]
    random_field: dict[str, Any] = {"correlation": fit.correlation, "scale_of_fluctuation": scales}
    trend = fit.trend if fit.trend and fit.trend.used else None
    if trend:
        above, below = abs(fit.top - fit.at), abs(fit.bottom - fit.at)
        gradient = trend.gradient.value
        if lognormal:  # its mean must stay above 0 at both ends
            gradient = min(max(gradient, -0.99 * mean / below), 0.99 * mean / above)
        random_field["trend"] = {"gradient": _rounded(gradient, 4), "top": level(fit.top), "bottom": level(fit.bottom)}
        mean -= gradient * above
    # A mean that is large against its spread needs more digits.
    digits = 4 + max(0, math.ceil(math.log10(max(abs(mean), fit.std.value) / fit.std.value)) - 2)
    unit = f" in {entry.unit}" if entry.unit else ""
    horizontal = "ASSUMED" if fit.horizontal_scale.assumed else "estimated"
    vertical = _interval_text(fit.vertical_scale)
    remark = f"{entry.count} readings{unit}; vertical scale {vertical}; horizontal scale {horizontal}"
    variable = {"distribution": fit.distribution, "mean": _rounded(mean, digits), **spread, "field": random_field}
    expression = snippet.add(symbol, variable, remark)

    remark = "the error of the mean at the section; it does not average out"
    if lognormal:
        expression += " * " + snippet.add(
            f"{symbol}_mean_error", _error_factor(fit.mean_error / fit.mean.value), remark
        )
    else:
        expression += " + " + snippet.add(f"{symbol}_mean_error", _error_term(fit.mean_error), remark)
    if trend:
        error = snippet.add(
            f"{symbol}_gradient_error", _error_term(trend.gradient_error), "the error of the trend's gradient"
        )
        top, bottom, pivot = (flow(level(value)).strip('"') for value in (fit.top, fit.bottom, fit.at))
        expression += f" + {error} * ({pivot} - min({top}, max({bottom}, y)))"
    if transformation := entry.transformation:
        name, remark = f"{symbol}_transformation", f"the error of {transformation.formula}"
        if transformation.cov is not None:
            expression = f"({expression})" if "+" in expression else expression
            expression += " * " + snippet.add(name, _error_factor(transformation.cov), remark)
        elif transformation.std is not None:
            expression += " + " + snippet.add(name, _error_term(transformation.std), remark)
    return expression


def _error_factor(cov: float) -> dict[str, Any]:
    return {"distribution": "lognormal", "mean": 1, "cov": _rounded(cov)}


def _error_term(std: float) -> dict[str, Any]:
    return {"distribution": "normal", "mean": 0, "std": _rounded(std)}


def _add_correlations(
    snippet: Snippet, pairs: list[CrossCorrelation], symbols: Mapping[str, str], properties: Mapping[str, Property]
) -> None:
    """Correlate the fields, and also their errors: properties that were measured on the same samples err together."""
    for ending in ("", "_mean_error", "_gradient_error"):
        wanted = {}
        for pair in pairs:
            a, b = (symbols[key] + ending for key in pair.between)
            # Errors are correlated only through the share of the readings that are paired.
            counts = math.prod(properties[key].count for key in pair.between)
            shared = pair.pairs / math.sqrt(counts) if ending else 1
            if a in snippet.variables and b in snippet.variables:
                wanted[a, b] = pair.value * shared
            if not ending:
                snippet.remarks[a, b] = f"95%: {pair.interval[0]:.2f} to {pair.interval[1]:.2f}"
        found = admissible(snippet.variables, wanted)
        snippet.correlations |= {pair: value for pair, value in found.items() if value}
        if not ending and any(abs(found[pair] - value) > 0.02 for pair, value in wanted.items()):
            message = "the correlations to paste are weaker than estimated, so that these fields can have them together"
            snippet.warn("correlations_weakened", message)


def _add_materials(snippet: Snippet, expressions: Mapping[str, str], name: str, unit_weight: float | None) -> None:
    """One material, or two if there are both drained and undrained strengths."""
    keys: dict[str, Any] = {} if unit_weight is None else {"unit_weight": unit_weight}
    for key, expression in expressions.items():
        if key in PROPERTIES and PROPERTIES[key].material_key:
            keys[key] = f"({expression}) / 100" if key == "water_content" else expression
    if not keys.keys() & expressions.keys():
        return
    undrained = keys.pop("undrained_strength", None)
    common = {key: value for key, value in keys.items() if key not in ("cohesion", "friction_angle")}
    if undrained is None or common != keys:
        snippet.materials[name] = keys
    if undrained is not None:
        label = f"{name}_undrained" if snippet.materials else name
        snippet.materials[label] = common | {"cohesion": undrained, "drainage": "total_stress"}
    if "unit_weight" not in keys:
        snippet.warn(
            "unit_weight_missing", "the data give no unit weight: add one to the material, or give --unit-weight"
        )
