"""Imported D-Stability models against the results that their files hold.

    python benchmarks/d_stability.py circles FOLDER   Bishop's F on each stored circle, and at each stored design point
    python benchmarks/d_stability.py slices FOLDER    pore pressure and undrained strength under each stored slice
    python benchmarks/d_stability.py run FILE [SCENARIO [CALCULATION]]    our own F or β, beside the stored one

FOLDER holds .stix files. docs/how-to/d-stability.md names the public ones that its figures come from.
"""

import argparse
import json
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import geobeta
from geobeta import stix
from geobeta_fem.discretisation.mesh_plan import mesh_plan
from geobeta_fem.mesh import first_mesh
from geobeta_fem.model.case import Case
from geobeta_fem.model.units import UNITS
from geobeta_fem.slices.bishop import bishop
from geobeta_fem.slices.given_circle import arcs_of
from geobeta_fem.slices.profile import Profile
from geobeta_fem.solver.solver import Solver
from geobeta_fem.solver.stage_samples import StageSamples

_ELEMENTS = 20_000  # nothing is solved on them, so they can be many


def calculations(folder: Path) -> Iterator[tuple[str, geobeta.Imported, dict[str, Any]]]:
    """Each calculation that has a stored result: a title, its import, and that result as the file has it."""
    for file in sorted(folder.glob("*.stix")):
        archive, parts = zipfile.ZipFile(file), dict[str, list[Any]]()
        for name in filter(lambda name: name.endswith(".json"), archive.namelist()):
            parts.setdefault(name.replace("\\", "/").partition("/")[0], []).append(json.loads(archive.read(name)))
        results = {result["Id"]: result for result in parts.get("results", ())}
        for scenario in parts.get("scenarios") or parts["stages"]:
            for index, one in enumerate(scenario.get("Calculations", [scenario]), 1):
                if one["ResultId"] in results:
                    imported = stix.read(file, scenario=scenario["Label"], calculation=str(index))
                    yield (
                        f"{file.stem}: {imported.scenario}: {imported.calculation}",
                        imported,
                        results[one["ResultId"]],
                    )


def profile_of(analysis: geobeta.Analysis, values: dict[str, float]) -> tuple[Profile, Any]:
    """The soil and water of the last stage, with these values of the variables; and that stage."""
    model = analysis.without_definitions().model
    assert model
    case = Case(model, UNITS["si"], {}, values, ("factor_of_safety",))
    solver = Solver(case, first_mesh(mesh_plan(case), _ELEMENTS))
    sample = StageSamples(solver, solver.means)[max(len(model.stages), 1)].sample
    return Profile(sample), sample.stage


def design_point(analysis: geobeta.Analysis, result: dict[str, Any]) -> dict[str, float]:
    """The stored design point. Each variable is told by its distribution, since u = −α β there."""
    stored = [one for key, entries in result.items() if key.endswith("Contributions") for one in entries]
    values = {}
    for name, variable in analysis.variables.items():
        spread = np.sqrt(np.log1p((float(variable.std or 0) / float(variable.mean or 0)) ** 2))
        at = [
            variable.mean * np.exp(-spread * (spread / 2 + one["Alpha"] * result["ReliabilityIndex"])) for one in stored
        ]
        fits = [(abs(one["Alpha"]), x) for one, x in zip(stored, at, strict=True) if abs(x / one["Value"] - 1) < 1e-3]
        values[name] = max(fits)[1] if fits else np.nan
    return values


def circles(folder: Path) -> None:
    print("| Calculation | Stored | Imported | Difference |\n| --- | --- | --- | --- |")
    for title, imported, result in calculations(folder):
        analysis = imported.analysis
        if not (analysis.model and analysis.model.cross_check and (circle := analysis.model.cross_check.circle)):
            continue
        values, stored = {}, imported.stored_factor_of_safety
        if stored is None:  # at the design point, F is the model factor
            values, title = design_point(analysis, result), f"{title}, at the design point"
            stored = result["CalculationContributions"][0]["Value"]
        if np.isnan(list(values.values())).any():
            print(f"| {title} | {stored:.4f} | the design point does not fit the stored distributions | |")
            continue
        profile, stage = profile_of(analysis, values)
        factor = bishop(profile, arcs_of(circle, stage, profile), 1_000).factor.min()
        print(f"| {title} | {stored:.4f} | {factor:.4f} | {factor / stored - 1:+.1%} |")


def slices(folder: Path) -> None:
    print("The median and the 95th percentile of the differences, in kPa.\n")
    print("| Calculation | Slices | su | Pore pressure in drained soil |\n| --- | --- | --- | --- |")
    for title, imported, result in calculations(folder):
        if not (stored := result.get("Slices")):
            continue
        profile, _ = profile_of(imported.analysis, {})
        middles = [[(one["BottomLeft"][axis] + one["BottomRight"][axis]) / 2 for axis in "XZ"] for one in stored]
        soil = profile.soil(*(np.array(middles) - profile.frame.origin).T)

        def column(key: str, stored: list[Any] = stored) -> Any:
            return np.array([float(one.get(key) or 0) for one in stored])

        with np.errstate(all="ignore"):
            effective = column("EffectiveStress")
            su = column("SInput") * effective * (column("YieldStress") / effective) ** column("MInput")
        undrained = np.isfinite(su) & (su > 0)
        drained = ~undrained & (soil.friction > 0)
        errors = (soil.cohesion - su)[undrained], (soil.pressure - column("TotalPorePressure"))[drained]
        found = (", ".join(f"{x:.2f}" for x in np.percentile(abs(one), [50, 95])) if len(one) else "" for one in errors)
        print(f"| {title} | {len(stored)} | {' | '.join(found)} |")


def run(file: Path, scenario: str | None = None, calculation: str | None = None) -> None:
    imported, start = stix.read(file, scenario=scenario, calculation=calculation), time.perf_counter()
    result = geobeta.run(
        imported.document | {"method": {"seed": 1}} if imported.analysis.variables else imported.document
    )
    found = result.results[0]
    print(f"{file.stem}: {imported.scenario}: {imported.calculation}, in {time.perf_counter() - start:.0f} s")
    print(f"  stored: F = {imported.stored_factor_of_safety}, β = {imported.stored_beta}")
    print(f"  ours: {found.responses}, {found.system and (found.system.beta, found.system.interval)}")
    print(f"  {found.mechanism}; main slip: {found.main_mechanism}; {found.cross_check}")
    print(*(f"  {warning.code}: {warning.message}" for warning in result.warnings), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["circles", "slices", "run"])
    parser.add_argument("path", type=Path)
    parser.add_argument("labels", nargs="*")
    given = parser.parse_args()
    globals()[given.what](given.path, *given.labels)
