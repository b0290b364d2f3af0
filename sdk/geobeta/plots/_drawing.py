"""Regions, water, structures, loads and supports on a section's axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from geobeta.details import Drawing, DrawnLoad, Line, Section
from geobeta.plots._canvas import BLUE, INK, RED, SERIES, text
from geobeta.plots._view import Floats, View
from geobeta.spec.quantities import UNITS

_SOILS = (
    *("#e6d3a3", "#b7c9a8", "#cfae94", "#d5d0e3", "#f2e59b", "#a9c4c0"),
    *("#e5b8a8", "#bdb196", "#cfe0b0", "#dcbfd0", "#c4c6c9", "#efc98c"),
)
_HATCHES = (None, "..", "//", "xx")  # for when the colours run out
_POND = "#cfe5f7"
_STRUCTURES: dict[str, dict[str, Any]] = {
    "beam": {"linewidth": 2.4},
    "pile_row": {"linewidth": 1.8, "linestyle": (0, (5, 1))},
    "anchor": {"linewidth": 1.0, "marker": "o", "markersize": 2.5},
    "geogrid": {"linewidth": 0.7, "linestyle": (0, (4, 1))},
    "nail": {"linewidth": 1.0},
}
_ZONE = "#7d3c98"
_MOST_NAMED, _MOST_ZONES = 12, 6
_NOTE: dict[str, Any] = {"fontsize": 7.5, "zorder": 8, "textcoords": "offset points"}


def soil_style(section: Section, material: str) -> dict[str, Any]:
    round, place = divmod(section.materials.index(material), len(_SOILS))
    return {"facecolor": _SOILS[place], "hatch": _HATCHES[round % len(_HATCHES)]}


def outline(axes: Axes, drawing: Drawing, view: View) -> None:
    """Draw the outlines of regions, water, structures and loads, to go over a picture of results."""
    axes.add_collection(PolyCollection(drawing.water.ponds, facecolors=_POND, edgecolors=BLUE, lw=0.4, zorder=0))
    polygons = [region.polygon for region in drawing.regions]
    axes.add_collection(PolyCollection(polygons, facecolors="none", edgecolors=INK, linewidths=0.5, zorder=3))
    for structure in drawing.structures.values():
        _lines(
            axes, structure.layers or [structure.line], color=INK, solid_capstyle="butt", **_STRUCTURES[structure.type]
        )
        _lines(axes, structure.grout, color=INK, linewidth=3.2)
    _lines(axes, drawing.water.cutoffs, color="#6c3483", linewidth=1.8)
    for load in drawing.loads:
        _draw_load(axes, load, view)


def full_section(axes: Axes, section: Section, drawing: Drawing, view: View) -> dict[str, Artist]:
    """Draw all that the document says of one stage. Returns the entries for a legend."""
    entries: dict[str, Artist] = {}
    for region in drawing.regions:
        style: dict[str, Any] = soil_style(section, region.material) | {"edgecolor": "#777"}
        # A refused section is not opaque, so that regions which overlap both show.
        axes.fill(*np.array(region.polygon).T, linewidth=0, alpha=1.0 if drawing.supports else 0.5, **style)
        entries[text(region.material, 32)] = Patch(linewidth=0.5, **style)
    for region in drawing.regions[: 4 * _MOST_NAMED]:
        # A section without supports was refused, in a message that names regions by their places.
        label = region.name if drawing.supports else f"regions[{region.index}]"
        if label and region.inside:
            axes.annotate(text(label, 24), region.inside, (0, 0), ha="center", va="center", style="italic", **_NOTE)
    outline(axes, drawing, view)
    entries |= water(axes, drawing, view) | _supports(axes, drawing, view)
    for index, (name, structure) in enumerate(drawing.structures.items()):
        entries[structure.type.replace("_", " ") + " "] = Line2D([], [], color=INK, **_STRUCTURES[structure.type])
        if index < _MOST_NAMED:
            _label_line(axes, text(name, 24), np.array(structure.line), (0.95, 0.8, 0.65, 0.5)[index % 4])
    for load in drawing.loads[:_MOST_NAMED]:
        label = _load_label(load, view)
        if len(drawing.loads) > 1:  # their labels would run into each other
            entries[f"L{load.index} {label}"], label = Line2D([], [], color=RED, linewidth=0.7), f"L{load.index}"
        tips, vectors = _load_arrows(load, view)
        axes.annotate(label, (tips - vectors).mean(0), (0, 2), ha="center", va="bottom", color=RED, **_NOTE)
    entries |= slip_limits(axes, drawing) | _zones(axes, drawing, view) | _gauges(axes, drawing)
    if shaking := [f"{name} = {k:g}" for name, k in (("kh", drawing.kh), ("kv", drawing.kv)) if k]:
        arrow = " →" if drawing.kh > 0 else " ←" if drawing.kh else ""
        axes.text(0.02, 0.97, ", ".join(shaking) + arrow, transform=axes.transAxes, va="top", color=RED)
    return entries


def slip_limits(axes: Axes, drawing: Drawing) -> dict[str, Artist]:
    """Draw the limits outside which the soil cannot slip. Returns the entries for a legend."""
    style: dict[str, Any] = {"color": RED, "linewidth": 0.7, "linestyle": ":", "zorder": 4}
    lines = [axes.axvline(x, **style) for x in drawing.x_range or ()]
    return {"limits of the slip": lines[0]} if lines else {}


def _zones(axes: Axes, drawing: Drawing, view: View) -> dict[str, Artist]:
    """Draw the range of each zone as a named bar, one above the other from the base of the section."""
    corners = np.concatenate([region.polygon for region in drawing.regions] or [[(0.0, 0.0)]])
    (left, base), (right, _) = corners.min(0), corners.max(0)
    style: dict[str, Any] = {"color": _ZONE, "linewidth": 1.0, "marker": "|", "markersize": 7}
    for row, (name, ends) in enumerate(list(drawing.zones.items())[:_MOST_ZONES]):
        line = np.array(
            [(x, base + (0.07 + 0.16 * row) * view.inch[1]) for x in np.clip(ends or (left, right), left, right)]
        )
        axes.plot(*line.T, zorder=6, **style)
        axes.vlines(line[:, 0], line[0, 1], view.high[1], color=_ZONE, linewidth=0.5, linestyle=":", zorder=4)
        axes.annotate(f"zone {text(name, 24)}", line.mean(0), (0, 1), ha="center", va="bottom", color=_ZONE, **_NOTE)
    return {"range of a zone": Line2D([], [], **style)} if drawing.zones else {}


def _gauges(axes: Axes, drawing: Drawing) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    for index, (name, point) in enumerate(drawing.gauges.items()):
        entries["gauge"] = axes.plot(*point, "D", color=INK, markerfacecolor="white", markersize=4, zorder=7)[0]
        if index < _MOST_NAMED:
            axes.annotate(text(name, 24), point, (5, -2), va="top", **_NOTE)
    return entries


def water(axes: Axes, drawing: Drawing, view: View) -> dict[str, Artist]:
    """Draw the lines of water. Returns the entries for a legend."""
    given, entries = drawing.water, {}
    if given.piezometric_line:
        entries["piezometric line"] = _lines(axes, [_extended(given.piezometric_line, view)], color=BLUE, linewidth=1.1)
    for index, (name, line) in enumerate(given.aquifers.items()):
        colour = SERIES[(5, 3, 2)[index % 3]]
        entries[f"head in {text(name, 24)}"] = _lines(
            axes, [_extended(line, view)], color=colour, linestyle="--", lw=1.1
        )
    if given.reference_lines:
        extended = [_extended(line, view) for line in given.reference_lines]
        entries["reference line"] = _lines(axes, extended, color=BLUE, linestyle=":", linewidth=0.9)
    for head, line in given.heads:
        entries["given head"] = _lines(axes, [line], color=BLUE, linewidth=2.2)
        _label_line(axes, f"h = {head:.6g}", np.array(line), 0.5, color=BLUE)
    if given.seepage_faces:
        entries["seepage face"] = _lines(
            axes, given.seepage_faces, color=SERIES[5], linewidth=2.2, linestyle=(0, (1, 1))
        )
    if given.cutoffs:
        entries["cut-off"] = Line2D([], [], color="#6c3483", linewidth=1.8)
    return entries


def _extended(line: Line, view: View) -> Line:
    """A line of water, continued level to both sides of the view."""
    line = line if line[0][0] <= line[-1][0] else line[::-1]
    return [(min(view.low[0], line[0][0]), line[0][1]), *line, (max(view.high[0], line[-1][0]), line[-1][1])]


def _lines(axes: Axes, lines: Sequence[Line], **style: Any) -> Artist:
    for line in lines:
        axes.plot(*np.array(line).T, zorder=5, **style)
    return Line2D([], [], **style)


def _points_along(line: Floats, shares: Floats, view: View | None = None) -> tuple[Floats, Floats]:
    """Points at shares of a line's length, and the normals to its left, an inch long on paper."""
    inch = view.inch if view else np.ones(2)
    steps = np.diff(line, axis=0) / inch
    lengths = np.maximum(np.hypot(*steps.T), 1e-300)
    ends = np.concatenate([[0.0], lengths.cumsum()]) / lengths.sum()
    segments = np.clip(np.searchsorted(ends, shares) - 1, 0, len(steps) - 1)
    points = np.stack([np.interp(shares, ends, axis) for axis in line.T], 1)
    return points, (steps[:, ::-1] * [-1, 1] / lengths[:, None])[segments] * inch


