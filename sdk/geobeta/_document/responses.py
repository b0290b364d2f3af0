"""What a model can compute, and what each of those needs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from geobeta._document.structures import Anchor
from geobeta._errors import Fault
from geobeta.spec.responses import Response, read
from geobeta.spec.stages import Situation, situations
from geobeta.spec.wording import quote

if TYPE_CHECKING:
    from geobeta._document.model import Model

OF_SEEPAGE = ("discharge", "exit_gradient")
_OF_ANCHOR = ("max_axial", "max_deflection")


class Catalogue:
    """The responses of one model."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._situations = situations(model)
        self._places = {situation.name: place for place, situation in enumerate(self._situations)}
        self._places[None] = len(self._situations) - 1

    def unavailable(self, name: str) -> str | None:
        """Why a response cannot be computed, if it cannot."""
        try:
            stage, structure, quantity = read(name, self._model)
        except ValueError as error:
            return str(error)
        now = self._situations[self._places[stage]]
        when = f" in stage {quote(now.name)}" if now.name else ""
        if structure is not None and structure not in now.structures:
            others = [other.name for other in self._situations if other.name and structure in other.structures]
            hint = f"; name a stage in which it does, such as {quote(others[-1])}" if others else ""
            return f"{quote(structure)} does not stand{when}{hint}"
        if structure and isinstance(self._model.structures[structure], Anchor) and quantity not in _OF_ANCHOR:
            return f"{quote(structure)} is an anchor, which does not bend; it has {' and '.join(_OF_ANCHOR)}"
        if quantity in OF_SEEPAGE and not (now.water and now.water.seepage):
            return f"{quantity} needs seepage{when}; give `seepage` in {now.water_path}"
        if quantity == "uplift_factor" and not _has_aquifer(now) and not (now.water and now.water.seepage):
            return f"uplift_factor needs an aquifer{when}; give a material its own line in {now.water_path}.heads"
        return None

    def lacks(self, names: Iterable[str]) -> Iterator[Fault]:
        """The keys that these responses need, and that the model leaves out."""
        model, asked = self._model, {name: read(name, self._model) for name in names}
        deforming = {name: response for name, response in asked.items() if response.deforms}
        yielding = deforming | {name: r for name, r in asked.items() if r.quantity == "factor_of_safety"}
        for name in _materials(self._history(yielding)[1]):
            material = model.materials[name]
            if not material.elastic and not material.model_fields_set & {"cohesion", "friction_angle"}:
                cause = "has no strength; give cohesion, friction_angle or `elastic: true`"
                yield Fault(f"model.materials.{name}", cause)
        latest, history = self._history(deforming)
        for name in _materials(history):
            yield from _missing(model, "materials", name, ("youngs_modulus", "poissons_ratio"), latest)
        for name in dict.fromkeys(name for situation in history for name in situation.structures):
            bending = () if isinstance(model.structures[name], Anchor) else ("bending_stiffness",)
            yield from _missing(model, "structures", name, ("axial_stiffness", *bending), latest)
        for structure, name in {r.structure: n for n, r in asked.items() if r.quantity == "max_stress"}.items():
            yield from _missing(model, "structures", str(structure), ("area", "section_modulus"), name)
        seeping = [situation for situation in self._situations if situation.water and situation.water.seepage]
        for name in _materials(seeping):
            if model.materials[name].permeability is None and not model.materials[name].elastic:
                yield Fault(f"model.materials.{name}.permeability", "is required, since the water has `seepage`")

    def _history(self, asked: dict[str, Response]) -> tuple[str, list[Situation]]:
        """The response of the latest stage, and all situations that lead to it."""
        if not asked:
            return "", []
        latest = max(asked, key=lambda name: self._places[asked[name].stage])
        return latest, self._situations[: self._places[asked[latest].stage] + 1]


def _has_aquifer(situation: Situation) -> bool:
    heads = situation.water.heads if situation.water else {}
    return any(heads.get(material, "interpolate") != "interpolate" for material in situation.regions.values())


def _materials(history: Iterable[Situation]) -> Iterable[str]:
    return dict.fromkeys(material for situation in history for material in situation.regions.values())


def _missing(model: Model, group: str, name: str, keys: Iterable[str], response: str) -> Iterator[Fault]:
    for key in keys:
        if getattr(getattr(model, group)[name], key) is None:
            yield Fault(f"model.{group}.{name}.{key}", f"is required, since {quote(response)} is asked for")
