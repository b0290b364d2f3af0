"""How a section fails, and the random soil in which it does."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize, PowerNorm, TwoSlopeNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from geobeta._results import CrossCheckResult
from geobeta.details import Details, Slip, Solution
from geobeta.plots import _drawing
from geobeta.plots._canvas import INK, TEAL, Figure, NothingToPlot, legend, panels, styled, text
from geobeta.plots._section import slip_title
from geobeta.plots._view import Floats, View, colour_bar, corners, paint, section_of, separate_triangles, solution_of
from geobeta.spec.formatting import number
from geobeta.spec.wording import quote, suggest

_WORK = LinearSegmentedColormap.from_list("work", ["#f6f3ec", "#fbe0b0", "#f5ad6a", "#e6713f", "#c0392b"])
_MOVING = 0.15  # of the typical speed: soil that is faster belongs to the sliding body
_ENLARGED = 2.0  # a mechanism that can be shown this much larger gets a panel of its own too
_MOST_FIELDS = 12
_CIRCLE: dict[str, Any] = {"color": "#1f4e9c", "linewidth": 1.3, "linestyle": (0, (5, 2)), "zorder": 8}


@styled()
def mechanism(details: Details, failure: str | None = None) -> Figure:
    """Plot where the soil shears at collapse and how it moves, at the means or at a `failure`."""
    circle = None if failure else details.result.cross_check
    return _mechanism(details, solution_of(details, failure), "Mechanism", circle)


@styled()
def main_mechanism(details: Details) -> Figure:
    """Plot the weakest slip at the means that is not local, if a local one hides it."""
    if details.main_slip is None:
        raise NothingToPlot("no local slip hides another")
    return _mechanism(details, details.main_slip, "Main mechanism", details.result.cross_check)


def _mechanism(details: Details, solution: Solution, title: str, circle: CrossCheckResult | None) -> Figure:
    if (slip := solution.slip) is None:
        raise NothingToPlot("no factor of safety was computed, or nothing can fail")
    state = solution.stages[slip.stage]
    triangles, view = corners(solution, state.elements), View.of(section_of(details), [state.drawing])
    work = np.array(slip.work)
    shares = work * _areas(triangles)
    extent = np.quantile(triangles.mean(1), [0.01, 0.99], axis=0, weights=shares, method="inverted_cdf")
    element_size = np.sqrt(np.average(_areas(triangles), weights=shares))
    arc = _arc(circle) if circle and state.drawing.name == section_of(details).stages[-1].name else None
    detail = view.around(extent[0] - element_size, extent[1] + element_size)
    views = [view, detail] if view.inch[0] > _ENLARGED * detail.inch[0] else [view]
    heights = [one.height() for one in views]
    drawn, grid = panels(len(views), 1, sum(heights) + 0.6 * len(views) + 0.3, compress=True, height_ratios=heights)
    norm = PowerNorm(0.6, 0, np.quantile(work, 0.8, weights=shares, method="inverted_cdf"), clip=True)
    for axes, one in zip(grid, views, strict=True):
        one.frame(axes)
        paint(axes, triangles, array=work, cmap=_WORK, norm=norm)
        _drawing.outline(axes, state.drawing, one)
        _motion(axes, triangles, slip, one)
        if arc is not None:
            axes.plot(*arc.T, **_CIRCLE, scalex=False, scaley=False)
        axes.set_title("Detail")
    limits = _drawing.slip_limits(grid[0], state.drawing)
    grid[0].set_title(slip_title(section_of(details), solution, title))
    entries = {"where the soil shears": Patch(color=_WORK(0.65)), **limits}
    if circle and arc is not None:
        entries[f"Bishop's circle, F = {number(circle.factor_of_safety)}"] = Line2D([], [], **_CIRCLE)
    moving = {"motion": Line2D([], [], color=INK, marker="$→$", markersize=9, linewidth=0, markeredgewidth=0.1)}
    members = {"structures, displaced": Line2D([], [], color=TEAL, linewidth=1.2)}
    legend(drawn, entries | (moving if slip.velocity else {}) | (members if slip.members else {}))
    return drawn


@styled()
def fields(
    details: Details,
    failure: str | None = None,
    names: Sequence[str] | None = None,
    units: Mapping[str, str] | None = None,
) -> Figure:
    """Plot one sample of the random fields, or their values at a `failure` in the same colours.

    `names` chooses the fields. `units` has the unit of each, for its colour bar.
    """
    found = section_of(details)
    solution = details.sample if failure is None else solution_of(details, failure)
    if solution is None or not solution.fields:
        raise NothingToPlot("no random field was sampled")
    if names is None:
        names = list(solution.fields)[:_MOST_FIELDS]
    elif isinstance(names, str):
        names = [names]
    for name in (name for name in names if name not in solution.fields):
        raise NothingToPlot(f"there is no field {quote(name)}{suggest(name, solution.fields)}")
    # A sample spans all stages; a failure is shown as it stands when it fails.
    state = solution.stages[solution.slip.stage if solution.slip else -1] if solution.stages else None
    elements = state.elements if state else list(range(len(solution.mesh.regions)))
    triangles, view = corners(solution, elements), View.of(found, [state.drawing] if state else [])
    drawn, grid = view.figure(len(names))
    for axes, name in zip(grid, names, strict=True):
        pooled = np.array(
            [x for s in (details.sample, *details.failures.values()) if s for x in s.fields[name] if x is not None]
        )
        low, middle, high = np.quantile(pooled if pooled.size else 0.0, [0.002, 0.5, 0.998])
        norm = TwoSlopeNorm(middle, low, high) if low < middle < high else Normalize(low, high)
        values = np.ma.masked_invalid(np.array(solution.fields[name], float)[elements])
        label = text((units or {}).get(name) or name, 16)
        paint(axes, triangles, facecolors="#ececee")
        colour_bar(axes, paint(axes, triangles, array=values, cmap="RdYlBu", norm=norm), label)
        _drawing.outline(axes, state.drawing if state else found.stages[-1], view)
        _slip_line(axes, triangles, solution)
        axes.set_title(text(name))
    if solution.slip and solution.slip.velocity:
        legend(drawn, {"edge of the sliding body": Line2D([], [], color=INK, linewidth=1.1)})
    return drawn


def _arc(circle: CrossCheckResult) -> Floats:
    """(points, 2): the part of Bishop's circle that slips."""
    dx, dy = np.subtract(circle.ends, circle.centre).T
    left, right = np.arctan2(dx, -dy)
    angles = np.linspace(left, right, 100)
    return circle.centre + circle.radius * np.column_stack([np.sin(angles), -np.cos(angles)])