def _length_on_paper(line: Floats, view: View) -> float:
    return float(np.hypot(*(np.diff(line, axis=0) / view.inch).T).sum())


def _label_line(axes: Axes, label: str, line: Floats, share: float, color: str = INK) -> None:
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    place = _points_along(line, np.array([share]))[0][0]
    side = -1 if place[0] > np.dot(axes.get_xlim(), [0.1, 0.9]) else 1
    axes.annotate(label, place, (4 * side, 3), ha="left" if side > 0 else "right", color=color, bbox=box, **_NOTE)


def _load_arrows(load: DrawnLoad, view: View) -> tuple[Floats, Floats]:
    """The arrows' tips, and the vectors that end there."""
    line, value = np.array(load.line), np.array(load.value)
    if load.type == "point":
        return line, 0.28 * view.inch * value[None] / max(np.hypot(*value), 1e-300)
    shares = np.linspace(0, 1, int(np.clip(_length_on_paper(line, view) / 0.12, 2, 60)))
    tips, normals = _points_along(line, shares, view)
    return tips, 0.17 * normals * np.interp(shares, [0, 1], value)[:, None] / max(*np.abs(value), 1e-300)


def _draw_load(axes: Axes, load: DrawnLoad, view: View) -> None:
    tips, vectors = _load_arrows(load, view)
    size: dict[str, Any] = {"units": "inches", "width": 0.009, "headwidth": 5, "headlength": 5, "headaxislength": 4.5}
    axes.quiver(*(tips - vectors).T, *vectors.T, angles="xy", scale_units="xy", scale=1, color=RED, zorder=6, **size)
    axes.plot(*(tips - vectors).T, color=RED, linewidth=0.7, zorder=6)


