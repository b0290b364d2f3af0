"""Further analyses at the means, each on a mesh of its own, which some warnings about the first one need."""

from dataclasses import replace

from geobeta.spec.responses import FACTOR_OF_SAFETY
from geobeta_fem.adaptation.adapt import AdaptedSolution, adapt
from geobeta_fem.model.case import Case, SampleError
from geobeta_fem.options import Options

_MAIN_SLIP_ELEMENTS = 4_000  # elements; each mesh takes several solves
# A tolerance and a count of elements that are enough to tell which of two factors is lower.
_ROUGH_TOLERANCE, _ROUGH_ELEMENTS = 0.03, 1_500


def main_slip(case: Case, factor: str, tolerance: float, options: Options) -> AdaptedSolution | None:
    """The analysis of this factor of safety without local slips. None if no other slip was found.

    The first mesh was refined for the local slip, and would make the main one too strong.
    """
    try:
        found = adapt(
            replace(case, responses=(factor,)), tolerance, replace(options, main_only=True), _MAIN_SLIP_ELEMENTS
        )
    except SampleError:
        return None
    mechanism = found.outcome.weakest and found.outcome.weakest.mechanism
    return found if mechanism and not mechanism.local else None


def rough_factor(case: Case, options: Options) -> tuple[float, float]:
    """F of the last stage or of the case's zone from a coarse analysis, and the estimate of its relative error."""
    name = f"{case.zone}.{FACTOR_OF_SAFETY}" if case.zone else FACTOR_OF_SAFETY
    found = adapt(replace(case, responses=(name,)), _ROUGH_TOLERANCE, options, _ROUGH_ELEMENTS)
    return found.outcome.responses[name], found.error or 0.0


def with_reversed_earthquake(case: Case) -> Case:
    """The same case with the opposite sign of kh."""
    seismic = case.model.seismic
    assert seismic
    reversed_kh = f"-({seismic.kh})" if isinstance(seismic.kh, str) else -seismic.kh
    return replace(
        case, model=case.model.model_copy(update={"seismic": seismic.model_copy(update={"kh": reversed_kh})})
    )
