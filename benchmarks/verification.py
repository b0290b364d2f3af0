"""Prints tables of docs/validation/solver.md: known answers, and the error estimate against much finer meshes."""

from pathlib import Path

import numpy as np
import yaml
from random_models import case_of, random_slope

from geobeta import Model
from geobeta_fem.adaptation.adapt import AdaptedSolution, adapt
from geobeta_fem.model.case import Case
from geobeta_fem.model.units import UNITS
from geobeta_fem.options import Options

_KNOWN = Path(__file__).parents[1] / "tests/fem"
_FINER = 0.0025  # the tolerance of the mesh that stands in for the truth


def _measured(case: Case) -> tuple[AdaptedSolution, float, float]:
    """The default solve, its F, and its error against a finer mesh, with that mesh's own estimated error added."""
    default, finer = adapt(case, 0.01, Options()), adapt(case, _FINER, Options())
    factor = default.outcome.responses["factor_of_safety"]
    truth = finer.outcome.responses["factor_of_safety"] / (1 + (finer.error or 0.0))
    return default, factor, factor / truth - 1 if truth else np.nan


def _structures() -> None:
    print("\n| Case | Source | Response | Known | geobeta |\n" + "| --- " * 5 + "|")
    for name, item in yaml.safe_load((_KNOWN / "structures/known_structures.yaml").read_text(encoding="utf-8")).items():
        case = Case(Model.model_validate(item["model"]), UNITS["si"], {}, {}, tuple(item["known"]))
        found, label = adapt(case, 0.01, Options()).outcome.responses, f"{name} | {item['source']}"
        for response, value in item["known"].items():
            known = " to ".join(f"{number:g}" for number in np.atleast_1d(value))
            print(f"| {label} | `{response}` | {known} | {found[response]:.5g} |", flush=True)
            label = "|"


def main() -> None:
    known = yaml.safe_load((_KNOWN / "stability/known.yaml").read_text(encoding="utf-8"))
    print(
        "| Case | Source | Known | geobeta | Elements | Estimated error | Against a finer mesh |\n" + "| --- " * 7 + "|"
    )
    for name, item in known.items():
        case = Case(Model.model_validate(item["model"]), UNITS[item.get("units", "si")], {}, {}, ("factor_of_safety",))
        found, factor, error = _measured(case)
        value = " to ".join(f"{number:g}" for number in sorted(set(item.get("published") or [item["exact"]])))
        figures = f"{factor:.4f} | {len(found.solver.mesh):,} | {found.error:.2%} | {error:.2%}"
        print(f"| {name} | {item['source']} | {value} | {figures} |", flush=True)

    _structures()
    pairs = []
    for seed in range(40):
        found, factor, error = _measured(case_of(random_slope(seed)))
        if 0.2 <= factor <= 20:
            pairs.append((error, found.error))
    errors, estimates = np.array(pairs).T
    print(f"\n{len(pairs)} random slopes with F from 0.2 to 20, least, median and most:")
    print("error, %:", np.quantile(100 * errors, [0, 0.5, 1]).round(2), "above 1%:", np.count_nonzero(errors > 0.01))
    print("above 1% without a warning:", np.count_nonzero((errors > 0.01) & (estimates <= 0.01)))
    print("estimate / error:", np.quantile(estimates / errors, [0, 0.5, 1]).round(2))


if __name__ == "__main__":
    main()
