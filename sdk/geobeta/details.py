"""What a service keeps beside each result for pictures and exports, and what it draws of an unsolved section.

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
    index: int
    """Its place in `model.regions`."""
    name: str | None = None
    material: str
    polygon: Line
    inside: Point | None = None
    """A place for a label."""


class DrawnStructure(_Answer):
    type: str
    line: Line
    grout: list[Line] = []
    """The stretches of an anchor that are bonded to the soil."""


class DrawnLoad(_Answer):
    index: int
    """Its place in `model.loads`."""
    name: str | None = None
    type: Literal["pressure", "point"]
    line: Line
    """One point for a point load. A pressure acts towards the left of its line."""
    value: Point
    """The pressures at both ends, or [fx, fy]."""


class DrawnWater(_Answer):
    piezometric_line: Line = []
    aquifers: dict[str, Line] = {}
    """By material."""
    heads: list[tuple[float, Line]] = []
    """Of seepage: each total head, and the line that it acts on."""
    seepage_faces: list[Line] = []
    cutoffs: list[Line] = []
    ponds: list[Line] = []
    """Polygons of free water."""


class Drawing(_Answer):
    """What stands at one stage."""

    name: str | None = None
    """None before the first stage, and for a model that lists none."""
    regions: list[DrawnRegion]
    structures: dict[str, DrawnStructure] = {}
    loads: list[DrawnLoad] = []
    water: DrawnWater = DrawnWater()
    supports: dict[str, list[Line]] = {}
    """The `fixed` and the `roller` edges, with the soil on their left."""
    x_range: Point | None = None
    """Soil outside cannot yield."""
    kh: float = 0.0
    kv: float = 0.0


class Section(_Answer):
    """A model with its variables at their means. With `stages`, the first drawing is the state before them."""

    units: Literal["si", "us"]
    materials: list[str]
    stages: list[Drawing]


class Check(_Answer):
    """The answer to a document that can be run."""

    warnings: list[Notice] = []
    section: Section | None = None
    """None without a model."""


class Mesh(_Answer):
    """The corners of the six-node triangles of all stages."""

    nodes: Line
    triangles: list[tuple[int, int, int]]
    regions: list[int]


class Member(_Answer):
    """A beam or a pile, at both ends of each of its segments. Forces are per unit length of a beam, and per pile."""

    points: Line
    displacement: Line
    """Since its installation."""
    deflection: list[float]
    """The part of that which is normal to the member, positive to the left of `points`."""
    moment: list[float]
    """Positive where the side to the right of `points` is in tension."""
    shear: list[float]
    axial: list[float]
    """Tension is positive."""


class State(_Answer):
    """The end of a stage. The soil's arrays follow `elements`; those that were not computed are None."""

    drawing: Drawing
    """With this sample's water and loads."""
    elements: list[int] = []
    """Those of the mesh that stand. Empty where the soil's arrays were left out for their size."""
    cohesion: list[float] | None = None
    friction_angle: list[float] | None = None
    pore_pressure: AtCorners | None = None
    """Only what is above 0 acts: in an element that the water table cuts, it runs on below 0."""
    suction: list[float] | None = None
    """The part of it that adds to the effective stress."""
    head: AtCorners | None = None
    """Of seepage; it has a meaning only below the free surface."""
    free_surface: list[tuple[Point, Point]] = []
    displacement: VectorsAtCorners | None = None
    members: dict[str, Member] = {}
    anchors: dict[str, float] = {}
    """The force in each; tension is positive."""
    locations: dict[str, Point] = {}
    """Where this stage's least or greatest responses occur, by flat name."""


class Slip(_Answer):
    """The mechanism of collapse. Its arrays follow the `elements` of its stage."""

    stage: int
    """Index into `Solution.stages`."""
    factor_of_safety: float
    """On this mesh, with no correction."""
    x_range: Point
    work: list[float]
    """Each element's share of the resistance, per unit of area."""
    velocity: VectorsAtCorners | None = None
    """To a scale at which 1 is typical of the sliding body."""
    members: dict[str, Line] = {}
    """To that scale: each station's velocity."""
    stations: dict[str, Line] = {}


class Solution(_Answer):
    """One sample of the soil, and what the solver made of it."""

    mesh: Mesh
    variables: dict[str, float] = {}
    """The values of the variables that are not fields."""
    fields: dict[str, list[float | None]] = {}
    """By element; None where the material does not use it."""
    responses: dict[str, float | None] = {}
    """By flat name, on this mesh and with no correction."""
    stages: list[State] = []
    """As far as the responses reach. Empty if the sample was not solved."""
    slip: Slip | None = None
    collapsed: int | None = None
    """The stage that fell at full strength, if displacements or forces were asked for."""


class Failure(Solution):
    """The most likely way to fail one limit state."""

    basis: Literal["design_point", "sample"]
    """A method that finds no design point gives the failed sample with the highest probability density."""


class Histogram(_Answer):
    """Samples count by their weights, so the shares are those of the variables' own distributions."""

    limit_state: str | None = None
    response: str | None = None
    """What is counted; if None, the limit state's g."""
    edges: list[float]
    shares: list[float]
    outside: float = 0.0
    """The share that lies beyond the edges, or has no value."""
    failing: tuple[float | None, float | None] | None = None
    """The range in which the limit state fails; None is an open end."""
    samples: int
    surrogate: bool = False
    """Whether the values are a surrogate's predictions."""


class Details(_Answer):
    """All that is kept of one point of a sweep."""

    point: int
    """Index into `results`."""
    result: Result
    versions: dict[str, str] = {}
    """Of the software that computed it."""
    section: Section | None = None
    means: Solution | None = None
    main_slip: Solution | None = None
    """The solve at the means without local slips, if the result has a `main_mechanism`."""
    sample: Solution | None = None
    """One draw of the random fields, unsolved, on the mesh of the samples."""
    failures: dict[str, Failure] = {}
    """By limit state, for those that are likeliest to fail."""
    convergence: list[Progress] = []
    """The running estimate of the system's Pf."""
    histograms: list[Histogram] = []
    gaps: list[str] = []
    """What could not be kept, and why."""
