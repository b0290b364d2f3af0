"""Checks that a model gives what its stages' `days` and `consolidation` need. Paths start at the model."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from geobeta._errors import Fault
from geobeta.spec.stages import b_bar, stage_states
from geobeta.spec.wording import quote

if TYPE_CHECKING:
    from geobeta._document.model import Model


def faults(model: Model) -> Iterator[Fault]:
    timed = next((f"stages[{index}]" for index, stage in enumerate(model.stages) if stage.days is not None), None)
    needed: dict[str, str] = {}  # by material: the first stage that needs its storage
    for index, (stage, states) in enumerate(zip(model.stages, pairwise(stage_states(model)), strict=False)):
        path, (before, after) = f"stages[{index}]", states
        if stage.consolidation is not None and timed:
            yield Fault(f"{path}.consolidation", f"is for models without `days`, but {timed} has days; use only one")
        for name in stage.consolidation or ():
            if model.materials[name].ru is not None:
                yield Fault(f"{path}.consolidation.{name}", f"{quote(name)} has ru, which sets its pore pressure")
        if stage.days is None:
            continue
        if not (after.water and after.water.seepage):
            advice = f"give `seepage` in {after.water_path}, or with lines of water use `consolidation`"
            yield Fault(f"{path}.days", f"needs seepage; {advice}")
        elif not (before.water and before.water.seepage):
            advice = f"give `seepage` in {before.water_path} too"
            yield Fault(f"{path}.days", f"flow in time starts from the seepage before this stage; {advice}")
        else:
            needed = dict.fromkeys([*before.regions.values(), *after.regions.values()], path) | needed
    for name, path in needed.items():
        yield from _storage(model, name, f"is required, since {path} has `days`")


def _storage(model: Model, name: str, required: str) -> Iterator[Fault]:
    material, path = model.materials[name], f"materials.{name}"
    if material.elastic and material.permeability is None:
        return
    drains = material.specific_yield is not None or material.retention is not None
    if material.specific_storage is None and (b_bar(model, name) or not drains):
        yield Fault(f"{path}.specific_storage", required)
    for key in ("porosity", "residual_water_content") if material.retention else ():
        if getattr(material.retention, key) is None:
            yield Fault(f"{path}.retention.{key}", required)
