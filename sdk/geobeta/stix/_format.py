"""The parts of a `.stix` that are read. They are in m, kN, kPa and degrees, and their keys are in PascalCase."""

from typing import Annotated, Any

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, model_validator
from pydantic.alias_generators import to_pascal

from geobeta._document.water import WATER_WEIGHT

Number = Annotated[float, Field(ge=-1e9, le=1e9)]


class Record(BaseModel):
    """Unknown keys are ignored, since most releases add some."""

    model_config = ConfigDict(alias_generator=to_pascal, frozen=True, defer_build=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _without_missing(cls, given: Any) -> Any:
        """A missing value is null or "NaN"."""
        if not isinstance(given, dict):
            return given
        return cls._as_latest({key: x for key, x in given.items() if x is not None and x != "NaN" and x == x})

    @classmethod
    def _as_latest(cls, given: dict[str, Any]) -> dict[str, Any]:
        """The keys of an older version, as the latest has them."""
        return given


class Identified(Record):
    id: str | None = None


class Labelled(Identified):
    label: str = ""


class Point(Record):
    x: Number
    z: Number


class UnsetPoint(Record):
    x: Number | None = None
    z: Number | None = None


class Line(Labelled):
    points: list[Point] = []


class ProjectInfo(Record):
    project: str = ""
    cross_section: str = ""


class StageIds(Labelled):
    geometry_id: str
    soil_layers_id: str
    decorations_id: str | None = None
    waternet_id: str | None = None
    water_mesh_id: str | None = None
    water_definition_type: str = "WaterLines"
    state_id: str | None = None
    state_correlations_id: str | None = None
    loads_id: str | None = None
    reinforcements_id: str | None = None


class CalculationIds(Labelled):
    calculation_settings_id: str | None = None
    result_id: str | None = None


class StageOfVersion1(StageIds, CalculationIds):
    """Before 2022 there were no scenarios, and each stage had one calculation."""


class Scenario(Labelled):
    stages: list[StageIds] = []
    calculations: list[CalculationIds] = []


class Geometry(Record):
    layers: list[Line] = []


class SoilOfLayer(Record):
    layer_id: str
    soil_id: str | None = None


class SoilLayers(Record):
    soil_layers: list[SoilOfLayer] = []


class Elevation(Line):
    added_layer_id: str | None = None


class Decorations(Record):
    excavations: list[Line] = []
    elevations: list[Elevation] = Field([], validation_alias=AliasChoices("Elevations", "Berms"))


class Stochastic(Record):
    is_probabilistic: bool = False
    mean: Number | None = None
    standard_deviation: Number | None = None


class MohrCoulomb(Record):
    cohesion: Number | None = None
    cohesion_stochastic_parameter: Stochastic = Stochastic()
    friction_angle: Number | None = None
    friction_angle_stochastic_parameter: Stochastic = Stochastic()
    dilatancy: Number | None = None
    dilatancy_stochastic_parameter: Stochastic = Stochastic()
    cohesion_and_friction_angle_correlated: bool = False


class Su(Record):
    shear_strength_ratio: Number | None = None
    shear_strength_ratio_stochastic_parameter: Stochastic = Stochastic()
    strength_increase_exponent: Number | None = None
    strength_increase_exponent_stochastic_parameter: Stochastic = Stochastic()
    shear_strength_ratio_and_shear_strength_exponent_correlated: bool = False


class TablePoint(Record):
    effective_stress: Number
    strength: Number = Field(validation_alias=AliasChoices("Su", "ShearStrength"))


class Table(Record):
    """Of su, or of the shear strength, against the effective stress."""

    points: list[TablePoint] = Field(default=[], validation_alias=AliasChoices("SuTablePoints", "SigmaTauTablePoints"))
    is_probabilistic: bool = Field(
        default=False, validation_alias=AliasChoices("IsSuTableProbabilistic", "IsSigmaTauTableProbabilistic")
    )
    cov: Number = Field(
        default=0.0, validation_alias=AliasChoices("SuTableVariationCoefficient", "SigmaTauTableVariationCoefficient")
    )
    strength_increase_exponent: Number | None = None
    strength_increase_exponent_stochastic_parameter: Stochastic = Stochastic()


class Soil(Record):
    id: str
    name: str = ""
    code: str = ""
    is_probabilistic: bool = False
    volumetric_weight_above_phreatic_level: Number | None = None
    volumetric_weight_below_phreatic_level: Number | None = None
    shear_strength_model_type_above_phreatic_level: str = ""
    shear_strength_model_type_below_phreatic_level: str = ""
    mohr_coulomb_classic_shear_strength_model: MohrCoulomb = MohrCoulomb()
    mohr_coulomb_advanced_shear_strength_model: MohrCoulomb = MohrCoulomb()
    su_shear_strength_model: Su = Su()
    su_table: Table = Table()
    sigma_tau_table: Table = Table()

    @classmethod
    def _as_latest(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Before 2022, the strengths stood on the soil itself."""
        return {"MohrCoulombAdvancedShearStrengthModel": given, "SuShearStrengthModel": given} | given

    @property
    def title(self) -> str:
        return self.code or self.name or self.id


class Soils(Record):
    soils: list[Soil] = []


class SoilCorrelation(Record):
    correlated_soil_ids: list[str] = []


class SoilCorrelations(Record):
    soil_correlations: list[SoilCorrelation] = []


class ReferenceLine(Line):
    top_head_line_id: str | None = None
    bottom_head_line_id: str | None = None


class Waternet(Record):
    unit_weight_water: Annotated[Number, Field(gt=0)] = WATER_WEIGHT["si"]
    phreatic_line_id: str | None = None
    head_lines: list[Line] = []
    reference_lines: list[ReferenceLine] = []


class MeshNode(Record):
    point: Point
    total_pore_pressure: Number


class MeshElement(Record):
    water_mesh_nodes: Annotated[list[MeshNode], Field(min_length=3, max_length=3)]


class WaterMesh(Record):
    unit_weight_water: Number = 0.0
    elements: list[MeshElement] = []


class Stress(Record):
    state_type: str = "Pop"
    pop: Number | None = None
    pop_stochastic_parameter: Stochastic = Stochastic()
    ocr: Number | None = None
    yield_stress: Number | None = None


class StatePoint(Labelled):
    layer_id: str | None = None
    is_probabilistic: bool = False
    point: Point
    stress: Stress


class StateValue(Labelled):
    x: Number
    is_probabilistic: bool = False
    is_above_and_below_correlated: bool = False
    above: Stress
    below: Stress


class StateLine(Line):
    values: list[StateValue] = []


class States(Record):
    state_points: list[StatePoint] = []
    state_lines: list[StateLine] = []


class StateCorrelation(Record):
    correlated_state_ids: list[str] = []
    is_fully_correlated: bool = False


class StateCorrelations(Record):
    state_correlations: list[StateCorrelation] = []


class Consolidation(Record):
    layer_id: str | None = None
    degree: Annotated[Number, Field(ge=0, le=100)] = 100.0


class Consolidated(Labelled):
    """What weighs on the soil, with the percentage to which each layer has consolidated under it."""

    consolidations: list[Consolidation] = []


class LayerLoad(Consolidated):
    layer_id: str | None = None


class UniformLoad(Consolidated):
    start: Number
    end: Number
    magnitude: Number
    spread: Number = 0.0


class LineLoad(Consolidated):
    location: Point
    magnitude: Number
    angle: Number = 0.0
    spread: Number = 0.0


class Earthquake(Consolidated):
    is_enabled: bool = False
    horizontal_factor: Number = 0.0
    vertical_factor: Number = 0.0
    free_water_factor: Number = 0.0


class Loads(Record):
    layer_loads: list[LayerLoad] = []
    uniform_loads: list[UniformLoad] = []
    line_loads: list[LineLoad] = []
    trees: list[Labelled] = []
    earthquake: Earthquake = Earthquake()


class Segment(Labelled):
    start: Point
    end: Point


class Geotextile(Segment):
    tensile_strength: Number = 0.0
    reduction_area: Number = 0.0


class StressAtDistance(Record):
    stress: Number = 0.0


class Nail(Labelled):
    location: Point
    direction: Number = 0.0
    length: Number = 0.0
    horizontal_spacing: Number = 0.0
    diameter: Number = 0.0
    grout_diameter: Number = 0.0
    max_pull_force: Number = 0.0
    use_facing: bool = False
    use_shear_stress: bool = False
    shear_stresses: list[StressAtDistance] = []


class Reinforcements(Record):
    forbidden_lines: list[Segment] = []
    geotextiles: list[Geotextile] = []
    nails: list[Nail] = []


class Circle(Record):
    center: UnsetPoint = UnsetPoint()
    radius: Number | None = None


class Constraints(Record):
    is_size_constraints_enabled: bool = False
    minimum_slip_plane_depth: Number = 0.0
    minimum_slip_plane_length: Number = 0.0
    is_zone_a_constraints_enabled: bool = False
    x_left_zone_a: Number = 0.0
    width_zone_a: Number = 0.0
    is_zone_b_constraints_enabled: bool = False
    x_left_zone_b: Number = 0.0
    width_zone_b: Number = 0.0


class MethodSettings(Record):
    circle: Circle = Circle()
    slip_plane_constraints: Constraints = Constraints()


class Settings(Record):
    analysis_type: str = "BishopBruteForce"
    calculation_type: str = "Deterministic"
    model_factor_mean: Number = 1.0
    model_factor_standard_deviation: Number = 0.0
    minimum_effective_stress: Number = 0.0
    method: MethodSettings = MethodSettings()

    @classmethod
    def _as_latest(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Each method has settings under its own name. Only those of the chosen one count."""
        return given | {"Method": given.get(str(given.get("AnalysisType"))) or {}}


class Result(Record):
    factor_of_safety: float | None = None
    reliability_index: float | None = None
    circle: Circle = Circle()
    points: list[UnsetPoint] = []  # of the slip

    @property
    def slip_ends(self) -> tuple[float, float] | None:
        """The x at which the stored slip enters the ground and leaves it. It moves from its higher end to its lower."""
        ends = [(point.z, point.x) for point in self.points if point.x is not None and point.z is not None]
        if len(ends) < 2:
            return None
        (_, entry), (_, exit) = sorted([ends[0], ends[-1]], reverse=True)
        return entry, exit
