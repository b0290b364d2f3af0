"""The effective stress, the pore pressure and the strength along a slip surface."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from geobeta.details import Details, Section, SlipProfile
from geobeta.plots._canvas import BLUE, INK, RED, Figure, NothingToPlot, legend, panels, styled, text
from geobeta.plots._drawing import soil_style
from geobeta.plots._section import slip_title
from geobeta.plots._view import section_of, solution_of
from geobeta.spec.formatting import place
from geobeta.spec.quantities import UNITS


@styled()
def slip_stresses(details: Details, failure: str | None = None) -> Figure:
    """Plot the effective normal stress, pore pressure and strength along the slip, at the means or at a `failure`."""
    found, solution = section_of(details), solution_of(details, failure)
    if (slip := solution.slip) is None or (profile := slip.profile) is None:
        raise NothingToPlot("no slip surface in the soil was kept")
    units, along = UNITS[found.units], profile.distance
    drawn, (stress, strength) = panels(2, 1, 3.3, sharex=True)
    entries: dict[str, Any] = {
        "effective normal stress": stress.plot(along, profile.normal_stress, color=INK)[0],
        "pore pressure": stress.plot(along, profile.pore_pressure, color=BLUE)[0],
        "shear strength": strength.plot(along, profile.strength, color=RED)[0],
    }
    if slip.factor_of_safety > 0:
        mobilised = np.array(profile.strength) / slip.factor_of_safety
        entries["strength / F"] = strength.plot(along, mobilised, color=RED, linewidth=0.9, linestyle="--")[0]
    for axes, label in (stress, "Stress"), (strength, "Strength"):
        entries |= _materials(axes, found, profile)
        axes.set(ylabel=f"{label} ({units['stress']})", xlim=(along[0], along[-1]))
        axes.set_ylim(bottom=min(axes.dataLim.y0, 0.0))
        axes.grid(axis="y")
    stress.set_title(slip_title(found, solution, "Along the slip"))
    ends = f"from {place(profile.points[0])} to {place(profile.points[-1])}"
    strength.set_xlabel(f"Distance along the slip ({units['length']}), {ends}")
    legend(drawn, entries)
    return drawn


def _materials(axes: Axes, section: Section, profile: SlipProfile) -> dict[str, Patch]:
    """Shade the stretch in each material. Returns the entries for a legend."""
    along, entries, start = np.array(profile.distance), {}, 0
    edges = np.concatenate([along[:1], (along[:-1] + along[1:]) / 2, along[-1:]])
    for material, run in itertools.groupby(profile.materials):
        end = start + len(list(run))
        style: dict[str, Any] = soil_style(section, material) | {"alpha": 0.45, "linewidth": 0}
        axes.axvspan(edges[start], edges[end], zorder=0, **style)
        entries[f"in {text(material, 24)}"], start = Patch(**style), end
    return entries