def _areas(triangles: Floats) -> Floats:
    (ax, ay), (bx, by) = np.diff(triangles, axis=1).transpose(1, 2, 0)
    return np.maximum((ax * by - ay * bx) / 2, 1e-300)


def _slip_line(axes: Axes, triangles: Floats, solution: Solution) -> None:
    if solution.slip and solution.slip.velocity:
        speeds = np.linalg.norm(solution.slip.velocity, axis=2).ravel()
        if speeds.min() < _MOVING < speeds.max():
            lines = axes.tricontour(
                separate_triangles(triangles), speeds, [_MOVING], colors=INK, linewidths=1.1, zorder=4
            )
            lines.set(rasterized=True, capstyle="round")


def _motion(axes: Axes, triangles: Floats, slip: Slip, view: View) -> None:
    """Draw arrows of the motion, on a grid that is even on paper whatever the mesh."""
    if slip.velocity is None:
        return
    velocity, step = np.array(slip.velocity), 0.15 * view.inch
    seen = ((triangles.max(1) > view.low) & (triangles.min(1) < view.high)).all(1)
    moving = seen & (np.linalg.norm(velocity, axis=2).max(1) > _MOVING)
    points, vectors = _on_grid(triangles[moving] / step, velocity[moving])
    speeds = np.hypot(*vectors.T)
    shown = speeds > _MOVING
    vectors = vectors / np.maximum(speeds / 1.3, 1.0)[:, None] * 0.11 * view.inch[0]  # the fastest are cut short
    if shown.any():
        style: dict[str, Any] = {
            "units": "inches",
            "width": 0.006,
            "headwidth": 5,
            "color": INK,
            "pivot": "middle",
            "zorder": 6,
        }
        axes.quiver(*(points * step)[shown].T, *vectors[shown].T, angles="xy", scale_units="xy", scale=1, **style)
    fastest = max((np.linalg.norm(moves, axis=1).max() for moves in slip.members.values()), default=0.0)
    for name, moves in slip.members.items():
        moved = slip.stations[name] + np.array(moves) * 0.14 * view.inch[0] / max(fastest, 1.0)
        axes.plot(*moved.T, color=TEAL, linewidth=1.2, zorder=7)


def _on_grid(triangles: Floats, at_corners: Floats) -> tuple[Floats, Floats]:
    """The points with whole coordinates that lie in these triangles, and the values there."""
    points, values = [np.zeros((0, 2))], [np.zeros((0, 2))]
    low, high = np.ceil(triangles.min(1)), np.floor(triangles.max(1))
    for index in np.flatnonzero((low <= high).all(1) & (_areas(triangles) > 1e-9) & ((high - low) < 200).all(1)):
        (first, *others), spans = triangles[index], zip(low[index], high[index] + 1, strict=True)
        grid = np.stack(np.meshgrid(*(np.arange(*span) for span in spans)), 2).reshape(-1, 2)
        shares = np.linalg.solve((others - first).T, (grid - first).T).T
        shares = np.column_stack([1 - shares.sum(1), shares])
        inside = (shares >= 0).all(1)
        points.append(grid[inside])
        values.append(shares[inside] @ at_corners[index])
    return np.concatenate(points), np.concatenate(values)
