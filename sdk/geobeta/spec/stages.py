"""The stage timeline: which regions, structures, loads and water are present at each stage of construction.

The document's checks and the fem service both read it from here.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from geobeta._errors import Fault
from geobeta.spec.wording import quote, suggest

if TYPE_CHECKING:
    from geobeta._document.model import Model
    from geobeta._document.water import Water


class StageState(NamedTuple):
    """What is present in the section at the end of one stage, or before the first."""

    name: str | None  # of the stage; None before the first, and for the one stage of a model without `stages`
    regions: Mapping[int, str]  # the material of each region that is present, by its index in `model.regions`
    structures: tuple[str, ...]
    loads: tuple[int, ...]  # indices into `model.loads`
    water: Water | None
    water_path: str  # where in the document that water is given


def stage_states(model: Model) -> list[StageState]:
    """The initial state, and then the state after each stage.

    There are at least two: a model without `stages` has one unnamed stage, which applies its loads.
    """
    absent, water, path = _absent_at_first(model), model.water, "model.water"
    materials: dict[str | None, str] = {}

    def now(name: str | None) -> StageState:
        return StageState(
            name,
            {i: materials.get(r.name, r.material) for i, r in enumerate(model.regions) if r.name not in absent},
            tuple(structure for structure in model.structures if structure not in absent),
            tuple(i for i, load in enumerate(model.loads) if load.name not in absent),
            water,
            path,
        )

    if not model.stages:
        return [now(None)._replace(loads=()), now(None)]
    states = [now(None)]
    for index, stage in enumerate(model.stages):
        absent = absent.union(stage.remove).difference(stage.add)
        materials.update(stage.materials.items())
        if stage.water is not None:
            water, path = stage.water, f"model.stages[{index}].water"
        states.append(now(stage.name))
    return states


def b_bar(model: Model, name: str) -> float | str:
    """A material's `b_bar`, or its default."""
    material = model.materials[name]
    if material.b_bar is not None:
        return material.b_bar
    is_named = any(name in (stage.consolidation or ()) for stage in model.stages)
    return float(material.ru is None and (material.drainage == "total_stress" or is_named))


def _absent_at_first(model: Model) -> set[str]:
    """The names that the initial state lacks: those that a stage adds before any stage has removed them."""
    added: dict[str, bool] = {}
    for stage in reversed(model.stages):
        added |= dict.fromkeys(stage.add, True) | dict.fromkeys(stage.remove, False)
    return {name for name, first_added in added.items() if first_added}


def faults(model: Model) -> Iterator[Fault]:
    """The changes that the stages ask for but that cannot be made. Paths start at the model."""
    regions = [region.name for region in model.regions]
    known = dict.fromkeys(filter(None, [*regions, *model.structures, *(load.name for load in model.loads)]))
    absent = _absent_at_first(model)
    changed_by: dict[str, str] = {}
    for index, stage in enumerate(model.stages):
        path = f"stages[{index}]"
        for key, adds in (("remove", False), ("add", True)):
            for place, name in enumerate(getattr(stage, key)):
                if name not in known:
                    cause = _unknown(name, "region, structure or load", known, model)
                elif changed_by.get(name) == stage.name:
                    cause = f"this stage names {quote(name)} twice"
                    cause += "; to change a region's soil, use `materials`" if adds and name in stage.remove else ""
                elif (name in absent) != adds:
                    state, verb = ("is already there", "added") if adds else ("is not there", "removed")
                    cause = f"{quote(name)} {state}: stage {quote(changed_by.get(name))} {verb} it"
                else:
                    absent ^= {name}
                    changed_by[name] = stage.name
                    continue
                yield Fault(f"{path}.{key}[{place}]", cause)
        for name in stage.materials:
            if name not in regions:
                yield Fault(f"{path}.materials.{name}", _unknown(name, "region", regions, model))
            elif name in absent:
                yield Fault(f"{path}.materials.{name}", f"the region {quote(name)} is not there in this stage")
        if absent.issuperset(regions):
            yield Fault(path, "leaves no region standing")


def _unknown(name: str, kind: str, known: Iterable[str | None], model: Model) -> str:
    """The message for a name that a stage uses and the model does not have."""
    if name in model.materials:
        return f"{quote(name)} is a material, not a {kind}; give the region a `name`, and use that"
    return f"no {kind} is named {quote(name)}{suggest(name, filter(None, known)) or '; give one that `name`'}"
