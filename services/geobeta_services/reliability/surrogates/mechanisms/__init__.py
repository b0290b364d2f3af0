"""The surrogate of failure mechanisms, for factors of safety and of uplift.

Each solve gives the factor of safety F and its gradient by the soil of every element. That describes one failure
mechanism of limit analysis, and says what its F would be in other soil. The least F of all mechanisms is the surrogate.
"""

from .modes import FailureModes
from .surrogate import MechanismSurrogate, Unexplained

__all__ = ["FailureModes", "MechanismSurrogate", "Unexplained"]
