"""What stands in a section before its first stage, and after each."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from geobeta._errors import Fault
from geobeta.spec.wording import quote, suggest

if TYPE_CHECKING:
    from geobeta._document.model import Model
    from geobeta._document.water import Water


class Situation(NamedTuple):
    name: str | None  # of the stage; None before the first, and for the one stage of a model without `stages`
    regions: Mapping[int, str]  # the material of each region that stands, by its place in `model.regions`
    structures: tuple[str, ...]
    loads: tuple[int, ...]  # places in `model.loads`
    water: Water | None
    water_path: str  # where that water is given


def situations(model: Model) -> list[Situation]:
    """The situation before the first stage, and then after each. There are at least two."""
    absent, water, path = _absent_at_first(model), model.water, "model.water"
    materials: dict[str | None, str] = {}

    def now(name: str | None) -> Situation:
        return Situation(
            name,
            {i: materials.get(r.name, r.material) for i, r in enumerate(model.regions) if r.name not in absent},
            tuple(structure for structure in model.structures if structure not in absent),
            tuple(i for i, load in enumerate(model.loads) if load.name not in absent),
            water,
            path,
        )

    if not model.stages:
        return [now(None)._replace(loads=()), now(None)]
    found = [now(None)]
    for index, stage in enumerate(model.stages):
        absent = absent.union(stage.remove).difference(stage.add)
        materials.update(stage.materials.items())
        if stage.water is not None:
            water, path = stage.water, f"model.stages[{index}].water"
        found.append(now(stage.name))
    return found


def _absent_at_first(model: Model) -> set[str]:
    """All that is added before it is ever removed."""
    added: dict[str, bool] = {}
    for stage in reversed(model.stages):
        added |= dict.fromkeys(stage.add, True) | dict.fromkeys(stage.remove, False)
    return {name for name, first_added in added.items() if first_added}


def faults(model: Model) -> Iterator[Fault]:
    """Changes that cannot be made. Paths start at the model."""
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
    if name in model.materials:
        return f"{quote(name)} is a material, not a {kind}; give the region a `name`, and use that"
    return f"no {kind} is named {quote(name)}{suggest(name, filter(None, known)) or '; give one that `name`'}"
