"""The length effect of one case, in the terms of its result."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from geobeta import Chance, Notice, WholeLength
from geobeta_services import reliability
from geobeta_services.reliability import Probability, length_effect
from geobeta_services.reliability.fragility import Hazard, Risk
from geobeta_services.reliability.fragility.notices import UNLIKELY

from .finite_element import FiniteElementProblem
from .formula import FormulaProblem
from .hazard import chance
from .loaded import LoadedFormula, LoadedSection
from .local_margins import local_margin
from .one_load import OneLoad
from .sweep_case import SweepCase

# A limit state governs if it has this share of the Pf of those that should vary along the structure, and the second
# share of the Pf of all.
_GOVERNS, _COUNTS = 0.2, 0.01

_Problem = FormulaProblem | FiniteElementProblem


def at_one_load(case: SweepCase, now: OneLoad, prior: OneLoad) -> length_effect.OverLength:
    """The two differ only after a survived load."""
    problem = prior.problem
    assert problem
    before = prior.with_design_points if case.method.sampled and any(case.relative_scales.values()) else prior.events
    extent = _extent(case, lambda _: (case, problem))
    return length_effect.of_one_load(now.events, before, problem.traits, extent, searched=case.method.searches)


def failure_anywhere(case: SweepCase, then: OneLoad) -> tuple[Chance, list[Notice]]:
    """The chance that a survived load would have caused a failure. The arguments are those of that state."""
    found, notices = Chance(**chance(at_one_load(case, then, then).events[-1])), []
    if (found.pf or 0.0) > 1 - UNLIKELY:
        stood = f"only {1 - (found.pf or 0.0):.2g}" if (found.pf or 0.0) < 1 - 1e-6 else "below one in a million"
        message = (
            f"By this model, the chance that the whole length survived that load was {stood}. "
            "The model, the soil, `along` or the load is more likely wrong than the structure lucky."
        )
        notices.append(Notice(code="survival_unlikely", message=message))
    if in_time := sorted(_in_time(case) & {name for name, scales in case.relative_scales.items() if scales}):
        message = (
            f"A variable of {', '.join(in_time)} varies in time, so the Pf of the whole length counts only that each "
            "cross-section survived. That is approximate, so the interval reaches up to the Pf without the survival."
        )
        notices.append(Notice(code="length_effect_bound", message=message))
    return found, notices


def in_a_year(
    case: SweepCase, risk: Risk, hazard: Hazard, loaded: LoadedFormula | LoadedSection | None
) -> length_effect.OverLength:
    """`loaded` is None if only the load is uncertain."""
    extent = _extent(case, lambda load: (loaded.states.case(load), loaded.at(load)) if loaded else None)
    return length_effect.of_curves(risk, hazard, extent)


def whole_length(case: SweepCase, found: length_effect.OverLength) -> WholeLength:
    *parts, system = (
        WholeLength(**chance(event), factor=factor, length=case.length)
        for event, factor in zip(found.events, found.factors, strict=True)
    )
    return system.model_copy(update={"limit_states": dict(zip(case.limit_states.states, parts, strict=True))})


def notices(case: SweepCase, sections: Sequence[Probability], found: length_effect.OverLength) -> Iterator[Notice]:
    """`sections` are the probabilities of the cross-section."""
    pf = {name: event.pf or 0.0 for name, event in zip(case.limit_states.states, sections, strict=False)}
    typed, variables = case.analysis.typed_limit_states(), case.analysis.variables.keys()
    uniform = {name for name, state in typed.items() if not state.varies_along}
    uniform |= {name for name in pf if variables.isdisjoint(case.usage.behind(name))}
    total, of_others = sum(pf.values()), sum(own for name, own in pf.items() if name not in uniform)
    for (name, own), varies in zip(pf.items(), found.varies, strict=True):
        governs = own >= max(_GOVERNS * (total if name in uniform else of_others), _COUNTS * total)
        if governs and (own or not total) and not varies:
            message = (
                f"No variable that matters to limit state {name} has `along`, so its Pf over the whole length is that "
                "of one cross-section."
            )
            if name in uniform:
                message += " That is right if its crest and its load are the same all along."
                yield Notice(code="no_length_effect", message=message, severity="info")
            else:
                yield Notice(code="no_length_effect", message=f"{message} That is too low if its soil varies.")
    for name in found.assumed:
        message = (
            f"Too little is known of how {name} fails to compute its length effect, so all of its uncertainty is "
            "taken to vary at the shortest `along`. That is on the safe side. Use method.type auto."
        )
        yield Notice(code="length_effect_bound", message=message)


def _extent(case: SweepCase, under: Callable[[float], tuple[SweepCase, _Problem] | None]) -> length_effect.Extent:
    """`under` gives the case and its problem under a load."""

    def local(event: int, load: float, point: reliability.DesignPoint) -> length_effect.LocalMargin | None:
        return local_margin(*found, event, point) if (found := under(load)) else None

    return length_effect.Extent(
        case.relative_scales, case.options.seed, lambda event: partial(local, event), _in_time(case)
    )


def _in_time(case: SweepCase) -> frozenset[str]:
    """The limit states with a variable that varies in time."""
    changing = {name for name, variable in case.analysis.effective_variables().items() if variable.varies_in_time}
    return frozenset(name for name in case.limit_states.states if changing & set(case.usage.behind(name)))
