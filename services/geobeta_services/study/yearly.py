"""The fragility curve and the yearly Pf of one point of a sweep."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from geobeta import Annual, Chance, Fragility, MeshSummary, Notice
from geobeta.spec.document import SERVICE_LIFE
from geobeta_services import reliability
from geobeta_services.reliability import fragility
from geobeta_services.reliability.core.problem import Array
from geobeta_services.reliability.fragility.curve import contributions
from geobeta_services.reliability.fragility.load_levels import FIRST, HIGHEST, LOWEST

from . import results
from .assessing import Meshes, Report, risk_of
from .hazard import annual, chance, extrapolated, tabulated
from .load_states import LoadStates
from .loaded import LoadedFormula
from .means import at_means
from .responses import is_factor
from .sampling_mesh import SamplingMesh
from .sweep_case import SweepCase

# Warnings that the model makes F too high. Others, such as that it collapses, are to be expected under a rare load.
_OF_MODEL = "clipped_at_means", "mechanism_at_limit", "mechanism_at_side", "seismic_stabilises", "tension"


@dataclass(frozen=True)
class Yearly:
    """All that follows from a hazard."""

    annual: Annual
    fragility: Fragility
    notices: list[Notice]
    of_model: list[Notice]  # the solver's, at the means and under the load that contributes most

    def notices_beside(self, given: list[Notice]) -> list[Notice]:
        """The warnings of the curve, without those that are already given for the load under `parameters`."""
        codes, repeated = {notice.code for notice in given}, set(_placed(given))
        own = (notice for notice in self.notices if notice not in repeated)
        return [*own, *(notice for notice in self.of_model if notice.code not in codes)]


def prepared(case: SweepCase) -> tuple[LoadStates, fragility.Hazard]:
    """The load states and the hazard. Raises `InputError`."""
    ((name, given),) = (case.analysis.hazard or {}).items()
    hazard = tabulated(name, given, case.parameters, case.services)
    usual = hazard.load(FIRST)
    states = LoadStates.of(case, name, usual)
    states.check(usual, f"which the hazard exceeds once in {1 / hazard.exceedance(usual):,.0f} years")
    return states.covering([hazard.load(score) for score in (LOWEST, 0.0, 4.0, HIGHEST)]), hazard


def yearly(case: SweepCase, report: Report, single_load: SamplingMesh | None = None) -> Yearly:
    """The curve takes the mesh of the `single_load` if that load is much like the one that contributes most."""
    states, hazard = prepared(case)
    years, name = case.analysis.service_life or SERVICE_LIFE, states.load or ""

    def report_stage(progress: reliability.Progress) -> None:
        report(replace(progress, stage=f"fragility: {progress.stage}"))

    mesh, notices, of_model = None, list[Notice](), list[Notice]()
    if case.method.name == "deterministic":
        found = _deterministic(states, hazard, years, report_stage)
    elif not case.needs_solves:
        found = risk_of(reliability.assessment(LoadedFormula(states), case.options, report_stage, hazard), years)
    else:
        # A sweep over the load has one curve, which must not depend on the point at which the run starts or resumes.
        meshes = Meshes(states, report_stage, None if name in case.analysis.sweep else single_load)
        assessment = reliability.assessment(meshes.coarse(hazard.load(FIRST)), case.options, report_stage, hazard)
        design, own = assessment.design_load, case.parameters[name]
        of_factors = meshes.given and all(map(is_factor, meshes.given.problem.responses))
        section = (
            meshes.reused(own, design) if of_factors and assessment.is_like_design_load(own) else meshes.fine(design)
        )
        assessment.move(section)
        found = risk_of(assessment, years)
        errors = meshes.factor_errors(section, assessment.likeliest_failures())
        found, summary, notices = meshes.widen(found, section.usual, hazard, years, errors)
        mesh = MeshSummary(**summary)
        of_model = [
            Notice(code=notice.code, message=f"With {name} = {design:.4g}, for the fragility curve: {notice.message}")
            for notice in meshes.notices_at_means
            if notice.code in _OF_MODEL
        ]
    curve, (*parts, system), given = found.curve, found.events, (case.analysis.hazard or {})[name]
    low, high = (None, None) if curve.band is None else map(_listed, curve.band)
    return Yearly(
        annual(name, curve, hazard, system, found.life, years).model_copy(
            update={
                "limit_states": {n: Chance(**chance(p)) for n, p in zip(case.limit_states.states, parts, strict=True)},
                "prior": Chance(**chance(found.prior)) if found.prior else None,
            }
        ),
        Fragility(
            parameter=name,
            loads=curve.loads.tolist(),
            pf=_listed(curve.pf),
            lower=low,
            upper=high,
            prior=None if found.prior_curve is None else _listed(found.prior_curve),
            contribution=_listed(contributions(curve, hazard)),
            lasting=curve.lasting,
            method=found.method,
            evaluations=found.evaluations,
            mesh=mesh,
        ),
        [*results.notices(found), *_placed(notices), *extrapolated(name, given, curve, hazard)],
        of_model,
    )


def _deterministic(states: LoadStates, hazard: fragility.Hazard, years: float, report: Report) -> fragility.Risk:
    def g(state: float) -> Array:
        report(reliability.Progress(stage="seeking the critical load", evaluations=0))
        if not states.admits(state):
            return np.full(len(traits.limit_states), np.nan)
        return results.margins(states.case(state), at_means(states.case(state), advice=False))

    base = states.base
    traits = reliability.Traits(
        limit_states=tuple(base.limit_states.states),
        variables={},
        system=base.analysis.system,
        costly=base.needs_solves,
    )
    return fragility.critical_loads(g, traits, hazard, years)


def _placed(notices: list[Notice]) -> Iterator[Notice]:
    return (notice.model_copy(update={"message": f"For the fragility curve: {notice.message}"}) for notice in notices)


def _listed(values: Array) -> list[float]:
    return [float(f"{value:.7g}") for value in values]
