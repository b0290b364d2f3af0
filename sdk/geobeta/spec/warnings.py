"""The table of warning codes: how serious each is, what it means, and what to do about it.

A warning's severity and the manual's page of warnings follow from this table. To add a warning, give it an entry here,
and create a `Notice` with its code where the condition is found. A released code never changes.
"""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["info", "serious"]

SEVERITIES: dict[Severity, str] = {
    "serious": "There is a reason to doubt the result or its interval. It keeps an asset from meeting its target.",
    "info": "The result already allows for it, it errs on the safe side, or it has no effect.",
}


@dataclass(frozen=True)
class WarningSpec:
    """One kind of warning. Its texts are whole sentences, with keys and flags between backticks."""

    code: str
    severity: Severity
    topic: str
    """The heading under which the manual lists it."""
    meaning: str
    action: str
    """What the user can do about it."""
    info_when: str = ""
    """When a warning that is otherwise serious is given as `info`. Empty if it never is."""
    retired: bool = False
    """Whether it is no longer given, and occurs only in stored results."""


_DOCUMENT = "The document"
_VARIABLES = "Variables and fields"
_GEOMETRY = "Geometry, structures and stages"
_WATER = "Water"
_MEANS = "The solve at the means"
_METHODS = "Samples and methods"
_MESH = "The mesh of the samples"
_HAZARDS = "Hazards and survived loads"
_ASSESSMENT = "Typed limit states, lengths and scenarios"
_DECISIONS = "Designs, partial factors and soundings"
_TABLES = "Tables of site data and of sections"
_SITE = "Statistics of site data"
_DRAWINGS = "Drawings"
_IMPORTS = "Imported models"
_PORTFOLIO = "Rankings and reaches"

