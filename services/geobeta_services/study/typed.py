"""The responses and warnings of typed limit states, and the definitions that are reported, at the means."""

from collections.abc import Collection, Iterator

from geobeta import Notice

from .section import AtMeans
from .sweep_case import SweepCase


def responses(case: SweepCase, means: AtMeans) -> dict[str, float]:
    """By flat name."""
    scope = _scope(case, means)
    return {name: formula.value(scope) for name, formula in case.analysis.derived_responses().items()}


def notices(case: SweepCase, means: AtMeans, only: Collection[str] = (), when: str = "") -> Iterator[Notice]:
    """Warn of inputs outside a formula's range. It skips a limit state that needs a response which `means` lacks."""
    scope, units = _scope(case, means), case.analysis.units
    for name, state in case.analysis.typed_limit_states().items():
        formulas = {step: state.expression(step, units) for step in (*state.inputs(units), *state.steps())}
        if name in (only or [name]) and all(formula.names <= scope.keys() for formula in formulas.values()):
            for key, cause in state.doubts({step: formula.value(scope) for step, formula in formulas.items()}, units):
                yield Notice(code="outside_formula_range", message=f"{when}limit_states.{name}.{key}: {cause}")


def _scope(case: SweepCase, means: AtMeans) -> dict[str, float]:
    return {**case.parameters, **case.space.layout.means, **means.responses}
