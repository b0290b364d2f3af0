"""Structural reliability: the probability that a function of standard normals u, the limit state g, is at most 0.

| Package | Holds |
| --- | --- |
| `core` | The problem, the run, the results and the statistics of samples |
| `design_points` | The search for the most likely points of failure |
| `sampling` | Mixtures of normal densities, and adaptive importance sampling |
| `surrogates` | Tangent planes, failure mechanisms and kriging |
| `fragility` | The surrogate-corrected estimator, for a curve of Pf against a load, or for one load |
| `length_effect` | From the Pf of a cross-section to that of a structure's whole length |
| `methods` | One estimator in each module |

Each imports only from those above it.
"""

from .core.estimates import (
    DesignPoint,
    Estimate,
    Findings,
    Notice,
    Probability,
    Progress,
    Statistics,
    performance_level,
)
from .core.options import Options
from .core.problem import Evaluation, Problem, Traits
from .core.run import Run
from .methods.table import assessment, estimate

__all__ = [
    "DesignPoint",
    "Estimate",
    "Evaluation",
    "Findings",
    "Notice",
    "Options",
    "Probability",
    "Problem",
    "Progress",
    "Run",
    "Statistics",
    "Traits",
    "assessment",
    "estimate",
    "performance_level",
]
