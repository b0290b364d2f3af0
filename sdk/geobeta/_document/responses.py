"""Checks that a model gives what its responses need, as the table of responses lists it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from geobeta._errors import Fault
from geobeta.spec.responses import RESPONSES, Need, Response, read
from geobeta.spec.stages import StageState, stage_states
from geobeta.spec.wording import quote

if TYPE_CHECKING:
    from geobeta._document.model import Model


class Catalogue:
    """Says which responses one model can compute, and which keys it lacks for them."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._states = stage_states(model)
        self._stage_index = {state.name: index for index, state in enumerate(self._states)}
        self._stage_index[None] = len(self._states) - 1  # a response that names no stage is the last stage's

    def unavailable(self, name: str) -> str | None:
        """Why a response cannot be computed, or None if it can."""
        try:
            response = read(name, self._model)
        except ValueError as error:
            return str(error)
        stage, structure, quantity = response.stage, response.structure, response.quantity
        state, needs = self._states[self._stage_index[stage]], response.spec.needs
        when = f" in stage {quote(state.name)}" if state.name else ""
        if structure is not None and structure not in state.structures:
            others = [other.name for other in self._states if other.name and structure in other.structures]
            hint = f"; name a stage in which it does, such as {quote(others[-1])}" if others else ""
            return f"{quote(structure)} does not stand{when}{hint}"
        if structure is not None and not (item := self._model.structures[structure]).has(response.spec):
            own = " and ".join(spec.name for spec in RESPONSES.values() if item.has(spec))
            return f"{quote(structure)} is {item.noun}, which does not bend; it has {own}"
        if "seepage" in needs and not _has_seepage(state):
            return f"{quantity} needs seepage{when}; give `seepage` in {state.water_path}"
        if "aquifer" in needs and not (_has_aquifer(state) or _has_seepage(state)):
            return f"{quantity} needs an aquifer{when}; give a material its own line in {state.water_path}.heads"
        return None

    def lacks(self, names: Iterable[str]) -> Iterator[Fault]:
        """The keys that these responses need, and that the model leaves out."""
        model, asked = self._model, {name: read(name, self._model) for name in names}

        def needing(need: Need) -> dict[str, Response]:
            return {name: response for name, response in asked.items() if need in response.spec.needs}

        _, history = self._history(needing("strength"))
        for name in _materials(history):
            material = model.materials[name]
            if not material.elastic and not material.model_fields_set & {"cohesion", "friction_angle", "shansep"}:
                cause = "has no strength; give cohesion, friction_angle or `elastic: true`"
                yield Fault(f"model.materials.{name}", cause)

        latest, history = self._history(needing("stiffness"))
        for name in _materials(history):
            yield from _missing(model, "materials", name, ("youngs_modulus", "poissons_ratio"), latest)
        for name in dict.fromkeys(name for state in history for name in state.structures):
            yield from _missing(model, "structures", name, model.structures[name].stiffness_keys, latest)

        by_structure = {response.structure: name for name, response in needing("cross_section").items()}
        for structure, name in by_structure.items():
            yield from _missing(model, "structures", str(structure), ("area", "section_modulus"), name)

        for name in _materials(filter(_has_seepage, self._states)):
            if model.materials[name].permeability is None and not model.materials[name].elastic:
                yield Fault(f"model.materials.{name}.permeability", "is required, since the water has `seepage`")

    def _history(self, asked: dict[str, Response]) -> tuple[str, list[StageState]]:
        """The name of the response with the latest stage, and all states up to that stage."""
        if not asked:
            return "", []
        latest = max(asked, key=lambda name: self._stage_index[asked[name].stage])
        return latest, self._states[: self._stage_index[asked[latest].stage] + 1]


def _has_seepage(state: StageState) -> bool:
    return bool(state.water and state.water.seepage)


def _has_aquifer(state: StageState) -> bool:
    heads = state.water.heads if state.water else {}
    own_line = any(heads.get(material, "interpolate") != "interpolate" for material in state.regions.values())
    return own_line or bool(state.water and state.water.reference_lines)


def _materials(history: Iterable[StageState]) -> Iterable[str]:
    return dict.fromkeys(material for state in history for material in state.regions.values())


def _missing(model: Model, group: str, name: str, keys: Iterable[str], response: str) -> Iterator[Fault]:
    for key in keys:
        if getattr(getattr(model, group)[name], key) is None:
            yield Fault(f"model.{group}.{name}.{key}", f"is required, since {quote(response)} is asked for")
