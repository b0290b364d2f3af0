"""Small failure probabilities of a slope from a few hundred solves.

Each solve gives the factor of safety and its gradient: a mechanism, which says what F would be in other soil.
The least over all mechanisms is a cheap surrogate. It steers the samples, and fresh solves correct it.
"""

from .estimator import estimate_by_mechanisms
from .model import CAP, Model, Solved, Values
from .modes import Modes

__all__ = ["CAP", "Model", "Modes", "Solved", "Values", "estimate_by_mechanisms"]
