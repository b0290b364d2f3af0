"""The stages of construction of a case, built on the timeline in `geobeta.spec.stages`."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from geobeta import Anchor, Beam, Geogrid, Material, Nail, PileRow, PointLoad, PressureLoad, Seismic, Water
from geobeta.spec.stages import stage_states
from geobeta_fem.arrays import Floats
from geobeta_fem.geometry import SectionGeometry
from geobeta_fem.model.case import Case, Quantity, Values, names_in
from geobeta_fem.model.units import Units


@dataclass(frozen=True, eq=False)
class Stage:
    """The regions, structures, loads and water that are present in one stage, or in the initial state."""

    case: Case
    index: int  # in the timeline, where 0 is the initial state
    name: str | None  # None before the first stage, and for the one stage of a model that lists none
    path: str  # its place in the document, for messages
    regions: dict[int, str]  # the material of each region that is present, by its index in the model
    structures: dict[str, Beam | PileRow | Anchor | Geogrid | Nail]
    loads: dict[int, PressureLoad | PointLoad]
    water: Water
    water_path: str
    seismic: Seismic
    days: Quantity | None = None  # None if its flow is steady
    consolidation: dict[str, Quantity] | None = None  # the degree, by material

    @property
    def previous(self) -> "Stage":
        return self._timeline[self.index - 1]

    @cached_property
    def _timeline(self) -> list["Stage"]:
        return timeline(self.case)

    @property
    def has_memory(self) -> bool:
        """Whether its pore pressure depends on that of the stage before."""
        return self.days is not None or bool(self.consolidation)

    @property
    def is_remembered(self) -> bool:
        """Whether the pore pressure of the next stage depends on it."""
        return any(stage.has_memory for stage in self._timeline[self.index + 1 : self.index + 2])

    @cached_property
    def lasts(self) -> bool:
        """Whether time passes in it: it has `days`, and is not undrained."""
        if self.days is None:
            return False
        return bool(names_in(self.days) & self.case.means.keys()) or self.number(self.days, f"{self.path}.days") > 0

    @property
    def only_waits(self) -> bool:
        """Whether it has the soil, the loads and the water of the stage before."""
        return all(getattr(self.previous, key) == getattr(self, key) for key in ("regions", "loads", "water"))

    @property
    def keeps_section(self) -> bool:
        """Whether it has the regions and structures of the stage before."""
        before = self.previous
        return before.regions.keys() == self.regions.keys() and before.structures.keys() == self.structures.keys()

    @cached_property
    def section(self) -> SectionGeometry:
        """The geometry of the regions that are present."""
        return self.case.section.part(sorted(self.regions))

    @cached_property
    def materials(self) -> dict[str, Material]:
        """The materials of those regions, by name."""
        return {name: self.case.model.materials[name] for name in self.regions.values()}

    @cached_property
    def shansep_regions(self) -> list[int]:
        """The regions that are present, and have `shansep` in this stage or a later one."""
        materials, later = self.case.model.materials, self._timeline[self.index :]
        with_shansep = {name for name, material in materials.items() if any(one.shansep for one in material.sides())}
        found = {index for stage in later for index, name in stage.regions.items() if name in with_shansep}
        return sorted(found & self.regions.keys())

    @cached_property
    def remembered_regions(self) -> list[int]:
        """The regions whose stress history goes on: they stood before, and no `shansep.stage` starts it anew here."""
        anew = {
            name
            for name, material in self.materials.items()
            if self.name and any(one.shansep and one.shansep.stage == self.name for one in material.sides())
        }
        return [index for index, name in self.regions.items() if index in self.previous.regions and name not in anew]

    @property
    def units(self) -> Units:
        return self.case.units

    def evaluate(self, quantity: Quantity, values: Values, xp: Any = np) -> Any:
        return self.case.evaluate(quantity, values, xp)

    def number(self, quantity: Quantity, path: str) -> float:
        return self.case.number(quantity, path)

    def points(self, line: Any, path: str) -> Floats:
        return self.case.points(line, path)


@lru_cache(maxsize=32)
def timeline(case: Case) -> list[Stage]:
    """The initial state, and then each stage. An earthquake acts in the last stage only."""
    model, states, stages = case.model, stage_states(case.model), []
    for index, state in enumerate(states):
        is_last = index == len(states) - 1
        given = model.stages[index - 1] if index and model.stages else None
        stages.append(
            Stage(
                case=case,
                index=index,
                name=state.name,
                path=f"model.stages[{index - 1}]" if state.name is not None else "model",
                regions={index: name for index, name in state.regions.items() if index not in case.vanished},
                structures={name: model.structures[name] for name in state.structures},
                loads={load: model.loads[load] for load in state.loads},
                water=state.water or Water(),
                water_path=state.water_path,
                seismic=model.seismic if model.seismic and is_last else Seismic(),
                days=given.days if given else None,
                consolidation=given.consolidation if given else None,
            )
        )
    return stages


def in_stage(stage: Stage) -> str:
    """The words that name the stage in a message about its water. Empty unless an earlier stage gave that water."""
    return f" in stage {stage.name!r}" if stage.name and not stage.water_path.startswith(stage.path) else ""
