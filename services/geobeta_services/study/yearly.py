"""The fragility curve and the yearly Pf of one point of a sweep."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geobeta import Annual, Chance, Fragility, InvestigationResult, MeshSummary, ModeCurve, Notice
from geobeta.spec.document import SERVICE_LIFE
from geobeta_services import reliability
from geobeta_services.reliability import fragility
from geobeta_services.reliability.core.problem import Array
from geobeta_services.reliability.fragility.curve import contributions
from geobeta_services.reliability.fragility.load_levels import FIRST, HIGHEST, LOWEST

from . import investigation, length, results, typed
from .assessing import Meshes, Report, risk_of, staged
from .hazard import annual, chance, extrapolated, tabulated
from .load_states import LoadStates
from .loaded import LoadedFormula, LoadedSection
from .means import at_means
from .recorder import SampleToPicture
from .sampling_mesh import SamplingMesh
from .section import AtMeans
from .sweep_case import SweepCase
from .yearly_points import YearlyPoints

# Warnings that the model makes F too high. Others, such as that it collapses, are to be expected under a rare load.
_OF_MODEL = "clipped_at_means", "mechanism_at_limit", "mechanism_at_side", "seismic_stabilises", "tension"


@dataclass(frozen=True)
class Yearly:
    """All that follows from a hazard."""

    annual: Annual
    fragility: Fragility
    notices: list[Notice]
    of_model: list[Notice]  # the solver's, at the means and under the load that contributes most
    failures: dict[str, SampleToPicture]  # by limit state, its yearly design point
    investigation: InvestigationResult | None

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

    report_stage = staged(report, "fragility")
    loaded: LoadedFormula | LoadedSection | None = None
    mesh, notices, of_model = None, list[Notice](), list[Notice]()
    if case.method.name == "deterministic":
        found = _deterministic(states, hazard, years, report_stage)
    elif not case.needs_solves:
        loaded = LoadedFormula(states)
        found = risk_of(reliability.assessment(loaded, case.options, report_stage, hazard), years)
    else:
        # A sweep over the load has one curve, which must not depend on the point at which the run starts or resumes.
        meshes = Meshes(states, report_stage, None if name in case.analysis.sweep else single_load)
        coarse = meshes.coarse(hazard.load(FIRST), case.parameters[name])
        assessment = reliability.assessment(coarse, case.options, report_stage, hazard)
        assessment.move(loaded := meshes.for_curve(assessment, coarse, case.parameters[name]))
        found = risk_of(assessment, years)
        errors = meshes.factor_errors(loaded, assessment)
        found, summary, notices = meshes.widen(found, loaded.usual, hazard, years, errors)
        mesh = MeshSummary(**summary)
        of_model = [
            Notice(code=notice.code, message=f"With {name} = {load:.4g}, for the fragility curve: {notice.message}")
            for load, notice in meshes.notices_at_means
            if notice.code in _OF_MODEL
        ]
    curve, given, names = found.curve, (case.analysis.hazard or {})[name], list(case.limit_states.states)
    points = YearlyPoints(found, loaded, name)
    *parts, system = points.chances()
    notices = [*results.notices(found), *_placed(notices), *extrapolated(name, given, curve, hazard)]
    of_model += _outside_formulas(states, dict(zip(names, found.curves, strict=False)), hazard)
    if over_length := length.in_a_year(case, found, hazard, loaded) if case.length else None:
        notices += length.notices(case, found.events, over_length)
    soundings, own = investigation.in_a_year(states.base, found, name) if case.analysis.investigation else (None, [])
    notices += own
    return Yearly(
        annual(name, curve, hazard, found.events[-1], found.life, years).model_copy(
            update={
                **dict(system),
                "limit_states": dict(zip(names, parts, strict=True)),
                "whole_length": over_length and length.whole_length(case, over_length),
                "prior": Chance(**chance(found.prior)) if found.prior else None,
            }
        ),
        Fragility(
            **dict(_as_listed(curve)),
            parameter=name,
            loads=curve.loads.tolist(),
            prior=None if found.prior_curve is None else _listed(found.prior_curve),
            limit_states=dict(zip(names, map(_as_listed, found.curves), strict=False)) if len(names) > 1 else {},
            whole_length=_as_listed(over_length.curve) if over_length else None,
            contribution=_listed(contributions(curve, hazard)),
            lasting=curve.lasting,
            method=found.method,
            evaluations=found.evaluations,
            mesh=mesh,
        ),
        notices,
        of_model,
        points.to_picture(),
        soundings,
    )


def _outside_formulas(states: LoadStates, curves: dict[str, fragility.Curve], hazard: fragility.Hazard) -> list[Notice]:
    """The warnings of each typed limit state under the load that contributes most to it. Waves often grow with that."""
    found: list[Notice] = []
    for name in states.base.analysis.typed_limit_states():
        if (load := fragility.peak(curves[name], hazard)) is not None and states.admits(load):
            found += typed.notices(states.case(load), AtMeans(), [name], f"With {states.load} = {load:.4g}, ")
    return found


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


def _as_listed(curve: fragility.Curve) -> ModeCurve:
    low, high = (None, None) if curve.band is None else map(_listed, curve.band)
    return ModeCurve(pf=_listed(curve.pf), lower=low, upper=high)


def _listed(values: Array) -> list[float]:
    return [float(f"{value:.7g}") for value in values]
