"""The surrogate-corrected estimator, and what rests on it: fragility curves, yearly risk and survived loads.

One set of samples serves every load. A surrogate says at which loads each sample fails, and solves of random pairs of
a sample and a load correct it without bias. The Pf of a single load is the special case of a curve with one load.
"""

from ..core.loaded import SURVIVED_STATE, LoadedProblem
from .assessment import GIVEN_STATE, Assessment, NoSurvivor
from .critical import critical_loads
from .curve import Curve, Yearly, combine, peak
from .hazard import SCORES, Hazard
from .results import Risk
from .yearly_points import YearlyPoint

__all__ = [
    "GIVEN_STATE",
    "SCORES",
    "SURVIVED_STATE",
    "Assessment",
    "Curve",
    "Hazard",
    "LoadedProblem",
    "NoSurvivor",
    "Risk",
    "Yearly",
    "YearlyPoint",
    "combine",
    "critical_loads",
    "peak",
]
