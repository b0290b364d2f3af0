"""The data behind pictures and exports: `Job.details` gives `Details`, and `Client.draw` a `Section`.

Coordinates and units are the document's. Arrays are plain lists, rounded to about five digits of their largest number.
"""

# ruff: noqa: RUF012  # pydantic copies mutable defaults

from typing import Literal

from geobeta._results import Notice, Progress, Result, _Answer

Point = tuple[float, float]
Line = list[Point]
AtCorners = list[tuple[float, float, float]]
VectorsAtCorners = list[tuple[Point, Point, Point]]


class DrawnRegion(_Answer):
    """A region, with its coordinates evaluated."""

    index: int
    """Its index in `model.regions`."""
    name: str | None = None
    """Its name, if it has one."""
    material: str
    """The name of its material at this stage."""
    polygon: Line
    """Its corners."""
    inside: Point | None = None
    """A point inside it, for a label."""


class DrawnStructure(_Answer):
    """A structure, with its coordinates evaluated."""

    type: str
    """`beam`, `pile_row`, `anchor`, `geogrid` or `nail`."""
    line: Line
    """Its axis."""
    grout: list[Line] = []
    """The stretches of an anchor that are bonded to the soil."""
    layers: list[Line] = []
    """All layers of a geogrid or nail, without what sticks out of the section."""


class DrawnLoad(_Answer):
    """A load, with its numbers evaluated."""

    index: int
    """Its index in `model.loads`."""
    name: str | None = None
    """Its name, if it has one."""
    type: Literal["pressure", "point"]
    """The kind of load."""
    line: Line
    """Where it acts: one point for a point load. A pressure acts towards the left of its line."""
    value: Point
    """The pressures at both ends, or [fx, fy]."""


class DrawnWater(_Answer):
    """The water of one stage, with its numbers evaluated."""

    piezometric_line: Line = []
    """The piezometric line. Empty if there is none."""
    aquifers: dict[str, Line] = {}
    """The line of each aquifer's own head, by material; or with reference lines, the head lines by name."""
    reference_lines: list[Line] = []
    """The lines on which those head lines act."""
    heads: list[tuple[float, Line]] = []
    """With seepage, each total head and the line that it acts on."""
    seepage_faces: list[Line] = []
    """The lines where water may leave the ground."""
    cutoffs: list[Line] = []
    """The lines that no water crosses."""
    ponds: list[Line] = []
    """Polygons of free water."""


class Drawing(_Answer):
    """All that is present in the section at one stage."""

    name: str | None = None
    """The stage's name. None before the first stage, and for a model that lists none."""
    regions: list[DrawnRegion]
    """The regions that are present."""
    structures: dict[str, DrawnStructure] = {}
    """The structures that are present, by name."""
    loads: list[DrawnLoad] = []
    """The loads that act."""
    water: DrawnWater = DrawnWater()
    """The groundwater and free water."""
    supports: dict[str, list[Line]] = {}
    """The `fixed` and the `roller` edges, with the soil on their left."""
    x_range: Point | None = None
    """The limits of the slip: soil outside them cannot yield."""
    zones: dict[str, Point | None] = {}
    """The range of x of each zone that belongs to this stage, by name. None for a zone without limits."""
    gauges: dict[str, Point] = {}
    """The place of each gauge, by name."""
    kh: float = 0.0
    """The horizontal seismic coefficient, positive towards +x."""
    kv: float = 0.0
    """The vertical seismic coefficient, positive downwards."""


class Section(_Answer):
    """A model as it is drawn, with its variables at their means."""

    units: Literal["si", "us"]
    """The document's units."""
    materials: list[str]
    """The names of all materials."""
    stages: list[Drawing]
    """A drawing of each stage. If the model lists `stages`, the first is of the state before them."""


class Check(_Answer):
    """What `Client.check` answers for a document that can be run."""

    warnings: list[Notice] = []
    """The warnings that can be given without solving."""
    section: Section | None = None
    """The section, for `geobeta.plots.section`. None without a model."""


