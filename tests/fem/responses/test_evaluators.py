"""The table of responses and the evaluators agree."""

import pkgutil

import pytest

from geobeta.spec.responses import RESPONSES
from geobeta_fem import responses
from geobeta_fem.responses.bases import DeformationEvaluator, FlowEvaluator, StructureEvaluator
from geobeta_fem.responses.evaluator import evaluator_class

WALL = {"type": "beam", "line": [[15, 10], [15, 2]], "axial_stiffness": 3e6, "bending_stiffness": 6e4}


def test_each_entry_has_one_file_and_each_file_an_entry():
    files = {module.name for module in pkgutil.iter_modules(responses.__path__)}
    assert files - {"bases", "evaluator"} == set(RESPONSES)


@pytest.mark.parametrize("spec", RESPONSES.values(), ids=RESPONSES)
def test_an_entry_declares_what_its_evaluator_needs(spec):
    evaluator = evaluator_class(spec)
    assert not evaluator.__abstractmethods__
    assert issubclass(evaluator, DeformationEvaluator) == (spec.kind == "deformation") == ("stiffness" in spec.needs)
    assert issubclass(evaluator, FlowEvaluator) == ("seepage" in spec.needs)
    assert issubclass(evaluator, StructureEvaluator) == (spec.owner == "structure")


@pytest.mark.parametrize("name", ["safety", "max_moment", "pile.max_moment", "dig.wall.max_moment", "fill.discharge"])
def test_a_name_that_the_model_lacks_is_refused(fem, slope, name):
    model = slope(structures={"wall": WALL}, stages=[{"name": "dig"}, {"name": "build", "add": ["wall"]}])
    assert fem.fault(model, responses=[name]) == f"responses: {name!r} is not a response of this model"
