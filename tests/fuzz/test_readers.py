"""The fuzz targets on seeded bytes, and sections within the document's limits whose check would exhaust a worker."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import geobeta
from geobeta_fem.diagnostics.checks import check
from geobeta_fem.model.case import Case
from geobeta_fem.model.units import UNITS

TARGETS = runpy.run_path(str(Path(__file__).with_name("targets.py")))["TARGETS"]
BOX = [[0, 0], [100, 0], [100, 20], [0, 20]]
SCRIBBLE = np.random.default_rng(0).uniform(1, 19, (19_000, 2))


@pytest.mark.parametrize(("name", "runs"), [("document", 600), ("expression", 3000), ("geometry", 200)])
def test_any_input_is_read_or_refused_in_words(name, runs):
    accepted = 0
    for seed in range(runs):
        try:
            accepted += TARGETS[name](np.random.default_rng(seed).bytes(400))
        except Exception as error:
            error.add_note(f"with seed {seed}")
            raise
    assert 0.04 * runs < accepted < 0.96 * runs, "the inputs no longer try both outcomes"


def case(polygon=BOX, **keys):
    soil = {"unit_weight": 20, "cohesion": 10, "permeability": 1e-6}
    model = {"materials": {"soil": soil}, "regions": [{"material": "soil", "polygon": polygon}], **keys}
    return Case(geobeta.validate({"version": 1, "model": model}).model, UNITS["si"], {}, {}, ("factor_of_safety",))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"polygon": SCRIBBLE.tolist()}, "polygon: is too tangled"),
        (
            {"water": {"seepage": {"heads": [{"head": 22, "line": BOX[2:]}], "cutoffs": [SCRIBBLE.tolist()]}}},
            r"cutoffs\[0\]: crosses itself",
        ),
        (
            {"loads": [{"type": "pressure", "value": 1, "line": [[x / 60, 20] for x in range(6000)]}]},
            "are no corner of a region; the limit is 5,000",
        ),
    ],
)
def test_a_tangle_is_refused(keys, words):
    with pytest.raises(geobeta.InputError, match=words):
        check(case(**keys))


def test_a_heap_of_points_is_one_point():
    assert len(case(BOX + (SCRIBBLE * 1e-5 + [0, 10]).tolist()).section.vertices) == 5


def test_a_check_ends_when_its_caller_has_gone():
    def gone():
        raise ConnectionError

    with pytest.raises(ConnectionError):
        check(case(), gone)


def test_commas_in_text_are_not_counted_as_values():
    with pytest.raises(geobeta.InputError, match="characters together"):
        geobeta.loads('{"name": "\\"' + "," * 600_000 + '"}', format="json")


def test_faults_and_the_text_of_their_paths_are_bounded():
    variables = {f"v{i}": {f"k{j}": 1 for j in range(30)} for i in range(30)}
    with pytest.raises(geobeta.InputError) as error:
        geobeta.validate({"version": 1, "variables": variables})
    assert len(error.value.faults) == 100
    assert all("choose from" in fault.message for fault in error.value.faults)
    with pytest.raises(geobeta.InputError, match="very long keys"):
        geobeta.loads(f"{{{'k' * 400}: " * 28 + f"[{'1, ' * 10_000}1]" + "}" * 28)
