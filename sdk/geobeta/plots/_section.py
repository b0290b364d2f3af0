"""The section as the document describes it, and its mesh."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.patches import Patch

from geobeta.details import Check, Details, Drawing, Section, Solution
from geobeta.plots import _drawing
from geobeta.plots._canvas import INK, Figure, NothingToPlot, legend, styled, text
from geobeta.plots._view import View, corners, paint, section_of, solution_of
from geobeta.spec.formatting import days, number
from geobeta.spec.wording import quote, suggest

_MOST_MATERIALS = 48  # in a legend: there are no more looks than this


@styled()
def section(source: Details | Check | Section, stage: str | int | None = None) -> Figure:
    """Draw the regions, water, structures, loads and supports of all stages, or of one `stage`."""
    found = source if isinstance(source, Section) else source.section
    if found is None:
        raise NothingToPlot("the analysis has no model")
    drawings = [d for i, d in enumerate(found.stages) if stage is None or stage in (d.name, i, i - len(found.stages))]
    if not drawings:
        names = [drawing.name for drawing in found.stages if drawing.name]
        raise NothingToPlot(f"there is no stage {quote(stage)}{suggest(str(stage), names)}")
    view, entries = View.of(found), dict[str, Artist]()
    drawn, grid = view.figure(len(drawings), columns=1 if len(drawings) <= 6 else 2)
    for axes, drawing in zip(grid, drawings, strict=True):
        entries |= _drawing.full_section(axes, found, drawing, view)
        axes.set_title(stage_title(found, drawing))
    soils = [label for label, entry in entries.items() if isinstance(entry, Patch)]
    legend(
        drawn, {label: entries[label] for label in [*soils[:_MOST_MATERIALS], *(k for k in entries if k not in soils)]}
    )
    return drawn


@styled()
def mesh(details: Details, failure: str | None = None) -> Figure:
    """Draw the mesh of the solution at the means or, with a `failure`, that of the samples. It covers all stages."""
    found, solution = section_of(details), solution_of(details, failure)
    view = View.of(found)
    drawn, [axes] = view.figure()
    materials = {region.index: region.material for drawing in found.stages for region in drawing.regions}
    colours = {index: _drawing.soil_style(found, material)["facecolor"] for index, material in materials.items()}
    faces = [colours.get(region, "white") for region in solution.mesh.regions]
    paint(axes, corners(solution), facecolors=faces, edgecolors="#555", linewidths=0.15)
    for structure in {n: s for drawing in found.stages for n, s in drawing.structures.items()}.values():
        axes.plot(*np.array(structure.layers or [structure.line]).T, color=INK, linewidth=1.0)
    axes.set_title(f"Mesh of {len(faces):,} six-node triangles")
    return drawn


def stage_title(found: Section, drawing: Drawing) -> str:
    if drawing.name:
        return f"Stage {text(drawing.name)}"
    return "Before the first stage" if len(found.stages) > 1 else ""


def slip_title(found: Section, solution: Solution, subject: str) -> str:
    """The title of a figure of a slip: its factor of safety, and when it occurs."""
    assert solution.slip
    when = stage_title(found, solution.stages[solution.slip.stage].drawing)
    if solution.slip.day is not None:
        when += f", on its day {days(solution.slip.day)}"
    return f"{subject} at F = {number(solution.slip.factor_of_safety)}" + (f". {when}" if when else "")
