"""Warns of an order of construction that gives forces which the user may not mean."""

from collections.abc import Iterator

from geobeta import Anchor, Geogrid, Notice
from geobeta_fem.responses.bases import DeformationEvaluator
from geobeta_fem.solver.solver import Solver


def construction_order_notices(solver: Solver) -> Iterator[Notice]:
    """The warnings about the order of construction, if a displacement or a force is asked for."""
    if any(item.deforms for item in solver.evaluators.values()):
        yield from _drag(solver)
        yield from _jacks(solver)


def _drag(solver: Solver) -> Iterator[Notice]:
    """Warn of an axial force in a structure that was there while the soil settled under its own weight."""
    initial = solver.stages[0]
    if all(material.elastic or material.k0 is not None for material in initial.materials.values()):
        return
    evaluators = solver.evaluators.values()
    asked = {
        item.structure for item in evaluators if isinstance(item, DeformationEvaluator) and item.includes_axial_force
    }
    for name in sorted(asked & initial.structures.keys()):
        if isinstance(initial.structures[name], Geogrid):  # it is there to carry the weight of its fill
            continue
        yield Notice(
            code="dragged_by_gravity",
            message=f"model.structures.{name} stands while the soil settles under its own weight, which adds to its "
            "axial force. If the soil was there first, add the structure in a stage.",
        )


def _jacks(solver: Solver) -> Iterator[Notice]:
    """Warn of a prestressed anchor that is installed in a stage which also changes the loads."""
    stages = solver.stages
    for before, stage in zip([None, *stages], stages, strict=False):
        keys = "regions", "loads", "water", "seismic"
        if before and all(getattr(before, key) == getattr(stage, key) for key in keys):
            continue
        for name, item in stage.structures.items():
            if isinstance(item, Anchor) and item.prestress and not (before and name in before.structures):
                during = f"all that stage {stage.name} changes" if before else "the soil's own weight"
                yield Notice(
                    code="anchor_on_jack",
                    message=f"model.structures.{name} keeps its prestress, as on a jack, and takes no load from "
                    f"{during}. If it is locked off before that, add it in a stage of its own.",
                )
