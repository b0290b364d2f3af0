"""Readings of a site, and the choice of one layer from them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geobeta._errors import InputError
from geobeta._results import Notice
from geobeta.site._results import Transformation
from geobeta.site._types import Floats, System, Texts
from geobeta.spec.wording import quote, suggest


@dataclass(frozen=True, eq=False)
class Readings:
    """The readings of a site, in the document's units.

    Each array has one entry for each row. What is not known is NaN, or empty text.
    """

    units: System
    """The system of units, `si` or `us`."""
    sounding: Texts
    """The name of each row's borehole or CPT."""
    layer: Texts
    """The name of each row's layer."""
    place: Texts
    """Where the row stands in its file."""
    depth: Floats
    """The depth below the ground."""
    elevation: Floats
    """The level on the datum of the section's y."""
    x: Floats
    """The first coordinate of the sounding on plan."""
    y: Floats
    """The second coordinate of the sounding on plan."""
    values: Mapping[str, Floats]
    """The readings of each property, by its name."""
    value_units: Mapping[str, str]
    """The unit of each property."""
    unread: Mapping[str, str] = field(default_factory=dict)
    """Columns that were left out, and why."""
    transformations: Mapping[str, Transformation] = field(default_factory=dict)
    """For each property that `with_cone_strengths` derived, its formula and error."""
    warnings: tuple[Notice, ...] = ()
    """What was assumed or left out while reading."""
    name: str = ""
    """The name of the layer that `select` chose."""
    area_ratio: Floats | None = None
    """The net area ratio of each row's cone, where its file states one."""

    def select(
        self,
        *,
        layer: str | None = None,
        depth: tuple[float, float] | None = None,
        elevation: tuple[float, float] | None = None,
    ) -> Readings:
        """Keep the rows of one layer, or within a range. Both ends count, and may come in either order."""
        chosen = self if layer is None else self._of_layer(layer)
        for axis, ends in (("depth", depth), ("elevation", elevation)):
            if ends is not None:
                chosen = chosen._within(axis, min(ends), max(ends))
        return chosen

    def with_ground_level(self, level: float) -> Readings:
        """A copy in which soundings that have only depths get elevations from this level, and the reverse."""
        if not np.isfinite(level):
            raise InputError("ground level", f"must be a number, not {level}")
        return replace(
            self,
            depth=np.where(np.isnan(self.depth), level - self.elevation, self.depth),
            elevation=np.where(np.isnan(self.elevation), level - self.depth, self.elevation),
        )

    def warned(self, code: str, message: str) -> Readings:
        """A copy with one more warning."""
        return replace(self, warnings=(*self.warnings, Notice(code=code, message=message)))

    def rows(self, kept: NDArray[np.bool_] | NDArray[np.intp]) -> Readings:
        """The rows that a mask or a list of indices picks."""
        arrays: dict[str, Any] = {name: old[kept] for name, old in vars(self).items() if isinstance(old, np.ndarray)}
        return replace(self, **arrays, values={name: values[kept] for name, values in self.values.items()})

    def _of_layer(self, layer: str) -> Readings:
        known = sorted(set(self.layer) - {""})
        if not known:
            raise InputError("layer", "no column is known to name the layers; say which does with --layer-column")
        kept = np.isin(self.layer, [name for name in known if name.casefold() == layer.strip().casefold()])
        if not kept.any():
            raise InputError("layer", f"no reading is in {quote(layer)}{suggest(layer, known)}")
        chosen = replace(self.rows(kept), name=layer.strip())
        if (blank := self.place[self.layer == ""]).size:
            return chosen.warned("rows_skipped", f"{blank.size} of the rows name no layer, first {blank[0]}")
        return chosen

    def _within(self, axis: str, low: float, high: float) -> Readings:
        levels = getattr(self, axis)
        if (unknown := self.sounding[np.isnan(levels)]).size:
            raise InputError(axis, f"is not known for sounding {quote(unknown[0])}; give --ground-level")
        kept = (levels >= low - 1e-9) & (levels <= high + 1e-9)
        if not kept.any():
            message = f"no reading lies from {low:g} to {high:g}; they run from {levels.min():g} to {levels.max():g}"
            raise InputError(axis, message)
        return self.rows(kept)
