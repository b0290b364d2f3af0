"""Failure under a load that varies: fragility curves, yearly risk, and loads that were survived.

One set of samples serves every load. A cheap guide says at which loads each sample fails, and where that guide is not
the problem itself, solves at random loads correct it.
"""

from .critical import critical_loads
from .curve import Curve, Yearly, combine, peak
from .estimator import Assessment, NoSurvivor
from .hazard import SCORES, Hazard
from .loaded import SURVIVED_STATE, LoadedProblem
from .results import Risk

__all__ = [
    "SCORES",
    "SURVIVED_STATE",
    "Assessment",
    "Curve",
    "Hazard",
    "LoadedProblem",
    "NoSurvivor",
    "Risk",
    "Yearly",
    "combine",
    "critical_loads",
    "peak",
]
