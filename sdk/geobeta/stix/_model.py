"""The document's `model`, from the stages of a calculation."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import shapely

from geobeta._writing import Noted
from geobeta.stix._calculation import Calculation
from geobeta.stix._format import Soil
from geobeta.stix._geometry import overlay
from geobeta.stix._lines import written
from geobeta.stix._loads import Item
from geobeta.stix._notes import Names, Notes
from geobeta.stix._section import Section
from geobeta.stix._soils import Soils, has_history
from geobeta.stix._states import StageStates
from geobeta.stix._steps import Step, steps_of
from geobeta.stix._values import Values


class _Material(NamedTuple):
    soil: Soil
    keys: dict[str, Any]
    degrees: dict[int, float]  # of consolidation, by the steps in which it is present

    def noted(self) -> Noted:
        return Noted(self.keys, self.soil.name * (self.soil.name != self.soil.title))


class ModelWriter:
    """Each piece becomes a region, and each step after the first a stage."""

    def __init__(self, calculation: Calculation, values: Values, notes: Notes) -> None:
        self.names = Names()
        self._sections = [Section.of(stage, notes) for stage in calculation.stages]
        self._pieces = overlay([one.layers for one in self._sections], [one.title for one in calculation.stages], notes)
        self._steps = steps_of(self._sections, self._pieces, notes)
        self._states = [StageStates(section, values, notes) for section in self._sections]
        self._soils = Soils(calculation.soil_correlations, values, notes)
        for soil in (soil for stage in calculation.stages for soil in stage.soils.values()):
            self._soils.correlate(soil)
        self.stage_names = ["", *(self.names.new(step.label, "stage") for step in self._steps[1:])]
        self.left, _, self.right, _ = shapely.total_bounds([piece.shape for piece in self._pieces]).tolist()
        self._materials: dict[str, _Material] = {}
        self._material_names = Names()

    def model(self) -> dict[str, Any]:
        # By step: the material of each piece that is present.
        materials = [{place: self._material(place, step) for place in sorted(step.pieces)} for step in self._steps]
        regions = {place: self._region(place, materials) for place in range(len(self._pieces))}
        loads, load_names = self._named([step.loads for step in self._steps])
        structures, structure_names = self._named([step.structures for step in self._steps])
        present = [
            [*(regions[place]["name"] for place in own if "name" in regions[place]), *others, *more]
            for own, others, more in zip(materials, structure_names, load_names, strict=True)
        ]
        waters = [self._sections[step.stage].water.as_document(self.left, self.right) for step in self._steps]
        stages, latest = [], {place: region["material"] for place, region in regions.items()}
        for index, (before, now) in enumerate(pairwise(present), 1):
            stage = {
                "name": self.stage_names[index],
                "remove": [name for name in before if name not in now],
                "add": [name for name in now if name not in before],
                "materials": {regions[at]["name"]: name for at, name in materials[index].items() if latest[at] != name},
            }
            latest |= materials[index]
            stage = {key: value for key, value in stage.items() if value}
            stage |= {} if waters[index] == waters[index - 1] else {"water": waters[index]}
            stages.append(stage | {"consolidation": self._consolidation(self._steps[index], materials[index])})
        model = {
            "materials": {name: material.noted() for name, material in self._materials.items()},
            "regions": list(regions.values()),
            "water": waters[0],
            "loads": [{"name": name} | keys for name, keys in loads.items()],
            "structures": structures,
            "stages": stages and Noted(stages, "`consolidation: {}` says that all excess pore pressure has drained."),
        }
        return {key: value for key, value in model.items() if value}

    def _region(self, place: int, materials: list[dict[int, str]]) -> dict[str, Any]:
        """It has a name only if a stage changes it."""
        piece, own = self._pieces[place], [one.get(place) for one in materials]
        material = next(name for name in own if name)
        name = {"name": self.names.new(material, "region")} if len(set(own)) > 1 else {}
        return name | {"material": material, "polygon": written(piece.shape.exterior.coords[:-1])}

    def _named(self, by_step: list[tuple[Item, ...]]) -> tuple[dict[str, Any], list[list[str]]]:
        """The distinct loads or structures by name, and the names of those in each step."""
        known: dict[str, Any] = {}
        names: list[list[str]] = [[] for _ in by_step]
        for items, own in zip(by_step, names, strict=True):
            for item in items:
                same = (name for name, keys in known.items() if keys == item.keys and name not in own)
                own.append(next(same, None) or self.names.new(item.label, "item"))
                known[own[-1]] = item.keys
        return known, names

    def _consolidation(self, step: Step, materials: dict[int, str]) -> dict[str, float]:
        degrees = {name: step.degrees[place] for place, name in materials.items()}
        return degrees if any(degree < 1 for degree in degrees.values()) else {}

    def _material(self, place: int, step: Step) -> str:
        """Pieces of one soil share a material, unless their stress histories or degrees of consolidation differ."""
        layer = str(self._pieces[place].layers[step.stage])
        soil = self._sections[step.stage].stage.soils[layer]
        degrees = {index: one.degrees[place] for index, one in enumerate(self._steps) if place in one.pieces}
        waters = [self._sections[self._steps[index].stage].water for index, degree in degrees.items() if degree < 1]
        corners = self._pieces[place].shape.exterior.coords
        drains_above = any(y > water.level(x) for water in waters for x, y in corners)
        keys = self._soils.material(soil, self._history(place, step.stage) if has_history(soil) else {}, drains_above)
        for name, known in self._materials.items():
            agrees = all(known.degrees.get(index, degree) == degree for index, degree in degrees.items())
            if agrees and (known.soil, known.keys) == (soil, keys):
                known.degrees.update(degrees)
                return name
        self._materials[name := self._material_names.new(soil.title, "soil")] = _Material(soil, keys, degrees)
        return name

    def _history(self, place: int, stage: int) -> dict[str, Any]:
        """The latest state that a stage gives the piece while it is of this soil. Without one, POP starts at 0."""
        piece, stages = self._pieces[place], list(self._stages_alike(place, stage))
        # A state line that does not touch the piece counts only if no stage gives it a nearer state.
        giving = [at for at in stages if self._states[at].gives(str(piece.layers[at]), piece.shape)]
        at = max(giving or [at for at in stages if self._states[at].has_lines] or stages[:1])
        state = self._states[at].of(str(piece.layers[at]), piece.shape)
        end = max(index for index, step in enumerate(self._steps) if step.stage == at)
        is_new = at == 0 or piece.layers[at - 1] is None
        # The history starts by itself where a region is first present. Without a state, that is soon enough.
        starts = end == 0 or place not in self._steps[end - 1].pieces or (is_new and not state)
        return (state or {"pop": 0.0}) | ({} if starts else {"stage": self.stage_names[end]})

    def _stages_alike(self, place: int, stage: int) -> Iterator[int]:
        """The unbroken run of stages around this one in which the piece is of the same soil."""
        soils = [
            layer and section.stage.soils[layer].id
            for section, layer in zip(self._sections, self._pieces[place].layers, strict=True)
        ]
        for other in range(len(soils)):
            if len(set(soils[min(other, stage) : max(other, stage) + 1])) == 1:
                yield other
