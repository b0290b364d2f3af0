"""The check by Bishop's method, and the warnings about how it compares with the limit analysis."""

from collections.abc import Iterator

from geobeta import CrossCheckResult, Notice
from geobeta.spec.responses import FACTOR_OF_SAFETY

from .means import mean_fields
from .section import AtMeans
from .sweep_case import SweepCase

_DIFFERS = 0.1  # of F. The two methods usually agree to a few percent where the weakest slip is nearly a circle


def cross_check(case: SweepCase, means: AtMeans | None) -> tuple[CrossCheckResult | None, list[Notice]]:
    """Nothing unless the model asks for it. The mesh of the solve at the means is used again if it is of the same F."""
    model = case.analysis.model
    if model is None or model.cross_check is None or case.section is None:
        return None, []
    whole = means and means.parts.get(None, means)
    mesh = whole.mesh if whole and FACTOR_OF_SAFETY in whole.responses and len(model.stages) <= 1 else None
    if (found := case.solver.cross_check(case.section, mesh, mean_fields(case))) is None:
        message = "No slip circle fits the soil within the limits of model.stability, so there is no cross-check."
        return None, [Notice(code="cross_check_doubtful", message=message)]
    return found, list(_notices(found, searched=model.cross_check.circle is None))


def _notices(found: CrossCheckResult, *, searched: bool) -> Iterator[Notice]:
    """Only a lower F by Bishop's method that nothing explains is serious: the result may then be unsafe."""
    bishop, own = found.factor_of_safety, found.limit_analysis
    if found.steep_toe and not searched:
        message = "The circle rises so steeply at its toe that Bishop's method overstates the friction there."
        yield Notice(code="cross_check_doubtful", message=f"{message} Choose a flatter circle.")
    if abs(bishop - own) <= _DIFFERS * own or max(bishop, own) < _DIFFERS:
        return
    circle = "its weakest circle" if searched else "the given circle"
    message = f"Bishop's method gives F = {bishop:.3f} on {circle}, and the limit analysis {own:.3f}."
    if bishop > own:
        causes = ["the weakest slip is no circle" if searched else "that circle is not the weakest slip"]
        causes += [f"it leaves out {key}" for key in found.leaves_out if key != "structures"]
        cause = f"Bishop's is higher where {', or where '.join(causes)}. The result has the lower of the two."
    elif "structures" in found.leaves_out:
        cause = "Bishop's method leaves out the structures, so the difference is largely what they add."
    else:
        cause = (
            "Compare the circle with the mechanism, and check the mesh and the limits of model.stability. Bishop's "
            "method can also be too low, as under a concentrated load."
        )
        yield Notice(code="cross_check_differs", message=f"{message} {cause}")
        return
    yield Notice(code="cross_check_differs", message=f"{message} {cause}", severity="info")
