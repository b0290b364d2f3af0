"""The cross-section."""

from collections.abc import Iterator
from typing import Annotated, Literal

from geobeta._document import time_checks
from geobeta._document.cross_check import CrossCheck
from geobeta._document.loads import Load, Seismic
from geobeta._document.materials import Material
from geobeta._document.part import Part
from geobeta._document.rules import GEOMETRY, Rule
from geobeta._document.stages import Stage
from geobeta._document.structures import Structure
from geobeta._document.values import DISTINCT, Count, Flag, Label, Point, Polygon, Quantity, Span, Symbol, sized
from geobeta._document.water import Water
from geobeta._errors import Fault
from geobeta.spec import limits
from geobeta.spec import stages as timeline
from geobeta.spec.responses import QUANTITIES
from geobeta.spec.wording import quote, suggest

Support = Literal["fixed", "roller", "free"]


class Region(Part):
    """An area of one material."""

    other_names = {"points": "polygon", "vertices": "polygon", "soil": "material"}

    material: Label
    """The name of one of `materials`."""
    polygon: Annotated[Polygon, GEOMETRY]
    """Its corners, [[x, y], ...], in either direction, open or closed. Neighbours need not share corners."""
    name: Label | None = None
    """A name, by which a stage can add or remove the region, or change its material."""


class Supports(Part):
    """How the edges of the section are held."""

    other_names = {"bottom": "base"}

    base: Support = "fixed"
    """The support of the lower edge."""
    left: Support = "roller"
    """The support of the edge at the least x."""
    right: Support = "roller"
    """The support of the edge at the greatest x."""


class Stability(Part):
    """Which slips count. By default all do."""

    x_range: Annotated[Span | None, GEOMETRY] = None
    """The range of x in which the soil may slip, as [from, to]. Soil outside cannot yield."""
    min_depth: Annotated[Quantity | None, Rule(least=0)] = None
    """Slips shallower than this do not count."""


class Zone(Part):
    """A part of the section at one stage, with responses of its own, such as `NAME.factor_of_safety`."""

    word_keys = ("stage",)

    x_range: Annotated[Span | None, GEOMETRY] = None
    """The range of x, as [from, to]. Soil outside it cannot slip. By default `stability.x_range`, or else all."""
    min_depth: Annotated[Quantity | None, Rule(least=0)] = None
    """Slips shallower than this do not count. By default `stability.min_depth`."""
    stage: Label | None = None
    """The name of the one stage that its responses belong to. By default the last."""


class MeshOptions(Part):
    """How fine the mesh is. By default it is refined until the factor of safety is within 1%."""

    elements: Annotated[Count | None, Rule(least=1, most=limits.ELEMENTS)] = None
    """About how many elements the mesh should have."""
    adapt: Flag = True
    """Whether to refine where the soil fails."""


