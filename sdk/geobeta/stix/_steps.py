"""Orders all that the stages hold as steps of construction.

In D-Stability each weight has its own degree of consolidation in each layer. In a document, a stage has one degree for
all excess pore pressure. So a stage with weights that have not consolidated becomes several steps: first the rest,
drained, and then those weights, the most consolidated first.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from geobeta.stix._format import Consolidation
from geobeta.stix._geometry import Layers, Piece
from geobeta.stix._lines import bottom_of
from geobeta.stix._loads import Item, loads_of
from geobeta.stix._notes import Notes
from geobeta.stix._reinforcements import structures_of
from geobeta.stix._section import Section

_Remaining = tuple[float, ...]  # by piece: the share of a weight's excess pore pressure that has not drained


@dataclass(frozen=True)
class Step:
    """All that is present. The first step is the document's initial state, and each other is one of its stages."""

    stage: int  # of the model
    label: str
    pieces: frozenset[int]
    loads: tuple[Item, ...]
    structures: tuple[Item, ...]
    degrees: tuple[float, ...]  # of consolidation, by piece


def steps_of(sections: Sequence[Section], pieces: Sequence[Piece], notes: Notes) -> list[Step]:
    steps = [step for index, section in enumerate(sections) for step in _of_stage(index, section, pieces, notes)]
    # A stage must add the loads, or else the document would not say that they have consolidated.
    return [replace(steps[0], loads=()), *steps] if steps[0].loads else steps


def _of_stage(index: int, section: Section, pieces: Sequence[Piece], notes: Notes) -> Iterator[Step]:
    stage, layers = section.stage, [piece.layers[index] for piece in pieces]

    def remaining(consolidations: list[Consolidation], own: str | None = None) -> _Remaining:
        """`own` is the layer that is the weight. It loads only the layers that lie somewhere under it."""
        degrees = {one.layer_id: one.degree for one in consolidations if one.degree < 100}
        loaded = {id for id in degrees if id in section.layers and (own is None or _is_under(section.layers, id, own))}
        return tuple(1 - degrees[layer] / 100 if layer in loaded else 0.0 for layer in layers)

    layer_loads = [load for load in stage.loads.layer_loads if load.layer_id in section.layers]
    of_layers = {load.layer_id: remaining(load.consolidations, load.layer_id) for load in layer_loads}
    drained = remaining([])
    present = {place: of_layers.get(layer, drained) for place, layer in enumerate(layers) if layer}
    loads = [(item, remaining(item.consolidations)) for item in loads_of(section, notes)]
    order = sorted({drained, *present.values(), *(left for _, left in loads)}, key=lambda left: (sum(left), left))
    ranks = {place: order.index(left) for place, left in present.items()}
    load_ranks = [order.index(left) for _, left in loads]
    is_exact = _nothing_before_its_ground(pieces, ranks, [item for item, _ in loads], load_ranks)
    # What remains of a weight is the product of what its own step and all later ones leave.
    left = np.maximum.accumulate(order)
    if not is_exact or (left != order).any():
        notes.approximated(
            f"In {stage.title}, some weights keep more excess pore pressure than the model gives them: a weight cannot "
            "have consolidated further than one that is placed before it."
        )
    later = np.vstack([left[1:], np.ones(len(pieces))])
    degrees = 1 - np.divide(left, later, out=np.zeros_like(left), where=later > 0)
    structures = tuple(structures_of(section, notes))
    for rank in range(len(order)):
        is_last = rank == len(order) - 1
        yield Step(
            stage=index,
            label=stage.label if is_last else f"{stage.label} {'drained' if rank == 0 else f'part {rank}'}",
            pieces=frozenset(place for place, own in ranks.items() if own <= rank),
            loads=tuple(item for (item, _), own in zip(loads, load_ranks, strict=True) if own <= rank),
            structures=structures if is_last else (),
            degrees=tuple(np.round(degrees[rank], 6).tolist()),
        )


def _is_under(layers: Layers, lower: str, upper: str) -> bool:
    """Whether some vertical meets one layer below the other."""
    corners = np.unique(shapely.get_coordinates([layers[lower], layers[upper]])[:, 0])
    x = (corners[1:] + corners[:-1]) / 2
    return bool((bottom_of(layers[lower], x) < bottom_of(layers[upper], x)).any())


def _nothing_before_its_ground(
    pieces: Sequence[Piece], ranks: dict[int, int], loads: list[Item], load_ranks: list[int]
) -> bool:
    """Delay each piece and load until the pieces that it rests on are there. True if none had to be delayed."""
    before = dict(ranks), list(load_ranks)
    while late := [
        (upper, ranks[lower])
        for lower in ranks
        for upper in ranks
        if ranks[upper] < ranks[lower] and _rests_on(pieces[upper].shape, pieces[lower].shape)
    ]:
        ranks |= dict(sorted(late, key=lambda pair: pair[1]))
    for index, load in enumerate(loads):
        place = shapely.LineString(load.keys["line"]) if "line" in load.keys else shapely.Point(load.keys["at"])
        under = (rank for piece, rank in ranks.items() if shapely.dwithin(pieces[piece].shape, place, 0.01))
        load_ranks[index] = max([load_ranks[index], *under])
    return before == (ranks, load_ranks)


def _rests_on(upper: shapely.Polygon, lower: shapely.Polygon) -> bool:
    """Whether most of the edge that they share is the top of the lower one."""
    lift = np.array([0.0, 0.01])
    raised, lowered = (shapely.transform(lower, lambda points, by=by: points + by) for by in (lift, -lift))
    return bool(upper.intersection(raised).area > upper.intersection(lowered).area + 1e-6)