def _load_label(load: DrawnLoad, view: View) -> str:
    units, (first, second) = UNITS[view.units], load.value
    if load.type == "point":
        size = f"{np.hypot(first, second):.5g} {units['force']}/{units['length']}"
    else:
        size = " to ".join(f"{end:.6g}" for end in sorted({first, second})) + f" {units['stress']}"
    return f"{text(load.name, 24)}: {size}" if load.name else size


def _supports(axes: Axes, drawing: Drawing, view: View) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    for kind, edges in drawing.supports.items():
        if not edges:
            continue
        ends = np.array(edges)
        # Spaced along all edges together: a surveyed base has more edges than there is room for marks.
        distances = np.concatenate([[0.0], np.hypot(*((ends[:, 1] - ends[:, 0]) / view.inch).T).cumsum()])
        marks = np.interp(np.arange(0.04, distances[-1], 0.09), distances, np.arange(len(distances)))
        spots = [_points_along(ends[int(mark)], np.array([mark % 1]), view) for mark in marks] or [(ends[0, :0],) * 2]
        points, inward = (np.concatenate(part) for part in zip(*spots, strict=True))
        if kind == "fixed":
            aslant = (inward / view.inch)[:, ::-1] * [1, -1] * view.inch
            strokes = np.stack([points, points - 0.05 * (inward + aslant)], 1)
            axes.add_collection(LineCollection(list(strokes), colors=INK, linewidths=0.5))
            entries["fixed"] = Line2D(
                [], [], color=INK, marker=(2, 2, -45), markersize=6, linewidth=0, markeredgewidth=0.6
            )
        else:
            style: dict[str, Any] = {"markersize": 3, "markerfacecolor": "white", "markeredgewidth": 0.5}
            entries["roller"] = axes.plot(*(points - 0.025 * inward).T, "o", color=INK, **style)[0]
    return entries
