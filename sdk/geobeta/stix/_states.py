"""The stress history of each piece, from the state points and state lines of a stage."""

from collections.abc import Hashable, Iterator
from itertools import pairwise

import numpy as np
import shapely

from geobeta._errors import InputError
from geobeta.spec.wording import quote
from geobeta.stix import _format as stix
from geobeta.stix._lines import Floats, from_left_to_right, level, written
from geobeta.stix._notes import Notes, called
from geobeta.stix._section import Section
from geobeta.stix._values import Parameter, Quantity, Values, interpolation, rounded

_NEAR = 0.02  # m: a state line this near a layer's edge lies on that edge


def _key(owner: stix.StatePoint | stix.StateValue, side: str) -> Hashable:
    """By which correlations refer to a POP. A script may have given its owner no id."""
    return "state", owner.id or id(owner), side


class StageStates:
    """A state point serves its whole layer. In other layers, POP is linear in depth between the state lines."""

    def __init__(self, section: Section, values: Values, notes: Notes) -> None:
        self._section, self._values, self._notes = section, values, notes
        states, self._stage = section.stage.states, section.stage.title
        self._points = states.state_points
        self._lines = [line for line in states.state_lines if line.points and line.values]
        for value in (value for line in self._lines for value in line.values if value.is_above_and_below_correlated):
            values.correlate([_key(value, "above"), _key(value, "below")])
        for group in (one.correlated_state_ids for one in section.stage.state_correlations if one.is_fully_correlated):
            values.correlate([("state", id, side) for id in group for side in ("point", "above", "below")])

    @property
    def has_lines(self) -> bool:
        return bool(self._lines)

    def gives(self, layer: str, shape: shapely.Polygon) -> bool:
        """Whether a state point lies in this layer, or a state line touches this piece of it."""
        lines = (from_left_to_right(line.points) for line in self._lines)
        touched = any(shapely.dwithin(shapely.linestrings([*line, line[-1]]), shape, _NEAR) for line in lines)
        return touched or any(self._layer_of(point) == layer for point in self._points)

    def of(self, layer: str, shape: shapely.Polygon) -> dict[str, Quantity] | None:
        """The `pop` or `ocr` of a piece in this layer, or None if the stage gives it no state."""
        points = [(index, one) for index, one in enumerate(self._points) if self._layer_of(one) == layer]
        if not points:
            return {"pop": self._between_lines(shape)} if self._lines else None
        (index, point), *others = points
        title = called("state point", point.label, index)
        for place, other in others:
            self._notes.left_out(f"{called('state point', other.label, place)} is left out: its layer has {title}.")
        if point.stress.state_type == "Ocr":
            if point.stress.ocr != 1:
                self._notes.approximated(
                    f"The OCR of {title} is taken to hold in its whole layer, which is unconfirmed."
                )
            self._tell_of_unused_distribution(point, point.stress, title)
            return {"ocr": self._values.of(Parameter(("ocr", point.id), "", f"the OCR of {title}"), point.stress.ocr)}
        return {"pop": self._pop(point, "point", point.stress, title, point.point.x, point.point.z)}

    def _layer_of(self, point: stix.StatePoint) -> str | None:
        if point.layer_id in self._section.stage.soils:
            return point.layer_id
        layers = self._section.layers.items()
        return next((id for id, area in layers if shapely.intersects_xy(area, point.point.x, point.point.z)), None)

    def _pop(
        self, owner: stix.StatePoint | stix.StateValue, side: str, stress: stix.Stress, title: str, x: float, y: float
    ) -> Quantity:
        """A yield stress or an OCR becomes the POP at its own place."""
        if stress.state_type == "Pop":
            name = f"pop {owner.label} {'' if side == 'point' else side}"
            stochastic = stress.pop_stochastic_parameter if owner.is_probabilistic else None
            return self._values.of(Parameter(_key(owner, side), name, f"POP of {title}", "kPa"), stress.pop, stochastic)
        self._tell_of_unused_distribution(owner, stress, title)
        effective = self._section.effective_stress(x, y)
        if stress.state_type == "Ocr" and stress.ocr is not None:
            return rounded(max(stress.ocr - 1, 0.0) * effective)
        if stress.state_type == "YieldStress" and stress.yield_stress is not None:
            if stress.yield_stress < effective:
                self._notes.remark(f"The yield stress of {title} is below the {effective:.3g} kPa there, so POP is 0.")
            return rounded(max(stress.yield_stress - effective, 0.0))
        raise InputError("states", f"{title} of {self._stage} has no value of the kind {quote(stress.state_type)}")

    def _tell_of_unused_distribution(
        self, owner: stix.StatePoint | stix.StateValue, stress: stix.Stress, title: str
    ) -> None:
        is_random = owner.is_probabilistic and stress.pop_stochastic_parameter.is_probabilistic
        if is_random and self._values.kind != "deterministic":
            self._notes.left_out(f"The distribution of POP of {title} is left out, since its state is not a POP.")

    def _between_lines(self, shape: shapely.Polygon) -> Quantity:
        """Above the highest line and below the lowest, POP is that of the line."""
        lines = [(index, from_left_to_right(line.points)) for index, line in enumerate(self._lines)]
        (left, bottom, right, top), inner = shape.bounds, shape.buffer(-_NEAR)
        inner = shape.representative_point() if inner.is_empty else inner
        x = np.unique(np.r_[left, right, np.concatenate([line[:, 0] for _, line in lines]).clip(left, right)])
        levels = {index: level(line, x) for index, line in lines}
        order = sorted(levels, key=lambda index: float(np.trapezoid(levels[index], x)))
        if any((levels[lower] > levels[upper] + _NEAR).any() for lower, upper in pairwise(order)):
            self._notes.approximated(f"State lines of {self._stage} cross. There, POP jumps at the higher of the two.")
        # A side of a line counts if the piece has soil between it and the next line.
        floor, sky = np.full(len(x), bottom - 1), np.full(len(x), top + 1)
        bounds = np.maximum.accumulate([floor, *(levels[index] for index in order), sky])
        bands = (shapely.Polygon(np.r_[np.c_[x, low], np.c_[x, high][::-1]]) for low, high in pairwise(bounds))
        used = np.flatnonzero([shapely.make_valid(band).intersects(inner) for band in bands])
        sides = [(index, side) for index in order for side in ("below", "above")]
        sides = sides[max(2 * used[0] - 1, 0) : 2 * used[-1] + 1]
        pops = [self._along(index, side, lines[index][1]) for index, side in sides]
        self._notes.approximated(
            f"The state lines of {self._stage} set POP in layers without a state point. It is taken as linear between "
            "them, and as that of the nearest beyond them. Check each material's `pop`."
        )
        if len(set(pops)) == 1:
            return pops[0]
        return interpolation("y", zip(self._heights([index for index, _ in sides], levels), pops, strict=True))

    def _heights(self, indices: list[int], levels: dict[int, Floats]) -> Iterator[Quantity]:
        """The level of each of these lines, from the lowest up. None may lie below one before it."""
        earlier: dict[int, Quantity] = {}
        for index in indices:
            if index not in earlier:
                height = interpolation("x", written(from_left_to_right(self._lines[index].points)))
                height = self._values.define("state_line", height, "The level of a state line")
                if any((levels[index] < levels[other] + _NEAR).any() for other in earlier):
                    height = f"max({height}, {list(earlier.values())[-1]})"
                earlier[index] = height
            yield earlier[index]

    def _along(self, index: int, side: str, line: Floats) -> Quantity:
        """POP on one side of a line, which is linear between the line's values."""
        pops = []
        for place, value in enumerate(sorted(self._lines[index].values, key=lambda value: value.x)):
            title = f"{called('state line value', value.label, place)}, {side} the line"
            pop = self._pop(value, side, getattr(value, side), title, value.x, float(level(line, value.x)))
            pops.append((value.x, pop))
        return self._values.define(f"pop_{side}_line", interpolation("x", pops), f"POP just {side} a state line")
