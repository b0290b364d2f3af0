"""All variables of a document, and where each sits in the vector u of independent standard normals."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

import geobeta
from geobeta import InputError, Notice
from geobeta_services.field import notices
from geobeta_services.field._types import Floats, Indices
from geobeta_services.field.groups import FieldGroup, build_group
from geobeta_services.field.nataf import Pairs, cholesky, correlate
from geobeta_services.field.variables import NumberReader, Variable, evaluate

MOST_FIELDS = 100

_Part = TypeVar("_Part")


@dataclass(frozen=True, eq=False)
class ScalarGroup:
    """Variables that are not fields and are correlated with each other. A variable may be alone in its group."""

    variables: tuple[Variable, ...]
    mixing: Floats  # the Cholesky factor of their normals' correlation


@dataclass(frozen=True, eq=False)
class Space:
    """A document's random variables, for one set of parameters."""

    variables: tuple[Variable, ...]
    blocks: dict[str, range]  # of u, by variable
    pairs: Pairs
    scalars: tuple[ScalarGroup, ...]
    groups: tuple[FieldGroup, ...]

    @cached_property
    def dimension(self) -> int:
        return sum(map(len, self.blocks.values()))

    def columns(self, variables: Sequence[Variable]) -> Indices:
        """The indices in u of these variables' standard normals."""
        return np.concatenate([np.arange(self.blocks[v.name].start, self.blocks[v.name].stop) for v in variables])

    def correlation(self) -> Floats | None:
        """Pearson's correlation matrix of the variables themselves; None if all are independent."""
        if not self.pairs.values.any():
            return None
        matrix, (first, second) = np.eye(len(self.variables)), self.pairs.between.T
        matrix[first, second] = matrix[second, first] = self.pairs.values
        return matrix

    def warnings(self) -> list[Notice]:
        return [
            *(notice for variable in self.variables for notice in notices.about_variable(variable)),
            *(notice for group in self.groups for notice in notices.about_group(group)),
        ]


def build_space(document: str, parameters: Mapping[str, float], bounds: Sequence[float] = ()) -> Space:
    """Build the space from a document's JSON. `bounds` are the section's least x and y, and its greatest x and y.

    Raises `InputError` for a document that cannot be used, and `ValueError` for a request that makes no sense.
    """
    given, correlations = _read(document)
    corners = _corners(bounds)
    variables = tuple(evaluate(name, variable, parameters, corners) for name, variable in given.items())
    if (count := sum(variable.field is not None for variable in variables)) > MOST_FIELDS:
        raise InputError("variables", f"may hold {MOST_FIELDS} random fields, not {count}")
    pairs = _pairs(correlations, variables, parameters)
    scalars, groups = [], []
    for cluster in correlate([variable.marginal for variable in variables], pairs, list(given)):
        members = tuple(variables[index] for index in cluster.members)
        if members[0].field and corners is not None:
            groups.append(build_group(members, cluster.correlation, corners))
        else:
            scalars.append(ScalarGroup(members, cholesky(cluster.correlation, [member.name for member in members])))
    counts = dict.fromkeys(given, 1) | {v.name: group.dimension for group in groups for v in group.variables}
    ends = np.cumsum(list(counts.values())).tolist()
    blocks = {name: range(end - count, end) for (name, count), end in zip(counts.items(), ends, strict=True)}
    return Space(variables, blocks, pairs, tuple(scalars), tuple(groups))


def _read(document: str) -> tuple[dict[str, geobeta.Variable], list[geobeta.Correlation]]:
    content = json.loads(document)
    if not isinstance(content, dict):
        raise ValueError("the document must be a JSON object")
    variables, correlations = content.get("variables") or {}, content.get("correlations") or []
    if not isinstance(variables, dict) or not isinstance(correlations, list):
        raise ValueError("variables must be a mapping, and correlations a list")
    return (
        {name: _part(geobeta.Variable, f"variables.{name}", keys) for name, keys in variables.items()},
        [_part(geobeta.Correlation, f"correlations[{index}]", keys) for index, keys in enumerate(correlations)],
    )


def _part(kind: Callable[..., _Part], path: str, keys: object) -> _Part:
    if not isinstance(keys, dict):
        raise InputError(path, "must be a mapping")
    try:
        return kind(**keys)
    except InputError as error:
        raise InputError(f"{path}.{error.path}".rstrip("."), error.message) from None


def _corners(bounds: Sequence[float]) -> Floats | None:
    if not len(bounds):
        return None
    if len(bounds) != 4 or not np.isfinite(bounds).all() or bounds[0] >= bounds[2] or bounds[1] >= bounds[3]:
        raise ValueError(f"bounds must be least x, least y, greatest x and greatest y, not {list(bounds)}")
    return np.array(bounds, float).reshape(2, 2)


def _pairs(
    correlations: Sequence[geobeta.Correlation], variables: Sequence[Variable], parameters: Mapping[str, float]
) -> Pairs:
    places = {variable.name: index for index, variable in enumerate(variables)}
    seen: dict[tuple[int, int], int] = {}
    values = np.empty(len(correlations))
    for index, correlation in enumerate(correlations):
        path, (first, second) = f"correlations[{index}].between", correlation.between
        if first not in places or second not in places or first == second:
            raise InputError(path, f"must name two different variables, not {first} and {second}")
        i, j = sorted((places[first], places[second]))
        if seen.setdefault((i, j), index) != index:
            raise InputError(path, f"{first} and {second} already have a correlation, in correlations[{seen[i, j]}]")
        values[index] = NumberReader(f"correlations[{index}]", parameters).number("value", correlation.value)
        if values[index] and (variables[i].field is None) != (variables[j].field is None):
            field, plain = (first, second) if variables[places[first]].field else (second, first)
            raise InputError(
                path,
                f"{field} is a random field and {plain} a single number, so they have no one correlation. "
                f"Make {plain} a field too, or write the property as {field} times a plain variable "
                f"and correlate that one with {plain}",
            )
    return Pairs(np.array(list(seen), np.intp).reshape(-1, 2), values)
