"""The chapter of inputs: the section, and the document as tables."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from geobeta import plots
from geobeta._display.html import Html, facts, note, table, tag, topic
from geobeta._display.results import swept
from geobeta._document.analysis import Analysis
from geobeta._document.model import Model
from geobeta._document.variables import Variable
from geobeta._document.water import Water
from geobeta.details import Details, Section
from geobeta.report._html import picture
from geobeta.spec.formatting import counted
from geobeta.spec.quantities import UNITS

_MOST_STAGES = 12  # that are drawn
_MOST_ITEMS = 24  # of a list in a cell
_COLUMNS = 4  # materials or structures side by side
_WORDS = {"youngs_modulus": "Young's modulus", "poissons_ratio": "Poisson's ratio", "ru": "ru"}
_UNITS = {
    **dict.fromkeys(("unit_weight", "saturated_unit_weight"), "{weight}"),
    **dict.fromkeys(("cohesion", "tensile_strength", "youngs_modulus", "skin_friction"), "{stress}"),
    **dict.fromkeys(("friction_angle", "dilation_angle"), "°"),
    **dict.fromkeys(("line", "spacing", "diameter", "bond_length"), "{length}"),
    **dict.fromkeys(("axial_stiffness", "capacity", "prestress", "tip_resistance"), "{force}"),
    "permeability": "{length}/s",
    "bending_stiffness": "{force}·{length}²",
    "plastic_moment": "{force}·{length}",
    "weight": "{force}/{length}",
    "area": "{length}²",
    "section_modulus": "{length}³",
}


def chapter(analysis: Analysis, details: Details | None, section: Section | None) -> Iterator[Html | None]:
    model, units = analysis.model, UNITS[analysis.units]
    if model:
        yield topic("Section", *_section(analysis, details, details.section if details else section))
    defined = [{"Limit state": name, "g": _margin(g)} for name, g in analysis.effective_limit_states().items()]
    when = "any does" if analysis.system == "series" else "all do"
    joined = f" They form a {analysis.system} system, which fails if {when}."
    yield topic(
        "Limit states", table(defined), note("Failure is g ≤ 0." + joined * (len(defined) > 1) if defined else None)
    )
    parameters = [
        {
            "Parameter": name,
            "Value": f"swept: {_text(analysis.sweep[name])}" if name in analysis.sweep else _text(value),
        }
        for name, value in (analysis.parameters | analysis.sweep).items()
    ]
    yield topic("Parameters", table(parameters))
    yield topic("Hazard", *_hazard(analysis))
    survived = [{"Parameter": name, "Value": _text(value)} for name, value in (analysis.survived or {}).items()]
    yield topic("Survived load", table(survived))
    variables = [_variable(name, variable, units["length"]) for name, variable in analysis.variables.items()]
    pairs = [
        {"Between": " and ".join(pair.between), "Pearson's ρ": _text(pair.value)} for pair in analysis.correlations
    ]
    independent = "All other pairs are independent." if pairs else "The variables are independent."
    yield topic("Random variables", table(variables), table(pairs), note(independent if len(variables) > 1 else None))
    if model:
        yield from _model(model, units)


def _section(analysis: Analysis, details: Details | None, section: Section | None) -> Iterator[Html | None]:
    if section is None:
        yield note("It could not be drawn.")
        return
    at = ""
    if analysis.sweep:
        at = f" with {swept(analysis, details.result)}" if details else " at the first point of the sweep"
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


def _model(model: Model, units: Mapping[str, str]) -> Iterator[Html | None]:
    yield topic("Materials", *_side_by_side(model.materials, units))
    regions = [
        {"Region": index, "Name": region.name, "Material": region.material, "Corners": _text(region.polygon)}
        for index, region in enumerate(model.regions)
    ]
    yield topic("Regions", table(regions))
    per = "A beam's numbers are per unit length of wall; those of piles and anchors are per member."
    yield topic("Structures", *_side_by_side(model.structures, units), note(per if model.structures else None))
    sizes = {"pressure": units["stress"], "point": f"{units['force']}/{units['length']}"}
    loads = [
        {
            "Load": f"L{index}",
            "Name": load.name,
            "Type": load.type,
            "Value": _text(load.value),
            "Unit": sizes[load.type],
        }
        | {key.capitalize(): _text(getattr(load, key, None)) for key in ("line", "at", "width")}
        for index, load in enumerate(model.loads)
    ]
    yield topic("Loads", table(loads), facts({"Earthquake": model.seismic and _text(model.seismic.to_dict())}))
    yield topic("Water" + " before the first stage" * bool(model.stages), facts(_water(model.water, units)))
    stages = [
        {"Stage": stage.name, "Removes": _text(stage.remove), "Adds": _text(stage.add)}
        | {"New materials": _text(stage.materials), "New water": stage.water and facts(_water(stage.water, units))}
        for stage in model.stages
    ]
    yield topic("Stages", table(stages))
    slips = _text(model.stability.to_dict()) or "all"
    mesh = "adapted" if model.mesh.adapt else "not adapted"
    if model.mesh.elements:
        mesh += f", about {_text(model.mesh.elements)} elements"
    settings = {"Supports": _text(model.supports.to_dict()), "Slips that count": slips, "Mesh": mesh}
    yield topic("Boundaries and mesh", facts(settings))


def _side_by_side(parts: Mapping[str, Any], units: Mapping[str, str]) -> Iterator[Html | None]:
    """Tables with a column for each part and a row for each key, since a page is too narrow for the reverse."""
    given = [(name, part.to_dict()) for name, part in parts.items()]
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
                {" ": _WORDS.get(key, key.replace("_", " ").capitalize()), "Unit": _UNITS.get(key, "").format(**units)}
                | {f"{name} ": _text(values.get(key)) for name, values in group}
                for key in sorted(keys, key=lambda key: key != "type")
            ]
        )


def _variable(name: str, variable: Variable, length: str) -> dict[str, Any]:
    row = {"Variable": name, "Distribution": variable.distribution, "Mean": _text(variable.mean)}
    row |= {"Std": _text(variable.std), "COV": _text(variable.cov)}
    row |= {"Lower end": _text(variable.lower), "Upper end": _text(variable.upper)}
    row["Drawn anew for each event"] = _text(variable.varies_in_time)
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
    if seepage := water.seepage:
        pairs |= {f"Seepage: head {i}": f"{_text(h.head)} on {_text(h.line)}" for i, h in enumerate(seepage.heads)}
        pairs |= {"Seepage faces": _text(seepage.seepage_faces), "Cut-offs": _text(seepage.cutoffs)}
        pairs["Exit length"] = _text(seepage.exit_length)
    return pairs | {"Unit weight": "" if water.unit_weight is None else f"{_text(water.unit_weight)} {units['weight']}"}


def _margin(state: Any) -> Html:
    if isinstance(state, str):
        return tag("code", state)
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
