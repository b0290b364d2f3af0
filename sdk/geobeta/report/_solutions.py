"""The figures of one solution: that at the means, that of a zone, or a limit state's likeliest failure."""

from collections.abc import Iterator

from geobeta import plots
from geobeta._display import results as display
from geobeta._display.html import Html, note, table, tag
from geobeta._document.analysis import Analysis
from geobeta.details import Details, Failure, Solution
from geobeta.report._html import picture
from geobeta.report._units import units_of_variables
from geobeta.spec.formatting import number
from geobeta.spec.quantities import UNITS

_MOST_MEMBERS, _MOST_FIELDS, _MOST_WATERS, _MOST_VARIABLES = 8, 6, 4, 30
_BASES = {
    "design_point": "This is the design point: the likeliest soil and loads in which the limit state is reached.",
    "sample": "This method finds no design point, so this is the likeliest of the samples that failed.",
}


def at_means(analysis: Analysis, details: Details, solution: Solution, drawn: set[int]) -> Iterator[Html | None]:
    """`drawn` are the stages whose pore pressure the page has already, since all zones share it. This adds to them."""
    other = (
        "; the samples have a mesh of their own"
        if details.result.system and details.result.mesh and details.result.mesh.elements != len(solution.mesh.regions)
        else ""
    )
    yield picture(f"The mesh{other}.", plots.mesh, details)
    stages = analysis.model.stages if analysis.model else ()
    timed = any(stage.days is not None or stage.consolidation for stage in stages)
    for index in sorted(set(_stages_to_draw_water(solution, timed)) - drawn):
        drawn.add(index)
        yield picture(
            f"The pore pressure that acts on the soil{', at the end of the stage' * timed}.",
            plots.pore_pressure,
            details,
            index,
        )
    if _strength_varies(solution) and (solution.slip or not details.zones):
        yield picture("Strength that changes within a region.", plots.strength, details)
    yield from _response(analysis, details, solution, None, list(analysis.model.structures if analysis.model else ()))


def at_failure(
    analysis: Analysis, details: Details, name: str, failure: Failure, brief: bool = False
) -> Iterator[Html | None]:
    """With `brief`, the figures of meshes, fields and stresses are left out."""
    found = ", ".join(
        f"{key} = {display.response(key, value)} {display.response_unit(analysis, key) * (value is not None)}".strip()
        for key, value in failure.responses.items()
    )
    corrected = details.result.mesh and details.result.mesh.correction and "factor_of_safety" in found
    yield tag(
        "p",
        f"{_BASES[failure.basis]} Solved again, it gives {found}{', before the mesh correction' if corrected else ''}.",
    )
    if failure.basis == "sample":
        yield table(
            [{"Variable": key, "Value": number(value)} for key, value in failure.variables.items()],
            _MOST_VARIABLES,
            "the details",
        )
    own_mesh = bool(details.zones and failure.slip)  # each zone has one
    if (
        not brief
        and details.means
        and failure.mesh != details.means.mesh
        and (own_mesh or name == next(iter(details.failures)))
    ):
        yield picture(f"The mesh of all samples{f' of {name}' * own_mesh}.", plots.mesh, details, name)
    if failure.fields and not brief and (failure.slip or not analysis.typed_limit_states().get(name)):
        yield from fields(
            analysis, details, failure, name, "The field {} at this failure, in the colours of its sample."
        )
    if failure.slip is None and not any(state.displacement for state in failure.stages):
        yield picture("The pore pressure at this failure.", plots.pore_pressure, details, None, name)
    structures = analysis.model.structures if analysis.model else ()
    named = [key for key in structures if any(f".{key}.max_" in f".{used}" for used in failure.responses)]
    yield from _response(analysis, details, failure, name, named, brief)


def _response(
    analysis: Analysis,
    details: Details,
    solution: Solution,
    failure: str | None,
    structures: list[str],
    brief: bool = False,
) -> Iterator[Html | None]:
    """How the section gives way, and what its structures carry."""
    if solution.collapsed is not None:
        stage = solution.stages[solution.collapsed].drawing.name
        when = f" in stage {stage}" if stage else ""
        yield tag(
            "p",
            f"The section collapses at full strength{when}, so from then on it has no displacements or forces.",
            kind="alert",
        )
    timed = (
        " Water and loads are drawn as at the end of the stage."
        if solution.slip and solution.slip.day is not None
        else ""
    )
    yield picture(f"The mechanism, with all strength divided by F.{timed}", plots.mechanism, details, failure)
    if not brief:
        caption = (
            "The stresses along the slip surface at collapse. The strength is not divided by F, except where dashed."
        )
        yield picture(caption, plots.slip_stresses, details, failure)
    if failure is None:
        yield picture("That slip is local. This is the weakest of the others.", plots.main_mechanism, details)
    yield picture("Where each least or greatest response occurs.", plots.locations, details, failure)
    if any(state.displacement for state in solution.stages):
        yield picture(
            "Displacements at full strength, over the undeformed outline.", plots.displacement, details, None, failure
        )
    members = [name for name in structures if any(name in state.members for state in solution.stages)]
    for name in members[:_MOST_MEMBERS]:
        yield picture(f"Deflection and forces in {name}, at full strength.", plots.diagrams, details, name, failure)
    reinforced = [name for name in structures if any(name in state.reinforcement for state in solution.stages)]
    for name in reinforced[:_MOST_MEMBERS]:
        yield picture(f"Tension in {name}, at full strength.", plots.tension, details, name, failure)
    undrawn = len(members[_MOST_MEMBERS:] + reinforced[_MOST_MEMBERS:])
    yield note(f"{undrawn} more structures are not drawn." if undrawn else None)
    heading = f"Force ({UNITS[analysis.units]['force']} each, tension positive)"
    yield table(
        [
            {"Anchor": name, "Stage": state.drawing.name, heading: number(force)}
            for state in solution.stages
            for name, force in state.anchors.items()
        ],
        rest="the details",
    )


def fields(
    analysis: Analysis, details: Details, solution: Solution, failure: str | None, caption: str
) -> Iterator[Html | None]:
    """A figure of each field, the most important first. Its name goes into the caption."""
    states = details.result.limit_states.values()
    names = sorted(solution.fields, key=lambda name: -max((s.importance or {}).get(name, 0.0) for s in states))
    for name in names[:_MOST_FIELDS]:
        yield picture(caption.format(name), plots.fields, details, failure, [name], units_of_variables(analysis))
    yield note(f"{len(names) - _MOST_FIELDS} more fields are not drawn." if len(names) > _MOST_FIELDS else None)


def _stages_to_draw_water(solution: Solution, timed: bool) -> list[int]:
    """The stages that are the last with their water. If it is `timed`, the pressure changes under the same water."""
    wet = [(index, state) for index, state in enumerate(solution.stages) if state.pore_pressure or state.suction]
    waters = [state.drawing.water.model_dump(exclude={"ponds"}) for _, state in wet]
    changes = [index for at, (index, _) in enumerate(wet) if timed or waters[at : at + 1] != waters[at + 1 : at + 2]]
    return changes[-_MOST_WATERS:]


def _strength_varies(solution: Solution) -> bool:
    """Whether the cohesion differs between elements of one region."""
    state = next((state for state in reversed(solution.stages) if state.cohesion), None)
    if state is None or state.cohesion is None:
        return False
    regions = [solution.mesh.regions[element] for element in state.elements]
    return len(set(zip(regions, state.cohesion, strict=True))) > len(set(regions))
