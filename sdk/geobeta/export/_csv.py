"""The results of an analysis as tables."""

import io
import math
import os
from collections.abc import Iterable, Iterator
from csv import DictWriter
from pathlib import Path
from typing import Any

from geobeta._results import AnalysisResult, Chance, Mechanism, Reliability, Result, WholeLength
from geobeta.spec.assessment import level_of, modes, scenario_shares
from geobeta.spec.decisions import factored_checks, is_passed, overall_outcome
from geobeta.spec.quantities import SYSTEM, flatten, fragility_points, limit_states_and_system
from geobeta.spec.wording import printable

# A spreadsheet runs a cell that starts with one of these. With `;` for a separator, a cell starts after each `;` too.
_FORMULA = tuple("=+-@＝＋－＠")


def csv(outcome: AnalysisResult, path: str | os.PathLike[str] | None = None) -> str:
    """The results as CSV, with a row for each limit state at each point. It is written to `path` if that is given.

    The file is UTF-8 with a byte order mark, which Excel needs.
    """
    rows = [row for point, result in enumerate(outcome.results) for row in _rows(outcome, point, result)]
    later = [row for result in outcome.results for row in _assessment(result)]
    last = [row for result in outcome.results for row in _decisions(result)]
    return _table([rows, later, last], ("point", "status"), path)


def fragility_csv(outcome: AnalysisResult, path: str | os.PathLike[str] | None = None) -> str:
    """The fragility curves as CSV, with a row for each load.

    It is written as by `csv`, and is empty without `hazard`.
    """
    rows = [row for point, result in enumerate(outcome.results) for row in _curve(point, result)]
    later = [row for result in outcome.results for row in _further_curves(result)]
    return _table([rows, later], ("point", "parameter", "load", "pf"), path)


def _table(parts: list[list[dict[str, Any]]], usual: Iterable[str], path: str | os.PathLike[str] | None) -> str:
    """Write rows as CSV. `usual` are the headings to use if there are no rows.

    Each of `parts` has some cells of every row. Their columns follow in that order, so that no column of an earlier
    release moves.
    """
    cells = [
        {escape_formula(key): _cell(value) for part in row for key, value in part.items()}
        for row in zip(*parts, strict=True)
    ]
    table = io.StringIO()
    writer = DictWriter(
        table, list(dict.fromkeys(escape_formula(key) for part in parts for row in part for key in row) or usual)
    )
    writer.writeheader()
    writer.writerows(cells)
    if path is not None:
        Path(path).write_bytes(table.getvalue().encode("utf-8-sig"))
    return table.getvalue()


def _rows(outcome: AnalysisResult, point: int, result: Result) -> Iterator[dict[str, Any]]:
    """The rows of one point. A user's name in a heading gets a prefix, so that no two columns have the same."""
    first = {"point": point, **_prefixed("parameters", result.parameters)}
    last = {"responses": result.responses, "mesh": result.mesh.model_dump(exclude={"zones"}) if result.mesh else {}}
    last["locations"] = {name: {"x": x, "y": y} for name, (x, y) in result.locations.items()}
    if slip := result.mechanism:
        last["mechanism"] = _slip(slip)
    if main := result.main_mechanism:
        last["main_mechanism"] = {"factor_of_safety": main.factor_of_safety, **_slip(main)}
    if by_slices := result.cross_check:
        last["cross_check"] = by_slices.model_dump(include={"factor_of_safety", "limit_analysis", "radius"})
        last["cross_check"]["centre"] = dict(zip("xy", by_slices.centre, strict=True))
    last["statistics"] = {name: found.model_dump() for name, found in result.statistics.items()}
    effort = {"method": result.method, "evaluations": result.evaluations, "seed": outcome.seed}
    # One with no points is about the whole analysis.
    serious = (w.code for w in outcome.warnings if w.severity == "serious" and (point in w.points or not w.points))
    state = {"status": outcome.status, "serious_warnings": " ".join(dict.fromkeys(serious))}
    for own in [_reliability(result, *event) for event in limit_states_and_system(result)] or [{}]:
        yield first | own | _risk(result, own.get("limit_state")) | flatten(last) | effort | state


def _curve(point: int, result: Result) -> Iterator[dict[str, Any]]:
    if (curve := result.fragility) is None:
        return
    others = {name: value for name, value in result.parameters.items() if name != curve.parameter}
    for row, (load, chance) in enumerate(fragility_points(curve)):
        yield {
            "point": point,
            **_prefixed("parameters", others),
            "parameter": curve.parameter,
            "load": load,
            **_chance(chance),
            **({"prior.pf": curve.prior[row]} if curve.prior else {}),
            "contribution": curve.contribution[row] if curve.contribution else None,
        }


def _assessment(result: Result) -> Iterator[dict[str, Any]]:
    """The further cells of each row of `_rows`. The verdict and the scenarios stand in the system's row only."""
    shares = {mode.name: mode.share for mode in modes(result)}
    if result.target and len(result.limit_states) > 1:
        shares = dict(result.target.shares)
    for name in [name for name, _ in limit_states_and_system(result)] or [SYSTEM]:
        is_system = name == SYSTEM or len(result.limit_states) <= 1
        found: dict[str, Any] = {"whole_length": _whole_length(result.whole_length, None if is_system else name)}
        if annual := result.annual:
            own = annual if is_system else annual.limit_states[name]
            found["annual"] = {
                "whole_length": _whole_length(annual.whole_length, None if is_system else name),
                "importance": own.importance or {},
                "design_point": own.design_point or {},
            }
        if any(shares.values()):
            found["share"] = shares.get(name)
        if is_system:
            found |= _judged(result)
        yield flatten(found | _of_zones_and_times(result))