_SPECS = (
    WarningSpec(
        "unused_variable",
        "serious",
        _DOCUMENT,
        "No region, structure, load or limit state uses a variable.",
        "Use it where it was meant to act, or remove it.",
    ),
    WarningSpec(
        "unused_parameter",
        "serious",
        _DOCUMENT,
        "Nothing uses the parameter of a sweep, scenario, hazard or survived load, so it changes no result.",
        "Use it in the model or in a limit state.",
    ),
    WarningSpec(
        "unused_material",
        "info",
        _DOCUMENT,
        "No region is made of a material.",
        "Check the regions' materials, or remove it.",
    ),
    WarningSpec(
        "unused_strength",
        "serious",
        _DOCUMENT,
        "An elastic material has a strength, but never yields.",
        "Remove the strength, or do not make the material elastic.",
    ),
    WarningSpec(
        "unused_option",
        "info",
        _DOCUMENT,
        "A key of `method` differs from its default, but this method ignores it; or a variable has `along`, but "
        "there is no `length`.",
        "Remove the key, or add what it needs.",
    ),
    WarningSpec(
        "water_replaced",
        "serious",
        _DOCUMENT,
        "A stage's `water` leaves out a key that the water before it had. It replaces that water as a whole.",
        "Repeat the keys that should stay.",
    ),
    WarningSpec(
        "unusual_value",
        "serious",
        _DOCUMENT,
        "A unit weight is above 60 kN/m³ or below 30 pcf, a saturated weight is below the dry one, a friction angle "
        "is between 0 and 1°, or a `cov` is 3 or more.",
        "Check the unit. Angles are in degrees, and a `cov` is a fraction.",
    ),
    WarningSpec(
        "field_resolution_limited",
        "serious",
        _VARIABLES,
        "The field's grid is so coarse that a zone of 1/200 of the section's width or height loses over 5% of its "
        "variance.",
        "Check whether so small a zone can decide the failure. If so, Pf is too low: model a smaller section.",
    ),
    WarningSpec(
        "field_dimension_limited",
        "serious",
        _VARIABLES,
        "The limit on a field's number of standard normal variables leaves its variance with a scatter over 2%.",
        "Model a smaller section, or check that the scale of fluctuation is really so short.",
    ),
    WarningSpec(
        "observations_unlikely",
        "serious",
        _VARIABLES,
        "The observations do not fit the field: they fail a χ² test at the level 1e-4.",
        "Check them against the field's mean and spread, or give the std of their errors as a fourth number.",
    ),
    WarningSpec(
        "heavy_truncation",
        "serious",
        _VARIABLES,
        "The bounds of a variable keep under 5% of its distribution.",
        "Check the bounds. The mean and spread that you give are those before truncation.",
    ),
    WarningSpec(
        "cavity",
        "serious",
        _GEOMETRY,
        "The regions enclose a hole.",
        "If no hole is meant, add a region there.",
    ),
    WarningSpec(
        "slit",
        "serious",
        _GEOMETRY,
        "The regions leave a thin gap, which acts as a crack.",
        "If no crack is meant, give the regions the same corners.",
    ),
    WarningSpec(
        "steep_base",
        "serious",
        _GEOMETRY,
        "A steep edge counts as part of the base, and so is supported.",
        "If it is meant as a side, draw it upright.",
    ),
    WarningSpec(
        "region_without_area",
        "info",
        _GEOMETRY,
        "The parameters in a region's polygon leave it no area, as in a berm of width 0, so it is left out.",
        "If the region should be there, check its polygon and the parameters.",
    ),
    WarningSpec(
        "point_load_spread",
        "info",
        _GEOMETRY,
        "A point load has no `width`, and is spread over a default one.",
        "Give the `width` on which the load bears.",
    ),
    WarningSpec(
        "near_miss",
        "serious",
        _GEOMETRY,
        "A free end of a structure lies within 0.5 m of a beam, a pile or an elastic region, and is not joined to it.",
        "If they should be joined, move the end onto it.",
    ),
    WarningSpec(
        "anchor_bond",
        "info",
        _GEOMETRY,
        "An anchor ends in soil and has no `bond_length`, so it gets a default one.",
        "Give its `bond_length`.",
    ),
    WarningSpec(
        "full_interface",
        "info",
        _GEOMETRY,
        "Neither a geogrid or nail nor its soil has an `interface`, so the soil's whole strength acts between them.",
        "Give the share that pull-out and shear tests show.",
    ),
    WarningSpec(
        "anchor_on_jack",
        "serious",
        _GEOMETRY,
        "A prestressed anchor is added in a stage that changes something else too, and so takes none of that load.",
        "If it is locked off before that, add it in a stage of its own.",
    ),
    WarningSpec(
        "dragged_by_gravity",
        "info",
        _GEOMETRY,
        "An axial force includes the drag of soil that settles under its own weight before the first stage.",
        "If the structure is built in existing ground, add it in a stage.",
    ),
    WarningSpec(
        "consolidation_assumed",
        "serious",
        _GEOMETRY,
        "A stage with neither `consolidation` nor `days` drains at once either new weight on soil whose undrained "
        "strength then rises by over 2%, or the excess pore pressure of the stage before. So does a material that the "
        "stage's `consolidation` leaves out. Or a load that no stage adds has consolidated `shansep` soil.",
        "Add the weight or the load in a stage with `days`, or with a `consolidation` that names the material; "
        "`consolidation: {}` says that all has drained. With a typed strength, use `initial_sigma_v_eff` for the day "
        "of filling.",
    ),
    WarningSpec(
        "no_b_bar",
        "serious",
        _WATER,
        "A stage with `days` changes the total stress in wet soil that cannot drain in that time. The soil has no "
        "`b_bar`, so its pore water takes none of the change.",
        "Give saturated clay `b_bar: 1` and a `specific_storage`. Give `b_bar: 0` if that is meant.",
    ),
    WarningSpec(
        "no_specific_yield",
        "serious",
        _WATER,
        "In a stage with `days`, the water table moves through soil that stays saturated, and so moves too fast.",
        "Give the material a `specific_yield` or a `retention`.",
    ),
    WarningSpec(
        "empty_zone",
        "serious",
        _WATER,
        "A zone holds no aquifer under a blanket, or no open boundary, so its `uplift_factor` or `exit_gradient` "
        "measures nothing.",
        "Check the zone's `x_range` and `stage`.",
    ),
    WarningSpec(
        "short_water_line",
        "info",
        _WATER,
        "A piezometric line does not span the section.",
        "Draw it from side to side.",
    ),
    WarningSpec(
        "water_step",
        "serious",
        _WATER,
        "A piezometric line has a step above frictional soil that no wall divides.",
        "Slope the line, or compute the water with `seepage`.",
    ),
    WarningSpec(
        "line_in_blanket",
        "info",
        _WATER,
        "A piezometric line runs through a blanket whose pore pressure is interpolated, more than 1.5 m below its top.",
        "For the pressure to follow the line there, make that part another material.",
    ),
    WarningSpec(
        "reference_line_dry",
        "serious",
        _WATER,
        "A reference line lies above the piezometric line, where it does not count, although its head is above it.",
        "If the soil there is saturated, raise the piezometric line.",
    ),
    WarningSpec(
        "heads_meet",
        "serious",
        _WATER,
        "Two heads of different levels touch. The discharge has no finite value there.",
        "Leave a closed stretch between the lines, or add a cut-off.",
    ),
    WarningSpec(
        "head_below_line",
        "serious",
        _WATER,
        "A head is below all of its line.",
        "Check its level, which is an elevation.",
    ),
    WarningSpec(
        "pond_ends",
        "serious",
        _WATER,
        "A head's line ends under water, where no wall holds that water.",
        "Extend the line over all the ground that is under water.",
    ),
    WarningSpec(
        "closed_ground",
        "serious",
        _WATER,
        "There is pore pressure under bare ground that no head or seepage face opens.",
        "If water can leave there, add a seepage face or a head.",
    ),
    WarningSpec(
        "uplift",
        "info",
        _WATER,
        "A blanket floats on the water pressure below it.",
        "Give uplift its own limit state, on `uplift_factor`.",
    ),
    WarningSpec(
        "coarse_seepage",
        "serious",
        _WATER,
        "On this mesh the flow may be off by more than 2%.",
        "Raise `model.mesh.elements`.",
    ),
    WarningSpec(
        "no_suction",
        "info",
        _WATER,
        "A `retention` or `water_content` has no effect, so its suction is ignored.",
        "The message names the cause. Mend that, or remove the key.",
    ),
    WarningSpec(
        "cannot_fail",
        "serious",
        _MEANS,
        "The section stands with its strength divided by 100, or under an acceleration of 10 g.",
        "Check the units of the strengths and weights, and that the section has a slope or a load.",
    ),
    WarningSpec(
        "cannot_stand",
        "serious",
        _MEANS,
        "No strength holds the section, so the factor of safety is 0.",
        "Look for pore pressure above the total stress, or an overhang in sand.",
    ),
    WarningSpec(
        "fails_at_rest",
        "serious",
        _MEANS,
        "The factor of safety is at most 1 without an earthquake, so the yield acceleration is 0.",
        "Check the strengths and the water. Ask for `factor_of_safety` to see the slip.",
    ),
    WarningSpec(
        "collapsed_stage",
        "serious",
        _MEANS,
        "The section collapses at full strength, in the stage that the message names.",
        "Check that stage's strengths, water and supports.",
    ),
    WarningSpec(
        "collapsed_at_means",
        "serious",
        _MEANS,
        "The section collapses, so the displacements and forces that the message names have no value.",
        "Find the cause of the collapse first. A limit state on such a response has failed.",
    ),
    WarningSpec(
        "earlier_stage_governs",
        "info",
        _MEANS,
        "The factor of safety is over 0.5% lower in an earlier stage.",
        "To judge that stage, use its own response, such as `dig.factor_of_safety`.",
    ),
    WarningSpec(
        "coarse_mesh",
        "serious",
        _MEANS,
        "The estimated error of the factor of safety is above 1%.",
        "Raise `model.mesh.elements`.",
        info_when="It stands beside a Pf that is corrected for its own mesh.",
    ),
    WarningSpec(
        "unsettled_response",
        "serious",
        _MEANS,
        "A displacement or force still changed by over 2% at the last refinements. Its error may be as large.",
        "Raise `model.mesh.elements`.",
    ),
    WarningSpec(
        "shallow_mechanism",
        "serious",
        _MEANS,
        "The weakest slip is a local one. `main_mechanism` holds the slip that it hides.",
        "If the local slip does no harm, leave it out with `min_depth` or `x_range`.",
    ),
    WarningSpec(
        "mechanism_at_side",
        "serious",
        _MEANS,
        "The slip reaches a side of the section. With `hazard`, this is also checked under the load that contributes "
        "most.",
        "Widen the section, unless that side is a plane of symmetry.",
    ),
    WarningSpec(
        "mechanism_at_limit",
        "serious",
        _MEANS,
        "The slip touches an end of `x_range`, which raises the factor of safety. With `hazard`, this is also checked "
        "under the load that contributes most.",
        "Widen `x_range`.",
    ),
    WarningSpec(
        "seismic_stabilises",
        "serious",
        _MEANS,
        "The opposite sign of `kh` gives a factor of safety that is over 1% lower. With `hazard`, this is also "
        "checked under the load that contributes most.",
        "Reverse the sign of `kh`.",
    ),
    WarningSpec(
        "tension",
        "serious",
        _MEANS,
        "The factor of safety would be over 2% lower if the soil took no tension. With `hazard`, this is also checked "
        "under the load that contributes most.",
        "Set `tensile_strength` if the soil can crack.",
    ),
    WarningSpec(
        "cross_check_differs",
        "serious",
        _MEANS,
        "The factor of safety by Bishop's method differs from that of the limit analysis by more than 10%.",
        "Compare the circle with the mechanism in the report, and read `cross_check.leaves_out`.",
        info_when="Bishop's factor is the higher one, or it leaves out structures.",
    ),
    WarningSpec(
        "cross_check_doubtful",
        "info",
        _MEANS,
        "No circle fits the section, or the given one is too steep at its toe for Bishop's method.",
        "Widen the limits of `stability`, or give a flatter circle.",
    ),
    WarningSpec(
        "clipped_at_means",
        "serious",
        _MEANS,
        "An expression leaves a property's physical range somewhere, and is clipped to it. With `hazard`, this is "
        "also checked under the load that contributes most.",
        "Check the expression over the whole of its region.",
    ),
    WarningSpec(
        "undefined_samples",
        "serious",
        _METHODS,
        "A limit state could not be computed for some samples. They count as failed; the lower end of `interval` "
        "counts them as safe.",
        "Look for a root or logarithm of a negative number, and bound the variable that causes it.",
    ),
    WarningSpec(
        "failed_solves",
        "serious",
        _METHODS,
        "The solver gave no answer for some samples, which are then undefined.",
        "The message names the commonest cause. Bound the variable that leads to it.",
    ),
    WarningSpec(
        "clipped",
        "info",
        _METHODS,
        "A sampled property was clipped to its physical range. The message gives the share of the solves.",
        "If the share is large, use a distribution that keeps to the range, such as a lognormal one.",
    ),
    WarningSpec(
        "collapsed",
        "info",
        _METHODS,
        "In some samples the section collapsed. They fail every limit state on a displacement or force.",
        "To see how likely collapse is, add a limit state on `factor_of_safety`.",
    ),
    WarningSpec(
        "local_failures",
        "serious",
        _METHODS,
        "Most failing samples fail by a local slip, so Pf is mostly that of such slips.",
        "If they do no harm, leave them out with `min_depth` or `x_range`.",
    ),
    WarningSpec(
        "no_failure_seen",
        "serious",
        _METHODS,
        "No sample failed. `pf` is 0, `beta` is null, and `interval` holds a 95% bound: 3 / n for n plain samples.",
        "Use the bound, not 0. For an estimate, use the method `auto` or allow more evaluations.",
        info_when="It is about one limit state of a system that did fail.",
    ),
    WarningSpec(
        "budget_spent",
        "serious",
        _METHODS,
        "The evaluations ran out before the target was reached. The result is the best estimate so far.",
        "Raise `method.max_evaluations`.",
    ),
    WarningSpec(
        "modes_left_out",
        "serious",
        _METHODS,
        "A failure mode may be missing, as when the search for design points ends early. Pf may be too low, by more "
        "than its interval shows.",
        "Follow the message: use another method, or allow more evaluations.",
    ),
    WarningSpec(
        "search_cut_short",
        "serious",
        _METHODS,
        "The evaluations ran out during the search for mechanisms, so a failure mode may be missing.",
        "Raise `method.max_evaluations`.",
    ),
    WarningSpec(
        "unforeseen_failures",
        "serious",
        _METHODS,
        "The factor of safety was 0 in samples that no known mechanism came near. Pf may be above its interval.",
        "Give strengths a distribution that stays above zero, or check Pf with the method `subset`.",
    ),
    WarningSpec(
        "no_interval",
        "serious",
        _METHODS,
        "A first-order method gives no error bar.",
        "Use the method `auto` for a Pf with an interval.",
    ),
    WarningSpec(
        "no_estimate",
        "serious",
        _METHODS,
        "The method found no Pf. In a ranking: the asset's analysis gave no yearly Pf, or 0 with no bound, so it has "
        "no rank.",
        "Use the method `auto`.",
    ),
    WarningSpec(
        "not_converged",
        "serious",
        _METHODS,
        "FORM found no design point, and uses the nearest failing point that it met.",
        "Use the method `auto`.",
    ),
    WarningSpec(
        "collapse_left_out",
        "serious",
        _METHODS,
        "FOSM does not see a collapse that lies beyond one standard deviation.",
        "Use the method `auto` or `form`.",
    ),
    WarningSpec(
        "field_taken_as_uniform",
        "serious",
        _METHODS,
        "FOSM varied a random field as a whole, and so ignores its variation in space.",
        "Use the method `auto`.",
    ),
    WarningSpec(
        "not_lognormal",
        "info",
        _METHODS,
        "FOSM took a limit state as normal, though lognormal was asked for.",
        "Write the limit state as `{capacity, demand}`.",
    ),
    WarningSpec(
        "extrapolated",
        "serious",
        _METHODS,
        "No sample of kriging's fixed design failed, so Pf is an extrapolation.",
        "Leave out `method.samples`, so that kriging chooses its own points.",
    ),
    WarningSpec(
        "target_missed",
        "serious",
        _METHODS,
        "Kriging left a coefficient of variation above the target.",
        "Use the method `auto`.",
    ),
    WarningSpec(
        "many_dimensions",
        "serious",
        _METHODS,
        "Kriging has over 20 dimensions, and its interval may be too narrow.",
        "Use the method `auto`.",
    ),
    WarningSpec(
        "too_few_samples",
        "info",
        _METHODS,
        "Kriging had under 10 evaluations, which were used as plain samples.",
        "Allow more evaluations.",
    ),
    WarningSpec(
        "design_too_large",
        "info",
        _METHODS,
        "Kriging trained on the first 1,000 samples only.",
        "Lower `method.samples`.",
    ),
    WarningSpec(
        "mesh_uncertain",
        "info",
        _MESH,
        "The correction for the mesh leaves β with a standard deviation above 0.1. The interval includes it.",
        "For a narrower interval, raise `model.mesh.elements`.",
    ),
    WarningSpec(
        "mesh_not_converged",
        "serious",
        _MESH,
        "Samples lost over a quarter of their factor of safety on a finer mesh. Pf may be well above its interval.",
        "Raise `model.mesh.elements`.",
    ),
    WarningSpec(
        "mesh_coarse_for_field",
        "serious",
        _MESH,
        "Where the soil fails, elements are larger than the scale of fluctuation. Pf may be too low.",
        "Raise `model.mesh.elements`.",
    ),
    WarningSpec(
        "mesh_for_one_stage",
        "serious",
        _MESH,
        "The correction for the mesh was measured for the latest stage's factor of safety, and is also used for an "
        "earlier one.",
        "Give each stage's factor of safety an analysis of its own.",
    ),
    WarningSpec(
        "mesh_not_corrected",
        "info",
        _MESH,
        "For a limit state on a response other than the factor of safety, the mesh may move β by more than 0.1. The "
        "interval reaches that far.",
        "For a narrower interval, raise `model.mesh.elements`.",
    ),
    WarningSpec(
        "mesh_not_checked",
        "serious",
        _MESH,
        "The mesh's effect on β could not be measured, and is in no interval.",
        "Repeat with more `model.mesh.elements`, and compare.",
    ),
    WarningSpec(
        "mesh_for_one_load",
        "info",
        _MESH,
        "At some loads of a fragility curve, the slip lies in coarser elements. The intervals there are wider.",
        "For narrower intervals, raise `model.mesh.elements`.",
    ),
    WarningSpec(
        "collapse_not_corrected",
        "serious",
        _MESH,
        "The Pf of a displacement or force is not corrected for the mesh's error in collapse.",
        "Run the analysis again.",
        retired=True,
    ),
    WarningSpec(
        "hazard_extrapolated",
        "serious",
        _HAZARDS,
        "More than a fifth of the yearly Pf comes from loads outside the table of return periods.",
        "Add rows to the table.",
    ),
    WarningSpec(
        "hazard_beyond_curve",
        "serious",
        _HAZARDS,
        "More than 2% of a recombined Pf comes from loads outside the stored fragility curve.",
        "Run the analysis again with the new hazard.",
    ),
    WarningSpec(
        "loads_beyond_model",
        "info",
        _HAZARDS,
        "Some loads that matter give a geometry or a distribution that is refused. They count as failures.",
        "If the section would stand such loads, make the model valid for them.",
    ),
    WarningSpec(
        "service_life_bound",
        "info",
        _HAZARDS,
        "With `varies_in_time`, a stored fragility curve gives only an upper bound for a service life.",
        "For an estimate, run the analysis again with that `service_life`.",
    ),
    WarningSpec(
        "other_method",
        "info",
        _HAZARDS,
        "The chosen method gives only the Pf under one load. The rest comes from importance sampling.",
        "Nothing needs to change.",
    ),
    WarningSpec(
        "survival_unlikely",
        "serious",
        _HAZARDS,
        "The chance of surviving the survived load was below 5%. More likely, the model or the load is wrong.",
        "Check the load, and whether the model is too cautious.",
        info_when="It is about one scenario, and the chance over all scenarios was at least 5%.",
    ),
    WarningSpec(
        "survived_unused",
        "info",
        _HAZARDS,
        "Nothing is uncertain, so a survived load changes nothing.",
        "Remove `survived`, or add the variables that it should update.",
    ),
    WarningSpec(
        "outside_formula_range",
        "serious",
        _ASSESSMENT,
        "At the means, an input of a typed limit state is outside the range for which its formula "
        "was made, or looks to be in the wrong unit.",
        "Check the input. If it is right, the formula is an extrapolation; write the limit state as an expression.",
    ),
    WarningSpec(
        "no_length_effect",
        "serious",
        _ASSESSMENT,
        "There is a `length`, but no variable of a limit state with a fifth or more of Pf has `along`. A ranking then "
        "keeps its own rule for the length effect.",
        "Give `along` to the variables that vary along the structure.",
        info_when="It is about overtopping, or about a limit state that uses no variable.",
    ),
    WarningSpec(
        "length_effect_bound",
        "info",
        _ASSESSMENT,
        "The length effect is only bounded. Either a limit state has no design point and too few failed samples, "
        "so the shortest `along` is taken, or it has a variable that varies in time beside a survived load.",
        "In the first case, use the method `auto`, or more samples.",
    ),
    WarningSpec(
        "scenario_ruled_out",
        "serious",
        _ASSESSMENT,
        "In one scenario no sample stands the load that was survived, so the totals leave that scenario out.",
        "Check the scenario and the load. If both are right, remove the scenario.",
    ),
    WarningSpec(
        "no_design_found",
        "serious",
        _DECISIONS,
        "No design in the ranges was shown to meet the target. The result is that of the most reliable one.",
        "Widen the ranges, or vary a parameter that acts on the limit state with the largest share.",
    ),
    WarningSpec(
        "design_not_converged",
        "info",
        _DECISIONS,
        "The design meets the target with room to spare, and the search ended before it found a cheaper one that does.",
        "Narrow the ranges about the design, and run it again.",
    ),
    WarningSpec(
        "no_characteristic_value",
        "info",
        _DECISIONS,
        "A variable has no `characteristic`, so the partial factors act on its mean. Pf is not affected, but the check "
        "with partial factors may be less safe than the code intends.",
        "Give the variable a `characteristic`.",
    ),
    WarningSpec(
        "stability_not_factored",
        "info",
        _DECISIONS,
        "The partial factors act on the effects in structures and on no strength, as in `ec7-da1-1`. They put next to "
        "no margin on the factor of safety, so limit states that use it are left out of the check.",
        "Check stability with `ec7-da1-2`.",
    ),
    WarningSpec(
        "observations_replaced",
        "info",
        _DECISIONS,
        "In the check with partial factors, a field's `characteristic` value stands in for its observations.",
        "See that the value is cautious beside what was observed near the slip.",
    ),
    WarningSpec(
        "soundings_help_little",
        "info",
        _DECISIONS,
        "Over half of the uncertainty at failure lies in what no sounding measures, or no sample failed.",
        "Look at `investigation.out_of_reach`. Measure those variables in another way, or strengthen the structure.",
    ),
    WarningSpec(
        "sheet_skipped",
        "info",
        _TABLES,
        "A sheet of the workbook has no column of depths, and is left out.",
        "If it holds readings, name its depths with `--column 'TITLE=depth'`.",
    ),
    WarningSpec(
        "column_skipped",
        "serious",
        _TABLES,
        "A column could not be read or means nothing here, and is left out.",
        "If you need it, correct the cell or the title that the message names.",
    ),
    WarningSpec(
        "rows_skipped",
        "serious",
        _TABLES,
        "Some rows are left out: they lack a depth or a layer, do not fit the columns, lie at an impossible depth or "
        "in a predrilled hole, give no friction angle, or look like totals or remarks.",
        "Check the rows that the message names.",
    ),
    WarningSpec(
        "readings_skipped",
        "serious",
        _TABLES,
        "Some cells are left out: they hold no number, an impossible one, or a code for no reading.",
        "Correct the cells that the message names, if they are readings.",
    ),
    WarningSpec(
        "rows_missing",
        "serious",
        _TABLES,
        "A GEF file has fewer rows than its header states.",
        "Check that the file is not cut short.",
    ),
    WarningSpec(
        "data_skipped",
        "info",
        _TABLES,
        "The file has groups or columns that are not read.",
        "If one holds a property, give `--column 'TITLE=NAME'`.",
    ),
    WarningSpec(
        "stages_skipped",
        "info",
        _TABLES,
        "Of a specimen that is sheared in several stages, only the first stage counts.",
        "If the stages are separate specimens, give each its own reference in the file.",
    ),
    WarningSpec(
        "kept_apart",
        "info",
        _TABLES,
        "Readings of remoulded soil, of tests that need a correction, or in another unit are a separate property.",
        "Make a variable of it with `--property`, or give its column a meaning with `--column 'TITLE=NAME'`.",
    ),
    WarningSpec(
        "depth_replaced",
        "serious",
        _TABLES,
        "A specimen's depth is not in its sample, or a CPT's depths contradict its lengths. The other is taken.",
        "Check the depths that the message names.",
    ),
    WarningSpec(
        "axis_guessed",
        "serious",
        _TABLES,
        "A column such as z is taken as depths or as elevations, by the direction in which it runs.",
        "If that is wrong, give `--column 'TITLE=depth'` or `'TITLE=elevation'`.",
    ),
    WarningSpec(
        "soundings_renamed",
        "info",
        _TABLES,
        "Several files have a sounding of one name at different places. They count as separate soundings.",
        "If they are one sounding, correct its position.",
    ),
    WarningSpec(
        "rows_short",
        "serious",
        _TABLES,
        "Some rows of site data have fewer cells than there are columns.",
        "Check that no cell has slipped to the left.",
    ),
    WarningSpec(
        "rows_repeated",
        "serious",
        _TABLES,
        "Some rows repeat an earlier one, and count once.",
        "If they are separate readings, give each its own sounding or depth.",
    ),
    WarningSpec(
        "depths_negative",
        "serious",
        _TABLES,
        "All depths are negative, and are taken as distances below the ground.",
        "If they are levels, give `--column 'TITLE=elevation'`.",
    ),
    WarningSpec(
        "soundings_guessed",
        "serious",
        _TABLES,
        "No column names the soundings, but depths repeat or start again. Each new start is taken as a sounding.",
        "If a column does name them, give `--column 'TITLE=borehole'`.",
    ),
    WarningSpec(
        "censored",
        "serious",
        _TABLES,
        "Some cells, such as `<5`, give only a bound. Counting them as `--censored` says biases the mean and narrows "
        "the spread.",
        "Compare the results of `limit`, `half` and `omit`.",
    ),
    WarningSpec(
        "unit_assumed",
        "serious",
        _TABLES,
        "A column or a drawing has no unit, and is taken to be in the document's.",
        "Give the unit in the column's title, or with `--drawing-units`.",
    ),
    WarningSpec(
        "row_short",
        "serious",
        _TABLES,
        "A section's row has fewer cells than there are titles.",
        "Check that no cell has slipped to the left.",
    ),
    WarningSpec(
        "template_value",
        "serious",
        _TABLES,
        "A section's row has an empty cell, so the template's value was taken.",
        "Fill in the cell.",
    ),
    WarningSpec(
        "load_is_hazard",
        "serious",
        _TABLES,
        "A column sets a parameter that `hazard` gives, and so does not change the yearly Pf.",
        "Give the section's loads in columns of `hazard`.",
    ),
    WarningSpec(
        "layers_mixed",
        "serious",
        _SITE,
        "The readings are of several layers together.",
        "Choose one with `--layer`.",
    ),
    WarningSpec(
        "cone_not_converted",
        "serious",
        _SITE,
        "There are cone readings, but no factors to turn them into a strength.",
        "Give `--nkt` or `--friction-std`.",
    ),
    WarningSpec(
        "resistance_uncorrected",
        "serious",
        _SITE,
        "Some rows have neither qt nor u2, so qc stands for qt. In soft clay that is too low.",
        "Add a column of qt or u2.",
    ),
    WarningSpec(
        "not_fitted",
        "serious",
        _SITE,
        "A property has under 4 readings, or no scatter, so it gets no fit and no variable.",
        "Add readings, or write its variable yourself.",
    ),
    WarningSpec(
        "trend_not_placed",
        "serious",
        _SITE,
        "The mean clearly changes with depth, but without a ground level the trend has no place in a section. It "
        "counts as scatter.",
        "Give `--ground-level`.",
    ),
    WarningSpec(
        "few_data",
        "serious",
        _SITE,
        "The readings fix the mean no better than 10 independent ones would.",
        "Keep the variable for the error of the mean. More soundings would reduce it.",
    ),
    WarningSpec(
        "one_sounding",
        "serious",
        _SITE,
        "One sounding cannot show how the mean differs from place to place, so that part of its error is assumed.",
        "Add soundings.",
    ),
    WarningSpec(
        "positions_unknown",
        "serious",
        _SITE,
        "Soundings without positions count as independent. If they stand close together, the error of the mean is "
        "larger than given.",
        "Add columns `x` and `y`.",
    ),
    WarningSpec(
        "vertical_scale_weak",
        "serious",
        _SITE,
        "The data do not fix the vertical scale of fluctuation within a factor of 10.",
        "Run the analysis with both ends of its interval.",
    ),
    WarningSpec(
        "horizontal_scale_assumed",
        "serious",
        _SITE,
        "The horizontal scale of fluctuation is assumed, not estimated.",
        "Try others with `--horizontal-scale`.",
    ),
    WarningSpec(
        "distribution_poor",
        "serious",
        _SITE,
        "The distribution fits the readings poorly.",
        "Check whether they are of several layers, or the trend is not straight.",
    ),
    WarningSpec(
        "outliers",
        "serious",
        _SITE,
        "Some readings lie far from the rest. None is removed.",
        "Check the one that the message names, and remove it if it is wrong.",
    ),
    WarningSpec(
        "ground_level_assumed",
        "serious",
        _SITE,
        "The trends are by depth, and start from a parameter `ground_level`.",
        "Set that parameter to the y of the ground in your section.",
    ),
    WarningSpec(
        "correlations_weakened",
        "serious",
        _SITE,
        "The correlations to paste are weaker than estimated, since the fields cannot have the estimated ones "
        "together.",
        "Compare them with their intervals, and check whether Pf depends on them.",
    ),
    WarningSpec(
        "unit_weight_missing",
        "serious",
        _SITE,
        "The data give no unit weight.",
        "Add one to the material, or give `--unit-weight`.",
    ),
    WarningSpec(
        "unit_converted",
        "info",
        _DRAWINGS,
        "The drawing is in another unit than the document, and is converted.",
        "If the width in the message is wrong, give `--drawing-units`.",
    ),
    WarningSpec(
        "layers_skipped",
        "info",
        _DRAWINGS,
        "Layers that are hidden, or named for frames, grids or dimensions, are left out.",
        "If one holds soil, choose the layers with `--layer`.",
    ),
    WarningSpec(
        "entities_skipped",
        "serious",
        _DRAWINGS,
        "Some kinds of entity are not read, or a hatch lies outside all regions.",
        "If they are part of the section, explode or bind them in the CAD program, or draw the hatch's outline.",
    ),
    WarningSpec(
        "lines_left_over",
        "serious",
        _DRAWINGS,
        "Some lines bound no region, and are given as lines.",
        "If they should bound one, close their gaps or raise `--tolerance`.",
    ),
    WarningSpec(
        "lines_assumed",
        "serious",
        _DRAWINGS,
        "A layer with an unknown name is drawn as a slip circle or a water line is, and is given as lines.",
        "If it bounds soil, choose the layers with `--layer`.",
    ),
    WarningSpec(
        "blocks_clipped",
        "info",
        _DRAWINGS,
        "Some blocks are clipped. Their hidden parts are left out, and the clipping boundary closes their areas.",
        "If you need a whole block, switch its clipping off in the CAD program.",
    ),
    WarningSpec(
        "region_inferred",
        "serious",
        _DRAWINGS,
        "Open lines of a layer close an area, which is taken for soil.",
        "If it is not soil, give that layer with `--line`.",
    ),
    WarningSpec(
        "gap",
        "serious",
        _DRAWINGS,
        "No outline covers an area, which is left empty.",
        "If it is soil, draw its outline.",
    ),
    WarningSpec(
        "material_unnamed",
        "serious",
        _DRAWINGS,
        "An area holds no text, or several, so its material gets a numbered name.",
        "Write one name in the area, or rename the material after pasting.",
    ),
    WarningSpec(
        "not_imported",
        "serious",
        _IMPORTS,
        "A part of the model is left out of the document.",
        "If it matters, add it to the document yourself.",
    ),
    WarningSpec(
        "import_approximated",
        "serious",
        _IMPORTS,
        "A part of the model is carried over in another form, or by a rule that no stored result has confirmed.",
        "Compare that part of the document with the model.",
    ),
    WarningSpec(
        "import_remark",
        "info",
        _IMPORTS,
        "The import chose a scenario, a calculation or values, or passed over something that has no effect.",
        "To choose otherwise, give `--scenario`, `--calculation` or `--values`.",
    ),
    WarningSpec(
        "unanalysed",
        "serious",
        _PORTFOLIO,
        "The asset has no analysis, and so no rank.",
        "Submit one.",
    ),
    WarningSpec(
        "unfinished",
        "serious",
        _PORTFOLIO,
        "The asset's analysis has not ended, so it has no rank yet.",
        "Wait for it.",
    ),
    WarningSpec(
        "failed",
        "serious",
        _PORTFOLIO,
        "The asset's latest analysis failed, so it has no rank.",
        "Mend the cause in the message, and submit it again.",
    ),
    WarningSpec(
        "cancelled",
        "serious",
        _PORTFOLIO,
        "The asset's latest analysis was cancelled, so it has no rank.",
        "Submit another, or delete it to go by the one before.",
    ),
    WarningSpec(
        "refused",
        "serious",
        _PORTFOLIO,
        "The asset's row in the latest bulk submission was refused, so it has no rank.",
        "Correct the row, and submit it again.",
    ),
    WarningSpec(
        "no_hazard",
        "serious",
        _PORTFOLIO,
        "The analysis has no `hazard`, so it gives no yearly Pf, and the asset has no rank.",
        "Add a `hazard`.",
    ),
    WarningSpec(
        "no_consequence",
        "serious",
        _PORTFOLIO,
        "The asset has no `consequence`, so it has no rank by risk.",
        "Give it one.",
    ),
    WarningSpec(
        "no_target_beta",
        "serious",
        _PORTFOLIO,
        "The asset has no `target_beta` and its analysis no `target`, so it has no rank by shortfall.",
        "Give it one.",
    ),
    WarningSpec(
        "no_length",
        "serious",
        _PORTFOLIO,
        "The asset has no `length`, so it has no rank with the length effect.",
        "Give it one.",
    ),
    WarningSpec(
        "other_length",
        "info",
        _PORTFOLIO,
        "The asset's `length` differs by more than 1% from that of its analysis. Its Pf is an upper estimate.",
        "Analyse it with its own length.",
    ),
    WarningSpec(
        "design_not_built",
        "serious",
        _PORTFOLIO,
        "The asset's analysis has a `design`, so its figures are those of what could be built.",
        "Submit an analysis of what stands, without `design`.",
    ),
    WarningSpec(
        "mixed_lengths",
        "serious",
        _PORTFOLIO,
        "Some assets are ranked by their whole length and others by one cross-section, so the latter may rank too low.",
        "Give `independent_length`, or give every analysis a `length`.",
    ),
    WarningSpec(
        "no_mode",
        "serious",
        _PORTFOLIO,
        "The asset's analysis has no yearly Pf of the limit state that `mode` names, so it has no rank by that.",
        "Check the name, or add that limit state.",
    ),
    WarningSpec(
        "no_error_bar",
        "serious",
        _PORTFOLIO,
        "The method of the asset's analysis gives no interval. It is ranked by its estimate.",
        "Analyse it with the method `auto`.",
    ),
    WarningSpec(
        "target_within_interval",
        "serious",
        _PORTFOLIO,
        "The interval of Pf reaches beyond the asset's target.",
        "Run the analysis with more samples.",
    ),
    WarningSpec(
        "stale",
        "serious",
        _PORTFOLIO,
        "The asset changed after its analysis was submitted, or the analysis is older than `max_age`.",
        "Analyse it again.",
    ),
    WarningSpec(
        "superseded",
        "serious",
        _PORTFOLIO,
        "A newer analysis has not ended. The figures are of the one before.",
        "Wait for it.",
    ),
    WarningSpec(
        "incomplete",
        "serious",
        _PORTFOLIO,
        "The Pf of some assets of a reach is not known, and so neither is that of the reach.",
        "See the warnings of the assets in `missing`.",
    ),
    WarningSpec(
        "unplaced",
        "serious",
        _PORTFOLIO,
        "A refused row gave an asset no reach, so any reach may lack it.",
        "Correct the row, and submit it again.",
    ),
)

WARNINGS: dict[str, WarningSpec] = {spec.code: spec for spec in _SPECS}
"""Every warning by its code, grouped by topic."""


def severity_of(code: str) -> Severity:
    """The usual severity of a code. One that is not in the table, as from a newer service, counts as serious."""
    return WARNINGS[code].severity if code in WARNINGS else "serious"
