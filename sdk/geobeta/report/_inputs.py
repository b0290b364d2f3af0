"""The chapter of inputs: the section, and the document as tables."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from geobeta import plots
from geobeta._decisions import DesignResult
from geobeta._display.html import Html, facts, note, table, tag, topic
from geobeta._display.results import swept
from geobeta._document.analysis import Analysis
from geobeta._document.model import Model
from geobeta._document.typed import TypedLimitState
from geobeta._document.variables import Variable
from geobeta._document.water import Water
from geobeta.details import Details, Section
from geobeta.report import _typed
from geobeta.report._html import picture
from geobeta.report._units import ABOVE_WATER, keys_of, unit_of_key, unit_of_load
from geobeta.spec.formatting import counted, settings
from geobeta.spec.quantities import UNITS

_MOST_STAGES = 12  # that are drawn
_MOST_ITEMS = 24  # of a list in a cell
_COLUMNS = 4  # materials or structures side by side
_WORDS = {
    "youngs_modulus": "Young's modulus",
    "poissons_ratio": "Poisson's ratio",
    "ru": "ru",
    "b_bar": "B-bar",
    "shansep.ratio": "SHANSEP: ratio S",
    "shansep.exponent": "SHANSEP: exponent m",
    "shansep.pop": "SHANSEP: POP",
    "shansep.ocr": "SHANSEP: OCR",
    "shansep.stage": "SHANSEP: POP or OCR at the end of",
}


def chapter(
    analysis: Analysis, details: Details | None, section: Section | None, design: DesignResult | None
) -> Iterator[Html | None]:
    model, units = analysis.model, UNITS[analysis.units]
    yield facts(_assessed(analysis))
    if model:
        yield topic("Section", *_section(analysis, details, details.section if details else section))
    defined = [{"Limit state": name, "g": _margin(g)} for name, g in analysis.effective_limit_states().items()]
    when = "any does" if analysis.system == "series" else "all do"
    joined = f" They form a {analysis.system} system, which fails if {when}."
    yield topic(
        "Limit states", table(defined), note("Failure is g ≤ 0." + joined * (len(defined) > 1) if defined else None)
    )
    yield from _typed.inputs(analysis)
    definitions = [{"Name": name, "Stands for": tag("code", text)} for name, text in analysis.definitions.items()]
    yield topic("Definitions", table(definitions))
    yield topic("Parameters", table(_parameters(analysis, design)))
    scenarios = [
        {"Scenario": one.name, "Probability": _text(one.probability), "Parameters": _text(one.parameters) or "as above"}
        for one in analysis.scenarios
    ]
    yield topic("Scenarios", table(scenarios))
    yield topic("Hazard", *_hazard(analysis))
    survived = [{"Parameter": name, "Value": _text(value)} for name, value in (analysis.survived or {}).items()]
    yield topic("Survived load", table(survived))
    variables = [_variable(name, variable, units["length"]) for name, variable in analysis.variables.items()]
    pairs = [
        {"Between": " and ".join(pair.between), "Pearson's ρ": _text(pair.value)} for pair in analysis.correlations
    ]
    independent = "All other pairs are independent." if pairs else "The variables are independent."
    described = [
        {"Variable": name, "Description": variable.description, "Source": variable.source}
        for name, variable in analysis.variables.items()
        if variable.description or variable.source
    ]
    along = "A variable without a scale along the structure is the same over its whole length."
    remarks = [independent] * (len(variables) > 1) + [along] * (analysis.length is not None and bool(variables))
    yield topic("Random variables", table(variables), table(pairs), note(" ".join(remarks)), table(described))
    if model:
        yield from _model(model, analysis.units)


def _parameters(analysis: Analysis, design: DesignResult | None) -> list[dict[str, str]]:
    """Those that `design` varies have the values that it chose, and none if it did not finish."""
    ranges, chosen = analysis.design.vary if analysis.design else {}, design.parameters if design else {}
    values = {name: _text(value) for name, value in analysis.parameters.items()}
    values |= {name: f"swept: {_text(swept)}" for name, swept in analysis.sweep.items()}
    values |= {name: _text(chosen.get(name, "not chosen")) for name in ranges}
    return [
        {"Parameter": name, "Value": value, "Range of the design": " to ".join(map(_text, ranges.get(name, ())))}
        for name, value in values.items()
    ]


def _assessed(analysis: Analysis) -> dict[str, str]:
    found = {}
    if analysis.length is not None:
        found["Length"] = f"{_text(analysis.length)} {UNITS[analysis.units]['length']}"
    if target := analysis.target:
        bound = (
            f"β ≥ {_text(target.beta)}"
            if target.pf is None
            else f"Pf ≤ {_text(float(f'{pf:.6g}') if isinstance(pf := target.pf, float) else pf)}"
        )
        found["Target"] = bound + " in a year" * bool(analysis.hazard) + ", anywhere along the length" * bool(found)
    if design := analysis.design:
        found["Cost to minimise"] = tag("code", design.minimise)
    if factors := analysis.partial_factors:
        found["Partial factors"] = factors if isinstance(factors, str) else _text(factors.to_dict())
    if asked := analysis.investigation:
        found["Sounding"] = _text({key: value for key, value in asked.to_dict().items() if value})
    return found


def _section(analysis: Analysis, details: Details | None, section: Section | None) -> Iterator[Html | None]:
    if section is None:
        yield note("It could not be drawn.")
        return
    at = ""
    if analysis.sweep:
        at = f" with {swept(analysis, details.result)}" if details else " at the first point of the sweep"
    if analysis.design:
        chosen = details and details.result.design
        at = f" of the design, with {settings(chosen.parameters)}" if chosen else " with the document's starting values"
    if analysis.scenarios:
        at += f" in scenario {details.result.scenario}" if details else " in the likeliest scenario"
    caption = f"The section{at}." + " Variables are at their means." * bool(analysis.variables)
    count = len(section.stages)
    for index in sorted({0, *range(count)[1 - _MOST_STAGES :]}):
        yield picture(caption, plots.section, section, index)
    if count > _MOST_STAGES:
        yield note(f"The first {count - _MOST_STAGES} stages are not drawn.")


def _hazard(analysis: Analysis) -> Iterator[Html | None]:
    for name, hazard in (analysis.hazard or {}).items():
        if hazard.return_periods:
            rows = [{"Return period (years)": _text(years), f"{name} ": _text(x)} for years, x in hazard.return_periods]
            yield from (table(rows), note("Linear in log(years) between the rows, and extended both ways."))
        else:
            yield from (table([_variable(name, hazard.variable(), "")]), note("This is the largest value of a year."))


def _model(model: Model, system: str) -> Iterator[Html | None]:
    units = UNITS[system]
    shansep = "SHANSEP: su = S · σ′v · (yield stress / σ′v)^m. The yield stress keeps the greatest σ′v of all stages."
    uses_shansep = any(side.shansep for material in model.materials.values() for side in material.sides())
    b_bar = "By default, B-bar is 1 for soil in total stress and soil with a degree of consolidation, and else 0."
    uses_b_bar = any(stage.days is not None or stage.consolidation for stage in model.stages)
    remarks = " ".join([shansep] * uses_shansep + [b_bar] * uses_b_bar)
    yield topic("Materials", *_side_by_side(model.materials, system), note(remarks))
    regions = [
        {"Region": index, "Name": region.name, "Material": region.material, "Corners": _text(region.polygon)}
        for index, region in enumerate(model.regions)
    ]
    yield topic("Regions", table(regions))
    per = "The numbers of beams and geogrids are per unit length of wall; those of other structures are per member."
    yield topic("Structures", *_side_by_side(model.structures, system), note(per if model.structures else None))
    loads = [
        {
            "Load": f"L{index}",
            "Name": load.name,
            "Type": load.type,
            "Value": _text(load.value),
            "Unit": unit_of_load(load.type, system),
            "Action": ("variable" if load.variable else "permanent") * any(one.variable for one in model.loads),
        }
        | {key.capitalize(): _text(getattr(load, key, None)) for key in ("line", "at", "width")}
        for index, load in enumerate(model.loads)
    ]
    yield topic("Loads", table(loads), facts({"Earthquake": model.seismic and _text(model.seismic.to_dict())}))
    yield topic("Water" + " before the first stage" * bool(model.stages), facts(_water(model.water, units)))
    timed = any(stage.days is not None for stage in model.stages)
    stages = [
        {"Stage": stage.name, "Removes": _text(stage.remove), "Adds": _text(stage.add)}
        | {
            "Days": _text(stage.days) or ("steady" if timed else ""),
            "Degree of consolidation": _text(stage.consolidation),
        }
        | {"New materials": _text(stage.materials), "New water": stage.water and facts(_water(stage.water, units))}
        for stage in model.stages
    ]
    yield topic("Stages", table(stages))
    last = model.stages[-1].name if model.stages else None
    zones = [
        {
            "Zone": name,
            f"x ({units['length']})": " to ".join(map(_text, zone.x_range or model.stability.x_range or ())) or "all",
            f"Least depth of a slip ({units['length']})": _text(
                model.stability.min_depth if zone.min_depth is None else zone.min_depth
            ),
            "Stage": zone.stage or last,
        }
        for name, zone in model.zones.items()
    ]
    yield topic("Zones", table(zones))
    gauges = [{"Gauge": name, f"x, y ({units['length']})": _text(point)} for name, point in model.gauges.items()]
    yield topic("Gauges", table(gauges))
    slips = _text(model.stability.to_dict()) or ("those of each zone" if model.zones else "all")
    mesh = "adapted" if model.mesh.adapt else "not adapted"
    if model.mesh.elements:
        mesh += f", about {_text(model.mesh.elements)} elements"
    chosen = {"Supports": _text(model.supports.to_dict()), "Slips that count": slips, "Mesh": mesh}
    yield topic("Boundaries and mesh", facts(chosen))


def _side_by_side(parts: Mapping[str, Any], units: str) -> Iterator[Html | None]:
    """Tables with a column for each part and a row for each key, since a page is too narrow for the reverse."""
    given = [(name, keys_of(part)) for name, part in parts.items()]
    if not given:
        return
    tables = math.ceil(len(given) / _COLUMNS)
    width = math.ceil(len(given) / tables)  # so that the tables are about equally wide
    for start in range(0, len(given), width):
        group = given[start : start + width]
        keys = dict.fromkeys(
            key for _, values in group for key, value in values.items() if (key, value) != ("elastic", False)
        )
        yield table(
            [
                {" ": _title(key), "Unit": unit_of_key(key, units)}
                | {f"{name} ": _text(values.get(key)) for name, values in group}
                for key in sorted(keys, key=lambda key: key != "type")
            ]
        )


def _title(key: str) -> str:
    own = key.removeprefix(ABOVE_WATER)
    return _WORDS.get(own, own.replace("_", " ").capitalize()) + ", above the water" * (own != key)


def _variable(name: str, variable: Variable, length: str) -> dict[str, Any]:
    row = {"Variable": name, "Unit": variable.unit, "Distribution": variable.distribution, "Mean": _text(variable.mean)}
    row |= {"Std": _text(variable.std), "COV": _text(variable.cov), "Characteristic": _text(variable.characteristic)}
    row |= {"Lower end": _text(variable.lower), "Upper end": _text(variable.upper)}
    row["Drawn anew for each event"] = _text(variable.varies_in_time)
    row[f"Scale along the structure ({length})"] = _text(variable.along)
    if field := variable.field:
        row[f"Scales of fluctuation ({length})"] = " across, ".join(map(_text, field.scale_of_fluctuation)) + " down"
        row["Correlation"] = field.correlation.replace("_", " ")
        row["Trend"] = _text(field.trend.to_dict()) if field.trend else ""
        row["Conditioned on"] = counted(len(field.observations), "value") if field.observations else ""
    return row


def _water(water: Water | None, units: Mapping[str, str]) -> dict[str, Any]:
    if water is None or not (water.piezometric_line or water.heads or water.seepage):
        return {"Water": "none"}
    pairs = {"Piezometric line": _text(water.piezometric_line)}
    pairs |= {f"Head in {name}": _text(line) for name, line in water.heads.items()}
    pairs |= {f"Head line {name}": _text(line) for name, line in (water.head_lines or {}).items()}
    for index, one in enumerate(water.reference_lines or ()):
        heads = f"{one.head} above and {one.head_below} below" if one.head_below else one.head
        pairs[f"Reference line {index}"] = f"{_text(one.line)}, with the head of {heads}"
    if seepage := water.seepage:
        pairs |= {f"Seepage: head {i}": f"{_text(h.head)} on {_text(h.line)}" for i, h in enumerate(seepage.heads)}
        pairs |= {"Seepage faces": _text(seepage.seepage_faces), "Cut-offs": _text(seepage.cutoffs)}
        pairs["Exit length"] = _text(seepage.exit_length)
    return pairs | {"Unit weight": "" if water.unit_weight is None else f"{_text(water.unit_weight)} {units['weight']}"}


def _margin(state: Any) -> Html:
    if isinstance(state, str):
        return tag("code", state)
    if isinstance(state, TypedLimitState):
        return tag("span", f"{state.title}; see below")
    return tag("span", "capacity ", tag("code", state.capacity), " less demand ", tag("code", state.demand))


def _text(value: Any, nested: bool = False) -> str:
    """Any value of a document, as it was given."""
    if isinstance(value, Mapping):
        return "; ".join(f"{key} = {_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        items = [_text(item, nested=True) for item in value[:_MOST_ITEMS]]
        listed = ", ".join(items + [f"… ({len(value):,} in all)"] * (len(value) > _MOST_ITEMS))
        return f"({listed})" if nested else listed
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
