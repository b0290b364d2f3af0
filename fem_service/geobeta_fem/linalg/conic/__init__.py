"""A primal-dual interior-point method for stresses that are in equilibrium and lie inside second-order cones.

`iterates` maximises a parameter with which the cones shrink, as in limit analysis. `elastoplastic_step` minimises the
elastic energy inside fixed cones.
"""

from geobeta_fem.linalg.conic.elastoplastic import StepData, StepSolution, elastoplastic_step
from geobeta_fem.linalg.conic.interior_point import Iterate, first_radii, iterates
from geobeta_fem.linalg.conic.program import Cones, Equilibrium, Program

__all__ = [
    "Cones",
    "Equilibrium",
    "Iterate",
    "Program",
    "StepData",
    "StepSolution",
    "elastoplastic_step",
    "first_radii",
    "iterates",
]