class Mesh(_Answer):
    """A mesh that covers all stages. Its six-node triangles are given by their corners only."""

    nodes: Line
    """The coordinates of each corner node."""
    triangles: list[tuple[int, int, int]]
    """For each element, the indices of its three corners in `nodes`."""
    regions: list[int]
    """For each element, the index of its region in `model.regions`."""


class Member(_Answer):
    """The results along a beam or a pile. Forces are per unit length of a beam, and per pile."""

    points: Line
    """Both ends of each segment, in turn. The other lists have an entry for each of these points."""
    displacement: Line
    """The displacement since the member was installed."""
    deflection: list[float]
    """The part of that which is normal to the member, positive to the left of `points`."""
    moment: list[float]
    """The bending moment, positive where the side to the right of `points` is in tension."""
    shear: list[float]
    """The shear force."""
    axial: list[float]
    """The axial force. Tension is positive."""


class Layer(_Answer):
    """The tension along an unbroken stretch of one layer of a geogrid, per unit width, or along one nail."""

    number: int
    """The layer's number. That of the structure's `line` is 1."""
    points: Line
    """Both ends of each segment, in turn."""
    tension: list[float]
    """The tension at each of these points."""


class State(_Answer):
    """The section at the end of one stage. The soil's arrays follow `elements`, and are None if not computed."""

    drawing: Drawing
    """What is present, with this sample's water and loads."""
    elements: list[int] = []
    """The indices of the elements that are present. Empty if the soil's arrays were too large to keep."""
    cohesion: list[float] | None = None
    """The cohesion or undrained strength of each element."""
    friction_angle: list[float] | None = None
    """The friction angle of each element, in degrees."""
    pore_pressure: AtCorners | None = None
    """The pore pressure at each element's corners.

    Only what is above 0 acts. In an element that the water table cuts, it continues below 0.
    """
    suction: list[float] | None = None
    """The part of each element's suction that adds to its effective stress."""
    head: AtCorners | None = None
    """With seepage, the total head at each element's corners. It has a meaning only below the free surface."""
    free_surface: list[tuple[Point, Point]] = []
    """With seepage, the segments of the free surface."""
    displacement: VectorsAtCorners | None = None
    """The displacement of each element's corners, since before the first stage."""
    members: dict[str, Member] = {}
    """The results along each beam and pile row, by name."""
    anchors: dict[str, float] = {}
    """The force in each anchor, by name. Tension is positive."""
    reinforcement: dict[str, list[Layer]] = {}
    """The tension in each geogrid and nail, by name."""
    locations: dict[str, Point] = {}
    """Where this stage's least or greatest responses occur, by flat name."""


class SlipProfile(_Answer):
    """The stresses at collapse along the slip surface. Each list has an entry by point. Compression is positive."""

    points: Line
    """Points on the slip surface, in order from its end with the lesser x."""
    distance: list[float]
    """The distance along it from the first point."""
    normal_stress: list[float]
    """The effective stress normal to it. In soil in total stress, this is the total less the pore pressure."""
    pore_pressure: list[float]
    """The pore pressure, with any excess."""
    strength: list[float]
    """The shear strength, not divided by the factor of safety."""
    materials: list[str]
    """The name of the material."""


class History(_Answer):
    """Responses against time, over all the stages with `days` that were solved."""

    days: list[float]
    """The times, since the start of the first such stage. A time is repeated where one stage follows another."""
    stages: list[int]
    """For each time, the index of its stage in `Solution.stages`."""
    series: dict[str, list[float | None]]
    """By flat name, such as `outer.factor_of_safety` or `toe.head`: the value at each time, or else None."""
    slip_day: float | None = None
    """The time of `Solution.slip`, if that lies in one of these stages."""


