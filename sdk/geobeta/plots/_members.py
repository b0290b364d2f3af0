"""Deflection and forces along a beam or a pile."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from geobeta.details import Details, Member
from geobeta.plots._canvas import BLUE, INK, SERIES, Figure, NothingToPlot, legend, panels, styled, text
from geobeta.plots._view import Floats, section_of, solution_of
from geobeta.spec.formatting import number
from geobeta.spec.quantities import UNITS, unit_of_response
from geobeta.spec.wording import quote, suggest

_TITLES = {"deflection": "Deflection", "moment": "Moment", "shear": "Shear", "axial": "Axial force"}


@styled()
def diagrams(details: Details, structure: str, failure: str | None = None) -> Figure:
    """Plot the deflection, moment, shear and axial force along a beam or pile row, at full strength.

    Each stage gets a line. The last is filled in, and its largest value is marked.
    """
    solution, found = solution_of(details, failure), section_of(details)
    states = [state for state in solution.stages if structure in state.members]
    if not states:
        names = dict.fromkeys(name for state in solution.stages for name in state.members)
        hint = suggest(structure, names) or "; ask for one of its responses, such as max_moment"
        raise NothingToPlot(f"no forces were computed in {quote(structure)}{hint}")
    states = states[-len(SERIES) :]
    label, place, upright, sign = _axis(states[-1].members[structure], UNITS[found.units]["length"])
    drawn, grid = panels(1, 4, 3.1, sharey=True) if upright else panels(2, 2, 3.8, sharex=True)
    entries = {}
    for axes, (quantity, title) in zip(grid, _TITLES.items(), strict=True):
        order = slice(None, None, -1 if upright else 1)
        for age, state in reversed(list(enumerate(reversed(states)))):
            # Turning a member round changes the sign of its moment and of distance along it, so shear keeps its own.
            values = np.array(getattr(state.members[structure], quantity))
            values *= sign if quantity in ("deflection", "moment") else 1
            name = text(state.drawing.name or "before the first stage")
            entries[name] = axes.plot(*(place, values)[order], color=SERIES[age], linewidth=0.8 if age else 1.4)[0]
        (axes.fill_betweenx if upright else axes.fill_between)(place, values, color=BLUE, alpha=0.13, linewidth=0)
        (axes.axvline if upright else axes.axhline)(0, color=INK, linewidth=0.6)
        peak = np.abs(values).argmax()
        axes.plot(*(place[peak], values[peak])[order], "o", color=BLUE, markersize=3.5)
        units = unit_of_response(f"{structure}.max_{quantity}", found.units, states[-1].drawing.structures)
        axes.set_title(f"{title}\n{number(abs(values[peak]))} {units}")
        _label_axes(axes, label, upright)
    side = "+x" if upright else "+y" if label.startswith("x") else "the left of its line"
    signs = f"Positive: deflection towards {side}, the moment that stretches the other face, and tension."
    drawn.suptitle(f"{text(structure, 24)}.  {signs}", x=0.01, ha="left", fontsize=8.5)
    legend(drawn, entries if len(found.stages) > 1 else {})
    return drawn


def _axis(member: Member, length: str) -> tuple[str, Floats, bool, float]:
    """The axis to plot along: its label, its coordinates, whether it is upright, and a sign.

    The sign turns values that are positive to the member's left into ones that are positive towards +x or +y.
    """
    points = np.array(member.points)
    steps, (dx, dy) = points[1::2] - points[::2], points[-1] - points[0]
    if (steps[:, 1] * np.sign(dy) > 0.5 * np.abs(steps[:, 0])).all():
        return f"y ({length})", points[:, 1], True, -np.sign(dy)
    if (steps[:, 0] * np.sign(dx) > 0.5 * np.abs(steps[:, 1])).all():
        return f"x ({length})", points[:, 0], False, np.sign(dx)
    along = np.concatenate([[0.0], np.hypot(*np.diff(points, axis=0).T).cumsum()])
    return f"Distance along it ({length})", along, False, 1.0


def _label_axes(axes: Axes, label: str, upright: bool) -> None:
    axes.grid()
    if upright:
        axes.set_ylabel(label)
        axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    else:
        axes.set_xlabel(label)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    spec = axes.get_subplotspec()
    if spec and not (spec.is_first_col() if upright else spec.is_last_row()):
        axes.set(xlabel="", ylabel="")