def _decisions(result: Result) -> Iterator[dict[str, Any]]:
    """The cells of `design`, `partial_factors` and `investigation` for each row of `_rows`."""
    for name in [name for name, _ in limit_states_and_system(result)] or [SYSTEM]:
        found: dict[str, Any] = {}
        is_system = name == SYSTEM or len(result.limit_states) <= 1
        if is_system and (design := result.design):
            found["design"] = {"found": design.found, "cost": design.cost, "at_limits": " ".join(design.at_limits)}
        if result.factored:
            found["factored"] = _factored(result, name) | {"responses": result.factored.responses}
        if is_system and (investigation := result.investigation):
            found["investigation"] = {"beta": investigation.beta, "out_of_reach": investigation.out_of_reach}
            for best in investigation.places[:1]:
                low, high = best.beta_range or (None, None)
                found["investigation"] |= best.model_dump(exclude={"beta_range"}) | {"beta_low": low, "beta_high": high}
        yield flatten(found)


def _factored(result: Result, name: str) -> dict[str, Any]:
    """A limit state's least margin over the scenarios, and whether it is passed. The system passes if all do."""
    margins = [factored.margins[name] for _, factored in factored_checks(result) if name in factored.margins]
    if not margins:
        return {"margin": None, "passed": (outcome := overall_outcome(result)) and outcome == "passed"}
    least = min(margins, key=lambda margin: -math.inf if margin is None else margin)
    return {"margin": least, "passed": is_passed(least)}


def _whole_length(whole: WholeLength | None, name: str | None) -> dict[str, Any]:
    """Of the limit state with this name, or else of the system."""
    own = whole.limit_states.get(name) if whole and name is not None else whole
    return {**_chance(own), "factor": own.factor, "length": own.length} if own else {}


def _judged(result: Result) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if target := result.target:
        found |= {"verdict": result.verdict, "target": target.model_dump(include={"pf", "beta", "reason"})}
    if result.scenarios:
        found["scenario"] = result.scenario
        found["scenarios"] = {
            one.scenario.name: {"probability": one.scenario.probability, "weight": one.weight, "share": one.share}
            | (_chance(one.estimate) if one.estimate else {})
            for one in scenario_shares(result)
        }
    return found


def _of_zones_and_times(result: Result) -> dict[str, Any]:
    zones: dict[str, Any] = {name: {} for name in result.zones}
    for name, zone in result.zones.items():
        if slip := zone.mechanism:
            zones[name]["mechanism"] = _slip(slip)
        if main := zone.main_mechanism:
            zones[name]["main_mechanism"] = {"factor_of_safety": main.factor_of_safety, **_slip(main)}
        if result.mesh and (mesh := result.mesh.zones.get(name)):
            zones[name]["mesh"] = mesh.model_dump(exclude={"zones"})
    units = {name: unit for name, unit in result.response_units.items() if unit}
    return {"zones": zones, "times": result.times, "response_units": units}


def _further_curves(result: Result) -> Iterator[dict[str, Any]]:
    """For each row of `_curve`, the Pf of the whole length and of each limit state."""
    if (curve := result.fragility) is None:
        return
    curves = {"whole_length": curve.whole_length} | {f"limit_states.{n}": one for n, one in curve.limit_states.items()}
    for row in range(len(curve.loads)):
        yield {
            f"{name}.{key}": values[row] if values else None
            for name, one in curves.items()
            if one
            for key, values in (("pf", one.pf), ("pf_low", one.lower), ("pf_high", one.upper))
        }


def _slip(slip: Mechanism) -> dict[str, float]:
    return {"x_from": slip.x_range[0], "x_to": slip.x_range[1], "depth": slip.depth}


def _reliability(result: Result, name: str, state: Reliability) -> dict[str, Any]:
    return {
        "limit_state": name,
        **_chance(state),
        **state.model_dump(include={"cov", "margin", "performance_level", "collapse_share"}),
        "performance_level": level_of(state, result),
        **_prefixed("importance", state.importance),
        **_prefixed("design_point", state.design_point),
    }


def _risk(result: Result, name: str | None) -> dict[str, Any]:
    """The yearly and prior figures of one row. The service life and the load stand in the system's row only."""
    found: dict[str, Any] = {}
    is_system = name == SYSTEM or len(result.limit_states) <= 1
    if survived := result.survived:
        found["prior"] = _chance(survived.prior if is_system else survived.prior_limit_states[name or ""])
    if annual := result.annual:
        found["annual"] = _chance(annual if is_system else annual.limit_states[name or ""])
        if is_system:
            found["annual"] |= {"load": annual.load, "return_period": annual.return_period}
        if is_system and (life := annual.service_life):
            found["service_life"] = {"years": life.years, **_chance(life)}
    return flatten(found)


def _chance(state: Reliability | Chance) -> dict[str, Any]:
    low, high = state.interval or (None, None)
    # No sample failed, or none stood: the interval is then all that is known.
    bound = None if state.pf is None else state.pf in (0, 1) and state.interval is not None
    return {"pf": state.pf, "pf_low": low, "pf_high": high, "beta": state.beta, "pf_is_bound": bound}


def _prefixed(word: str, values: dict[str, Any] | None) -> dict[str, Any]:
    return flatten({word: values or {}})


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "true" if value else "false"
    return escape_formula(value) if isinstance(value, str) else value


def escape_formula(given: str) -> str:
    """Put a `'` before text that a spreadsheet would run as a formula, and spell out control characters."""
    parts = printable(given).split(";")
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(_FORMULA) else part for part in parts)