class Slip(_Answer):
    """The mechanism of collapse. Its arrays follow the `elements` of its stage."""

    stage: int
    """The index of its stage in `Solution.stages`."""
    factor_of_safety: float
    """The factor of safety on this mesh, with no correction."""
    x_range: Point
    """The least and greatest x of the slip."""
    work: list[float]
    """Each element's share of the resistance, per unit of area."""
    velocity: VectorsAtCorners | None = None
    """The velocity of each element's corners, scaled so that 1 is typical of the sliding body."""
    members: dict[str, Line] = {}
    """The velocity of each structure at its `stations`, to the same scale."""
    stations: dict[str, Line] = {}
    """The points along each structure at which `members` gives its velocity."""
    day: float | None = None
    """When it occurs, in days since the start of its stage, if that has `days`."""
    profile: SlipProfile | None = None
    """The stresses along its surface. None if it has no surface in the soil."""


class Solution(_Answer):
    """One sample of the variables, and its finite-element solution."""

    mesh: Mesh
    """The mesh that it was solved on."""
    variables: dict[str, float] = {}
    """The values of the variables that are not fields."""
    fields: dict[str, list[float | None]] = {}
    """Each random field's value in each element; None where the material does not use the field."""
    responses: dict[str, float | None] = {}
    """The responses by flat name, on this mesh and with no correction."""
    stages: list[State] = []
    """The state at each stage, up to the last that a response needs. Empty if the sample was not solved."""
    slip: Slip | None = None
    """The mechanism of collapse, if a factor of safety was computed."""
    collapsed: int | None = None
    """The index of the stage that collapsed at full strength, if displacements or forces were asked for."""
    history: History | None = None
    """Its responses against time. Only a solution at the means with `days` has it."""


class Failure(Solution):
    """The solution at the most likely failure of one limit state."""

    basis: Literal["design_point", "sample"]
    """Whether it is the design point or, for a method that finds none, the most likely sample that failed."""


class Histogram(_Answer):
    """The distribution of a response or of a limit state's g.

    Samples count by their weights, so the shares are those under the variables' own distributions.
    """

    limit_state: str | None = None
    """The name of the limit state that it belongs to, if any."""
    response: str | None = None
    """The name of the response that is counted. If None, the limit state's g is counted."""
    edges: list[float]
    """The edges of the bins, in rising order."""
    shares: list[float]
    """The probability in each bin."""
    outside: float = 0.0
    """The share that lies beyond the edges, or has no value."""
    failing: tuple[float | None, float | None] | None = None
    """The range in which the limit state fails; None is an open end."""
    samples: int
    """The number of samples that it is made from."""
    surrogate: bool = False
    """Whether the values are a surrogate's predictions."""


class Details(_Answer):
    """All that the service keeps of one result, for `geobeta.plots`, `geobeta.export` and the report."""

    point: int
    """The index of the result in `AnalysisResult.results`."""
    result: Result
    """The result itself."""
    versions: dict[str, str] = {}
    """The versions of the software that computed it, by name."""
    section: Section | None = None
    """The section as it is drawn. None without a model."""
    means: Solution | None = None
    """The solution with all variables at their means."""
    zones: dict[str, Solution] = {}
    """The solution at the means of each zone whose factor of safety is asked for, on its own mesh, by zone."""
    main_slip: Solution | None = None
    """The solve at the means without local slips, if the result has a `main_mechanism`."""
    sample: Solution | None = None
    """One draw of the random fields, unsolved, on the mesh of the samples."""
    failures: dict[str, Failure] = {}
    """The most likely failure of the limit states that are likeliest to fail, by their names."""
    yearly_failures: dict[str, Failure] = {}
    """With `hazard`, the same at the design point of each one's yearly Pf, which has a load of its own."""
    convergence: list[Progress] = []
    """The running estimate of the system's Pf."""
    histograms: list[Histogram] = []
    """The distributions of the limit states and responses."""
    gaps: list[str] = []
    """What could not be kept, and why."""
