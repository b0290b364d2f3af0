"""The values of the materials' properties at the stress points."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta import Material
from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.autodiff import Traced, bounded, scatter, with_adjoints
from geobeta_fem.mesh import Mesh
from geobeta_fem.model.case import Quantity, SampleError, Values, names_in
from geobeta_fem.model.stages import Stage

# The physical range of each property. A sample is clipped to it.
RANGES = {
    "unit_weight": (0.0, np.inf),
    "saturated_unit_weight": (0.0, np.inf),
    "cohesion": (0.0, np.inf),
    "friction_angle": (0.0, 89.0),
    "dilation_angle": (0.0, 89.0),
    "tensile_strength": (0.0, np.inf),
    "ru": (0.0, 1.0),
    "interface": (0.0, 1.0),
    "k0": (0.0, np.inf),
    "youngs_modulus": (1e-3, np.inf),
    "poissons_ratio": (0.0, 0.499),
    "water_content": (0.0, 5.0),
}
# Where a material lacks the first key, it has the value of the second.
_DEFAULTS_TO = {"saturated_unit_weight": "unit_weight", "dilation_angle": "friction_angle"}


@dataclass(frozen=True)
class MaterialZones:
    """Which elements of a stage are of which material. It evaluates the materials' expressions there."""

    stage: Stage
    mesh: Mesh
    is_above_water: bool = False  # whether it gives the strengths of `above_water`
    # Caches, which all samples share.
    _given: dict[str, Bools] = field(default_factory=dict)
    _names: dict[tuple[str, ...], frozenset[str]] = field(default_factory=dict)
    _fixed: dict[str, tuple[Floats, set[str]]] = field(default_factory=dict)

    @cached_property
    def materials(self) -> dict[str, Material]:
        """The stage's materials, by name."""
        return {name: one.sides()[-1 if self.is_above_water else 0] for name, one in self.stage.materials.items()}

    @cached_property
    def above_water(self) -> "MaterialZones":
        """The same zones, with the strength that each material has above the water."""
        return MaterialZones(self.stage, self.mesh, is_above_water=True)

    @cached_property
    def elements(self) -> dict[str, Ints]:
        """By material: the indices of its elements."""
        regions = self.stage.regions
        return {
            name: np.flatnonzero(np.isin(self.mesh.regions, [index for index in regions if regions[index] == name]))
            for name in self.materials
        }

    def where(self, chosen: Mapping[str, bool]) -> Bools:
        """(elements): the flag of each element's material, and False for materials that have none."""
        flags = np.zeros(len(self.mesh), bool)
        for name, elements in self.elements.items():
            flags[elements] = chosen.get(name, False)
        return flags

    def has(self, key: str) -> Bools:
        """(elements): whether each element's material gives this key."""
        if key not in self._given:
            materials = self.materials.items()
            self._given[key] = self.where({name: getattr(material, key) is not None for name, material in materials})
        return self._given[key]

    def names(self, *keys: str) -> frozenset[str]:
        """The names that any material's expressions for these keys use."""
        if keys not in self._names:
            materials = self.materials.values()
            self._names[keys] = names_in([getattr(material, key) for material in materials for key in keys])
        return self._names[keys]

    def part(self, name: str, by_element: Traced) -> Traced:
        """The rows that belong to one material."""
        return self._rows(name, by_element, np.shape(getval(by_element))[1:])

    def _rows(self, name: str, by_element: Traced, shape: tuple[int, ...]) -> Traced:
        """The same as `part`, with each row reshaped."""
        elements, plain = self.elements[name], getval(by_element)

        def transposed(rows: Floats) -> Floats:
            out = np.zeros(plain.shape)
            out[elements] = rows.reshape(len(elements), *plain.shape[1:])
            return out

        return with_adjoints(plain.take(elements, 0).reshape(len(elements), *shape), (by_element, transposed))

    def join(self, parts: list[Traced]) -> Traced:
        """The inverse of `part`, for all materials in order."""
        shape = len(self.mesh), *np.shape(getval(parts[0]))[1:]
        return parts[0] if len(parts) == 1 else scatter(shape, list(zip(self.elements.values(), parts, strict=True)))

    def property(self, key: str, values: Values, clipped: set[str]) -> Traced:
        """(elements, 3): the materials' value of a key, or 0 where they lack it. `values` may hold stresses of that
        shape too.

        Adds to `clipped` the path of each property that left its physical range.
        """
        if not self.names(key, _DEFAULTS_TO.get(key, key)).isdisjoint(values):
            return self._property(key, values, clipped)
        if key not in self._fixed:
            paths = set[str]()
            self._fixed[key] = self._property(key, {}, paths), paths
        clipped |= self._fixed[key][1]
        return self._fixed[key][0]

    def _property(self, key: str, values: Values, clipped: set[str]) -> Traced:
        parts = []
        for name, material in self.materials.items():
            used = _DEFAULTS_TO.get(key, key) if getattr(material, key) is None else key
            value = self.clipped(name, used, getattr(material, used) or 0.0, values, RANGES[key], clipped)
            parts.append((self.elements[name], value))
        return scatter((len(self.mesh), 3), parts)

    def numbers(
        self, key: str, given: Mapping[str, Quantity], values: Values, limits: tuple[float, float], clipped: set[str]
    ) -> Traced:
        """(elements, 3): a number that is given by material and clipped to the limits, or 0 where it is not given."""
        parts = [
            (elements, self.clipped(name, key, given[name], values, limits, clipped))
            for name, elements in self.elements.items()
            if name in given
        ]
        return scatter((len(self.mesh), 3), parts)

    def within(
        self, name: str, key: str, quantity: Quantity, values: Values, limits: tuple[float, float], clipped: set[str]
    ) -> Traced:
        """(elements of one material, 3): one of its numbers, clipped to the limits."""
        value = self.clipped(name, key, quantity, values, limits, clipped)
        return scatter((len(self.elements[name]), 3), [(..., value)])

    def clipped(
        self, name: str, key: str, quantity: Quantity, values: Values, limits: tuple[float, float], clipped: set[str]
    ) -> Traced:
        """The same as `within`, before it is broadcast. Raises SampleError for a value that is not finite."""
        side = "above_water." * bool(self.is_above_water and self.stage.materials[name].above_water)
        path, value = f"model.materials.{name}.{side}{key}", self._evaluate(name, quantity, values)
        plain, (low, high) = np.asarray(getval(value)), limits
        least, most = plain.min(), plain.max()
        if not -np.inf < least <= most < np.inf:
            points = self.mesh.points[self.elements[name]]
            place = points[np.broadcast_to(~np.isfinite(plain), points.shape[:2])][0]
            raise SampleError(f"{path}: is not a finite number near {self.stage.section.frame.name(place)}")
        if least < low or most > high:
            clipped.add(path)
            value = bounded(value, low, high)
        return value

    def _evaluate(self, name: str, quantity: Quantity, values: Values) -> Traced:
        """Evaluate an expression at the stress points of one material."""
        scope = {}
        for word in names_in(quantity):
            if word in ("x", "y"):
                axis = "xy".index(word)
                scope[word] = self.mesh.points[self.elements[name], :, axis] + self.stage.section.frame.origin[axis]
            elif word in values and np.ndim(getval(values[word])):
                scope[word] = self._rows(name, values[word], (-1,))
            elif word in values:
                scope[word] = values[word]
        return self.stage.evaluate(quantity, scope, anp)
