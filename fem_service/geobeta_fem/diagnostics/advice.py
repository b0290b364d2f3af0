"""Warnings about the answer at the means."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from geobeta import Notice
from geobeta.spec.responses import FACTOR_OF_SAFETY
from geobeta_fem.adaptation.adapt import OTHER_TOLERANCES, AdaptedSolution
from geobeta_fem.diagnostics import extra_analyses
from geobeta_fem.diagnostics.construction_order import construction_order_notices
from geobeta_fem.geometry import Side
from geobeta_fem.model.case import SampleError
from geobeta_fem.model.stages import timeline
from geobeta_fem.model.supports import support_kinds
from geobeta_fem.model.zones import limit, limits_path, x_range
from geobeta_fem.options import Options
from geobeta_fem.solver.staged_sample import WeakestSlip
from geobeta_fem.stability.limit_analysis import MAX_FACTOR, MIN_FACTOR

_TENSION_MATTERS = 0.02  # of F
_STAGE_MATTERS = 0.005  # of F; two stages with the same slip differ by rounding
_DIRECTION_MATTERS = 0.01  # of F, beyond the mesh's error; so a symmetric dike gets no warning
_AT_SIDE = 0.01  # of the section's width
_AT_LIMIT = 0.02  # of the slip's own width
_ROUGH_TOLERANCE = 1e-3  # of ln F, for the solve without tension


@dataclass(frozen=True)
class Advice:
    """The warnings about an answer, with the further analysis that one of them rests on."""

    notices: list[Notice]
    main: AdaptedSolution | None  # the analysis without local slips, if the weakest slip is one


def advise(adapted: AdaptedSolution, tolerance: float, options: Options) -> Advice:
    """Look over the answer at the means. Some warnings cost further solves."""
    of_responses, of_slips = [*_responses(adapted, tolerance)], _slips(adapted, tolerance, options)
    where = f"{limits_path(adapted.solver.case)}: " if adapted.solver.case.zone else ""
    named = [Notice(code=notice.code, message=where + notice.message) for notice in of_slips.notices]
    return Advice(of_responses + named, of_slips.main)


def _slips(adapted: AdaptedSolution, tolerance: float, options: Options) -> Advice:
    """The warnings about the factor of safety and its slip."""
    notices = [*_earthquake(adapted, options)]
    notices += _yielding(adapted, tolerance)
    if adapted.outcome.weakest:
        notices += _factor(adapted, tolerance, options)
    weakest, main = adapted.outcome.reported_slip(), None
    if weakest is None or weakest.mechanism is None:
        return Advice(notices, None)
    notices += _boundaries(weakest, "The slip")
    if weakest.mechanism.local:
        main = extra_analyses.main_slip(adapted.solver.case, _latest_factor(adapted), tolerance, options)
        notices.append(_local_slip(adapted, weakest, main))
        if main and main.outcome.weakest:
            notices += _boundaries(main.outcome.weakest, "The main slip")
    return Advice(notices, main)


def _responses(adapted: AdaptedSolution, tolerance: float) -> Iterator[Notice]:
    """The warnings that any response may have."""
    solver, responses = adapted.solver, adapted.outcome.responses
    for path in sorted(adapted.outcome.clipped):
        message = f"{path} leaves its physical range in part of the section, even at the means, and is clipped there."
        yield Notice(code="clipped_at_means", message=message)
    own = (notice for name, item in solver.evaluators.items() for notice in item.notices(responses[name]))
    yield from {notice.message: notice for notice in own}.values()  # several stages may give the same
    if collapsed_stage := adapted.outcome.collapsed_stage:
        when = f"in stage {collapsed_stage.name}" if collapsed_stage.name else "under its loads"
        if collapsed_stage is solver.stages[0]:
            when = "before the first stage, under its own weight, model.water and the loads that no stage adds"
        yield Notice(code="collapsed_stage", message=f"At the means, the section collapses {when}.")
    yield from construction_order_notices(solver)
    for name, share in adapted.unconverged.items():
        message = f"{name} still changed by {share:.1%} as the mesh grew to its {len(solver.mesh):,} elements."
        yield Notice(code="unsettled_response", message=f"{message} Its error may be as large.")
    if adapted.outcome.errors and (error := adapted.outcome.errors.water.sum()) > OTHER_TOLERANCES * tolerance:
        mesh = f"the mesh of {limits_path(solver.case)}, which has" if solver.case.zone else "this mesh of"
        count = f"{len(solver.mesh):,} elements{',' if solver.case.zone else ''}"
        message = f"On {mesh} {count} the results of seepage may be off by {error:.1%}."
        yield Notice(code="coarse_seepage", message=message)


def _factor(adapted: AdaptedSolution, tolerance: float, options: Options) -> Iterator[Notice]:
    """The warnings about the factor of safety."""
    solver = adapted.solver
    weakest = adapted.outcome.weakest
    staged = adapted.outcome.staged
    assert weakest and staged
    if weakest.mechanism is None:
        message = (
            f"Nothing can fail: the section stands with its strength divided by {MAX_FACTOR:g}, the cap of the factor."
        )
        yield Notice(code="cannot_fail", message=message)
        return
    is_start = solver.case.zone or weakest.meshed_stage.stage.index == 0  # of a stage with `days`, as its time tells
    if weakest.collapse.factor < (1 - _STAGE_MATTERS) * staged.latest_factor and not is_start:
        message = f"The factor of safety is least in stage {weakest.meshed_stage.stage.name}."
        yield Notice(code="earlier_stage_governs", message=message)
    if weakest.collapse.factor == 0:
        yield Notice(
            code="cannot_stand",
            message=f"No strength can hold this section: it fails {_place(weakest)} even with {1 / MIN_FACTOR:g} "
            "times its strength, so the factor of safety is 0. Look there for pore pressure above the total stress, or "
            "for a load or an overhang that needs tension.",
        )
        return
    if adapted.error is not None and adapted.error > tolerance:
        yield Notice(
            code="coarse_mesh",
            message=f"On this mesh of {len(solver.mesh):,} elements the factor of safety at the means may be "
            f"{adapted.error:.1%} too high.",
        )
    yield from _tension(weakest, options)


def _yielding(adapted: AdaptedSolution, tolerance: float) -> Iterator[Notice]:
    """The warnings about the slip of a yield acceleration."""
    slip, case = adapted.outcome.slip_of_yielding(), adapted.solver.case
    if not (slip and slip.mechanism):
        return
    yield from _boundaries(slip, "The slip at the yield acceleration")
    if slip.mechanism.local:
        yield Notice(
            code="shallow_mechanism",
            message=f"The yield acceleration is that of a local slip, {slip.mechanism.depth:.2g} {case.units.length} "
            f"deep and {_place(slip)}. If it does no harm, leave it out with {limits_path(case)}.min_depth or x_range.",
        )
    if not adapted.outcome.weakest and adapted.error is not None and adapted.error > tolerance:
        yield Notice(
            code="coarse_mesh",
            message=f"On this mesh of {len(adapted.solver.mesh):,} elements the yield acceleration at the means may be "
            f"too high, by as much as {adapted.error:.1%} more strength would make it.",
        )


def _place(weakest: WeakestSlip) -> str:
    """Where a slip lies, in words."""
    mechanism, left = weakest.mechanism, weakest.meshed_stage.stage.section.frame.origin[0]
    assert mechanism
    return f"between x = {mechanism.x_from + left:.1f} and {mechanism.x_to + left:.1f}"


def _latest_factor(adapted: AdaptedSolution) -> str:
    """The name of the factor of safety of the latest stage whose stability, or else deformation, is asked about."""
    if zone := adapted.solver.case.zone:
        return f"{zone}.{FACTOR_OF_SAFETY}"
    evaluators = adapted.solver.evaluators.values()
    asked = [item for item in evaluators if item.is_factor_of_safety] or [item for item in evaluators if item.deforms]
    stage = max((item.stage for item in asked), key=lambda stage: stage.index)
    return f"{stage.name}.{FACTOR_OF_SAFETY}" if stage.name else FACTOR_OF_SAFETY


def _local_slip(adapted: AdaptedSolution, weakest: WeakestSlip, main: AdaptedSolution | None) -> Notice:
    """The warning that the weakest slip is local, with the main slip if one was found."""
    assert weakest.mechanism
    length = adapted.solver.case.units.length
    message = (
        f"The weakest slip is a local one, {weakest.mechanism.depth:.2g} {length} deep and {_place(weakest)}, which "
        "leaves the main slope or wall standing."
    )
    if adapted.outcome.collapsed_stage:
        message += " Since it collapses, there are no displacements or forces."
    if main and (other := main.outcome.weakest) and other.mechanism:
        message += (
            f" The main slip has a factor of safety of {other.collapse.factor:.3f}, and is "
            f"{other.mechanism.depth:.2g} {length} deep, {_place(other)}."
        )
    else:
        message += " No other slip was found."
    advice = (
        f"If the local one does no harm, leave it out with {limits_path(adapted.solver.case)}.min_depth or x_range."
    )
    return Notice(code="shallow_mechanism", message=f"{message} {advice}")


def _boundaries(weakest: WeakestSlip, subject: str) -> Iterator[Notice]:
    """Warn of a slip that the side of the section or the end of `x_range` cuts off. It is stronger than a free one."""
    mechanism, case = weakest.mechanism, weakest.meshed_stage.stage.case
    assert mechanism
    if weakest.collapse.factor == 0:
        return
    frame = case.section.frame
    outline = weakest.meshed_stage.domain.outline
    kinds = support_kinds(case.model.supports)
    width = frame.extent[0]
    for side, gap in (Side.LEFT, mechanism.x_from), (Side.RIGHT, width - mechanism.x_to):
        if kinds[side] != "free" and (outline.sides == side).any() and gap < _AT_SIDE * width:
            yield Notice(
                code="mechanism_at_side",
                message=f"{subject} reaches the {side.name.lower()} side of the section. Unless that is a plane of "
                "symmetry, widen the section.",
            )
    _, path = limit(case, case.zone, "x_range")
    for bound, end in zip(x_range(case), (mechanism.x_from, mechanism.x_to), strict=False):
        inside = frame.tolerance < bound < width - frame.tolerance
        slip_width = mechanism.x_to - mechanism.x_from
        if inside and abs(end - bound) < max(_AT_LIMIT * slip_width, _gap(weakest, bound, end)):
            yield Notice(
                code="mechanism_at_limit",
                message=f"{subject} touches the end of {path} at x = {bound + frame.origin[0]:.12g}, "
                "which raises its factor of safety. Widen the range, unless slips beyond it do not matter.",
            )


def _gap(weakest: WeakestSlip, bound: float, end: float) -> float:
    """How far from a limit a slip can seem to end though it touches it, since work is known only at stress points."""
    x = weakest.meshed_stage.domain.mesh.corners[..., 0]
    element = np.abs(weakest.meshed_stage.domain.mesh.points[..., 0] - end).min(1).argmin()
    touches = np.abs(x[element] - bound).min() <= weakest.meshed_stage.stage.section.frame.tolerance
    return float(np.ptp(x[element])) if touches else 0.0


def _earthquake(adapted: AdaptedSolution, options: Options) -> Iterator[Notice]:
    """Warn if the section is weaker with the opposite sign of kh."""
    solver, case = adapted.solver, adapted.solver.case
    last = timeline(case)[-1]
    shaken = {name: item for name, item in solver.evaluators.items() if item.stage is last}
    factors = [name for name, item in shaken.items() if item.is_factor_of_safety]
    if not (factors or any(item.deforms for item in shaken.values())):
        return
    if not (kh := case.number(last.seismic.kh, "model.seismic.kh")):
        return
    try:
        if factors:
            factor, error = adapted.outcome.responses[factors[0]], adapted.error or 0.0
        else:
            factor, error = extra_analyses.rough_factor(case, options)
        opposite, own_error = extra_analyses.rough_factor(extra_analyses.with_reversed_earthquake(case), options)
    except SampleError:
        return  # the answer is worth more than this check of it
    # A mesh makes F too high, which must not pass for a difference where the first factor has the larger error.
    if opposite * (1 + max(error - own_error, 0.0) + _DIRECTION_MATTERS) < factor:
        yield Notice(
            code="seismic_stabilises",
            message=f"model.seismic.kh = {kh:g} pushes towards {'+x' if kh > 0 else '−x'}, where the section is "
            f"stronger: the factor of safety at the means is {factor:.2f}, but about {opposite:.2f} with the opposite "
            f"sign. An earthquake pushes both ways, so reverse the sign, or set {limits_path(case)}.x_range to one "
            "slope.",
        )


def _tension(weakest: WeakestSlip, options: Options) -> Iterator[Notice]:
    """Warn if F depends on tension in soil that has no tension cut-off."""
    collapse, yield_points = weakest.collapse, weakest.meshed_stage.stability.yield_points
    assert collapse.work is not None and collapse.stress is not None
    pressure, *deviator = collapse.stress[: len(yield_points.by_shear)].T
    in_tension = np.flatnonzero((pressure + np.hypot(*deviator) > 0) & ~yield_points.by_tension)
    if collapse.work[in_tension].sum() < _TENSION_MATTERS / 2:
        return
    cut_off = replace(yield_points, by_tension=yield_points.by_shear)
    rough = replace(options, tolerance=_ROUGH_TOLERANCE)
    factor_without = weakest.meshed_stage.stability.collapse(weakest.state, rough, cut_off).factor
    if factor_without < (1 - _TENSION_MATTERS) * collapse.factor:
        yield Notice(
            code="tension",
            message=f"The result leans on tension in the soil: without any, the factor of safety at the means falls "
            f"from {collapse.factor:.3f} to {factor_without:.3f} or less. Set tensile_strength if the soil can crack.",
        )
