"""The factor of safety, the uplift factor and the gauges of one sample against time."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from geobeta import details
from geobeta.spec.responses import FACTOR_OF_SAFETY
from geobeta_fem.model.case import SampleError
from geobeta_fem.options import Options
from geobeta_fem.responses.uplift_factor import UpliftFactor
from geobeta_fem.solver.least_in_time import judged_steps
from geobeta_fem.solver.solver import Outcome, Solver
from geobeta_fem.solver.stage_samples import AtStage
from geobeta_fem.water.transient.course import FEWEST_STEPS
from geobeta_fem.water.uplift import NO_UPLIFT

_TOLERANCE = 1e-3  # of ln F: enough for a plot
_MOST_FACTORS = 32  # limit analyses over all stages, about


def history(solver: Solver, outcome: Outcome, options: Options) -> details.History | None:
    """The history of a sample that was solved without gradients. None if no stage with `days` was solved."""
    staged, weakest = outcome.staged, outcome.weakest
    assert staged
    timed = [solver.stages[index] for index in staged.stages_with_water if solver.stages[index].days is not None]
    if not timed:
        return None
    asked = [item.stage.index for item in solver.evaluators.values() if item.is_factor_of_safety]
    factor_name = ".".join(filter(None, (solver.case.zone, FACTOR_OF_SAFETY)))
    analyses, options = min(max(_MOST_FACTORS // len(timed), 1), FEWEST_STEPS), replace(options, tolerance=_TOLERANCE)
    rows, days, stages, start, slip_day = list[dict[str, float]](), [], [], 0.0, None
    for stage in timed:
        at = staged.samples[stage.index]
        course = at.sample.water.course
        assert course
        judged, stride = judged_steps(stage, course), max(course.last // analyses, 1)
        for step in range(not stage.lasts, course.last + 1):
            now, day = at.at_step(step), course.days * course.shares[step]
            row = dict(_gauges(now)) | (dict(_uplift(solver, now)) if step in judged else {})
            if weakest and weakest.sample is now.sample:
                row[factor_name], slip_day = weakest.collapse.factor, start + day
            elif stage.index <= max(asked, default=0) and step in judged and (course.last - step) % stride == 0:
                with contextlib.suppress(SampleError):  # the plot then has a gap
                    row[factor_name] = at.meshed_stage.stability.collapse(now.state, options).factor
            rows.append(row)
            days.append(start + day)
            stages.append(stage.index)
        start += course.days
    names = dict.fromkeys(name for row in rows for name in row)
    series = {name: [float(f"{row[name]:.8g}") if name in row else None for row in rows] for name in names}
    return details.History(days=days, stages=stages, series=series, slip_day=slip_day)


def _gauges(at: AtStage) -> Iterator[tuple[str, float]]:
    water, origin = at.sample.water, at.meshed_stage.stage.section.frame.origin
    for name, place in water.source.probes.gauges.items():
        pressure = at.sample.geostatic.pressure_at(name)
        yield f"{name}.head", place.point[1] + origin[1] + pressure / water.unit_weight
        yield f"{name}.pore_pressure", pressure


def _uplift(solver: Solver, at: AtStage) -> Iterator[tuple[str, float]]:
    """The uplift factors that the case asks for at any stage."""
    for item in solver.evaluators.values():
        if isinstance(item, UpliftFactor) and (factor := item.least(at.sample)) < NO_UPLIFT:
            yield ".".join(filter(None, (item.zone, item.spec.name))), factor
