"""Matplotlib figures of a section, a result and a sweep.

Each call returns a new `Figure` that pyplot does not know of: use its `savefig`, or show it in a notebook. One that has
nothing to show raises `NothingToPlot`, which says why.

`details` comes from `Job.details`. `failure` is the name of a limit state, to show its most likely failure instead of
the solution at the means. `stage` is a stage's name or index. `of_zone(details, name)` and
`in_a_year(details)` give the details with which any figure shows a zone, or the failures of the yearly Pf.
"""

# ruff: noqa: E402  # the check must come before the imports that would fail

from geobeta._extras import require

require("plots", "matplotlib")

from geobeta.plots._canvas import NothingToPlot, image
from geobeta.plots._charts import convergence, histograms, importance
from geobeta.plots._design import design
from geobeta.plots._failure import fields, main_mechanism, mechanism
from geobeta.plots._history import history
from geobeta.plots._investigation import investigation
from geobeta.plots._locations import locations
from geobeta.plots._members import diagrams
from geobeta.plots._modes import mode_curves, modes
from geobeta.plots._reinforcement import tension
from geobeta.plots._section import mesh, section
from geobeta.plots._selection import in_a_year, of_zone
from geobeta.plots._slip import slip_stresses
from geobeta.plots._soil import displacement, pore_pressure, strength
from geobeta.plots._sweeps import fragility, sweep
from geobeta.plots._yearly import yearly

__all__ = [
    "NothingToPlot",
    "convergence",
    "design",
    "diagrams",
    "displacement",
    "fields",
    "fragility",
    "histograms",
    "history",
    "image",
    "importance",
    "in_a_year",
    "investigation",
    "locations",
    "main_mechanism",
    "mechanism",
    "mesh",
    "mode_curves",
    "modes",
    "of_zone",
    "pore_pressure",
    "section",
    "slip_stresses",
    "strength",
    "sweep",
    "tension",
    "yearly",
]
