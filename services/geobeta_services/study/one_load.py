"""What is known of a case under the load that its parameters give."""

from collections.abc import Sequence
from dataclasses import dataclass

from geobeta import Notice, Result
from geobeta_services.reliability import Probability

from .finite_element import FiniteElementProblem
from .formula import FormulaProblem
from .sampling_mesh import SamplingMesh


@dataclass(frozen=True)
class OneLoad:
    """A result with its warnings, and with what later steps build on."""

    result: Result
    notices: list[Notice]
    events: Sequence[Probability] = ()  # each limit state and then the system; empty if nothing is uncertain
    problem: FormulaProblem | FiniteElementProblem | None = None  # None after a survived load
    mesh: SamplingMesh | None = None  # if samples were solved
    fell: Probability | None = None  # the system's Pf under a load that was survived