class Model(Part):
    """A cross-section in plane strain; x points right and y up."""

    other_names = {"soils": "materials", "layers": "regions", "geometry": "regions", "phases": "stages"}

    materials: Annotated[dict[Label, Material], DISTINCT, sized(1, limits.MATERIALS, "materials")]
    """The soils, by name."""
    regions: Annotated[tuple[Region, ...], sized(1, limits.REGIONS, "regions")]
    """The areas that make up the section. They must not overlap."""
    supports: Supports = Supports()
    """How the edges of the section are held."""
    water: Water | None = None
    """Groundwater and free water. By default the section is dry."""
    loads: Annotated[tuple[Load, ...], sized(0, limits.LOADS, "loads")] = ()
    """Pressures and forces on the ground."""
    structures: Annotated[dict[Label, Structure], DISTINCT, sized(0, limits.STRUCTURES, "structures")] = {}
    """Beams, pile rows, anchors, geogrids and nails, by name."""
    stages: Annotated[tuple[Stage, ...], sized(0, limits.STAGES, "stages")] = ()
    """The steps of construction, in order. Without any there is one, which adds the loads."""
    seismic: Seismic | None = None
    """A pseudo-static earthquake."""
    stability: Stability = Stability()
    """Which slips count. By default all do."""
    zones: Annotated[dict[Symbol, Zone], sized(0, limits.ZONES, "zones")] = {}
    """Parts of the section that are judged on their own, such as the inner and the outer slope, by name."""
    gauges: Annotated[dict[Symbol, Point], sized(0, limits.GAUGES, "gauges"), GEOMETRY] = {}
    """Points in the soil, as [x, y] by name, with the responses `NAME.head`, `.pore_pressure` and `.settlement`."""
    cross_check: CrossCheck | None = None
    """`{}` or a `circle`. The result then also has the factor of safety by Bishop's simplified method."""
    mesh: MeshOptions = MeshOptions()
    """How fine the mesh is. By default it is refined until the factor of safety is within 1%."""

    def _faults(self) -> Iterator[Fault]:
        unknown = list(self._unknown_materials())
        yield from unknown or time_checks.faults(self)
        corners = sum(len(region.polygon) for region in self.regions)
        if corners > limits.POINTS:
            yield Fault("regions", f"have {corners:,} corners together; the limit is {limits.POINTS:,}")
        points = sum(len(structure.line) for structure in self.structures.values())
        if points > limits.POINTS:
            yield Fault("structures", f"have {points:,} points together; the limit is {limits.POINTS:,}")
        yield from self._unknown_stages()
        yield from self._blankets_with_two_strengths()
        yield from list(self._clashes()) or timeline.faults(self)

    def _unknown_stages(self) -> Iterator[Fault]:
        stages = [stage.name for stage in self.stages]
        uses = {f"zones.{name}.stage": zone.stage for name, zone in self.zones.items()}
        for name, material in self.materials.items():
            for side, key in zip(material.sides(), ("shansep", "above_water.shansep"), strict=False):
                uses[f"materials.{name}.{key}.stage"] = side.shansep.stage if side.shansep else None
        for path, stage in uses.items():
            if stage is not None and stage not in stages:
                hint = suggest(stage, stages) or "; the model has no stages"
                yield Fault(path, f"no stage is named {quote(stage)}{hint}")

    def _blankets_with_two_strengths(self) -> Iterator[Fault]:
        waters = [water for water in (self.water, *(stage.water for stage in self.stages)) if water]
        for name, material in self.materials.items():
            if material.above_water and any(water.heads.get(name) == "interpolate" for water in waters):
                cause = "has no effect in a blanket with `interpolate`, which is wet throughout; use reference_lines"
                yield Fault(f"materials.{name}.above_water", cause)

    def _unknown_materials(self) -> Iterator[Fault]:
        uses = {f"regions[{index}].material": region.material for index, region in enumerate(self.regions)}
        uses |= {f"water.heads.{name}": name for name in (self.water.heads if self.water else ())}
        for index, stage in enumerate(self.stages):
            uses |= {f"stages[{index}].materials.{region}": name for region, name in stage.materials.items()}
            uses |= {f"stages[{index}].water.heads.{name}": name for name in (stage.water.heads if stage.water else ())}
            uses |= {f"stages[{index}].consolidation.{name}": name for name in stage.consolidation or ()}
        for path, name in uses.items():
            if name not in self.materials:
                yield Fault(path, f"unknown material {quote(name)}{suggest(name, self.materials)}")

    def _clashes(self) -> Iterator[Fault]:
        """Names that are used twice.

        Regions, structures and loads share one set of names. Stages have their own, so a stage `fill` may add a region
        `fill`. A zone's name must differ from those of stages and structures, since it stands where they do.
        """
        structures = {name: f"structures.{name}" for name in self.structures}
        stages: dict[str, str] = {}
        things = dict(structures)
        for key, named in (("regions", things), ("loads", things), ("stages", stages)):
            for index, part in enumerate(getattr(self, key)):
                path = f"{key}[{index}]"
                if part.name is not None and named.setdefault(part.name, path) != path:
                    yield Fault(f"{path}.name", f"{quote(part.name)} is already the name of {named[part.name]}")
        for name in self.zones:
            if other := stages.get(name) or structures.get(name):
                yield Fault(f"zones.{name}", f"{quote(name)} is already the name of {other}")
        places = [(name, f"{key}.{name}") for key in ("zones", "gauges") for name in getattr(self, key)]
        for name, path in (*structures.items(), *((name, f"{path}.name") for name, path in stages.items()), *places):
            if name in QUANTITIES:
                yield Fault(path, f"{quote(name)} is the name of a response; choose another")
