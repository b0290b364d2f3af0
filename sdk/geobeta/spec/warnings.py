"""Which warnings only inform. Any other is serious: it gives a reason to doubt the result, or its interval."""

from typing import Literal

Severity = Literal["info", "serious"]

_INFORMATIVE = frozenset(
    {
        # Parts of the input that have no effect, or that got a default.
        "anchor_bond",
        "point_load_spread",
        "short_water_line",
        "survived_unused",
        "unused_material",
        "unused_option",
        # What the section does, which the result already holds.
        "clipped",
        "collapsed",
        "earlier_stage_governs",
        "uplift",
        # Simplifications on the safe side.
        "dragged_by_gravity",
        "line_in_blanket",
        "loads_beyond_model",
        "no_suction",
        "service_life_bound",
        # Errors that the interval allows for.
        "mesh_for_one_load",
        "mesh_not_corrected",
        "mesh_uncertain",
        # How the method went about it.
        "design_too_large",
        "not_lognormal",
        "other_method",
        "too_few_samples",
        # Of site data and drawings.
        "layers_skipped",
        "sheet_skipped",
        "unit_converted",
    }
)


def severity_of(code: str) -> Severity:
    return "info" if code in _INFORMATIVE else "serious"
