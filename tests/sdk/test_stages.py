import json
from functools import reduce
from pathlib import Path

import jsonschema
import pytest
import yaml

import geobeta
from geobeta._document import schema
from geobeta._document.responses import read
from geobeta.spec.stages import stage_states

TEXT = Path(__file__).with_name("pit.yaml").read_text(encoding="utf-8")
WALL, TIE, PILES = (f"model.structures.{name}" for name in ("wall", "tie", "piles"))
SLIP, BEAM = "limit_states.slip", {"type": "beam", "line": [[0, 0], [0, 1]]}


def pit(changes=()):
    """The document with values set by their paths; None takes a key out."""
    document = yaml.safe_load(TEXT)
    for path, value in dict(changes).items():
        *steps, last = (int(s) if s.isdigit() else s for s in path.replace("[", ".").replace("]", "").split("."))
        place = reduce(lambda part, step: part[step], steps, document)
        place[last] = value
        if value is None:
            del place[last]
    return document


def test_a_staged_document_reads_back_and_fits_the_schema():
    analysis = geobeta.loads(TEXT)
    assert [type(s) for s in analysis.model.structures.values()] == [geobeta.Beam, geobeta.Anchor, geobeta.PileRow]
    assert analysis.warnings() == []
    assert geobeta.validate(json.loads(json.dumps(analysis.to_dict()))) == analysis
    for document in (pit(), analysis.to_dict()):
        jsonschema.validate(document, json.loads(schema.text()))


def test_changes_persist_and_what_is_first_removed_stands_at_the_start():
    history = stage_states(geobeta.validate(pit()).model)
    assert [(list(s.regions.values()), s.structures, s.loads, s.water_path) for s in history] == [
        (["sand"] * 3, ("piles",), (), "model.water"),
        (["sand"] * 3, ("wall", "piles"), (), "model.water"),
        (["sand"] * 2, ("wall", "tie", "piles"), (0,), "model.water"),
        (["sand", "grout", "sand"], ("wall", "piles"), (0,), "model.stages[2].water"),
    ]


def test_without_stages_one_adds_the_loads(levee):
    before, after = stage_states(geobeta.validate(levee).model)
    assert (before.loads, len(after.loads)) == ((), len(levee["model"]["loads"]))
    assert before.regions == after.regions


def test_responses_are_flat_names_that_can_be_taken_apart():
    analysis = geobeta.validate(pit())
    assert {name: read(name, analysis.model)[:3] for name in analysis.effective_responses()} == {
        "factor_of_safety": (None, None, "factor_of_safety"),
        "dig.tie.max_axial": ("dig", "tie", "max_axial"),
        "Backfill to 0.0.max_settlement": ("Backfill to 0.0", None, "max_settlement"),
        "dig.wall.max_moment": ("dig", "wall", "max_moment"),
        "wall.max_moment": (None, "wall", "max_moment"),
    }
    assert read("wall.factor_of_safety", analysis.model)[:3] == ("wall", None, "factor_of_safety")


@pytest.mark.parametrize(
    ("key", "value", "path", "words"),
    [
        (f"{WALL}.type", "baem", None, "did you mean 'beam'"),
        (f"{WALL}.type", None, None, "choose from beam, pile_row, anchor"),
        (f"{WALL}.EI", 1, None, "did you mean 'bending_stiffness'"),
        (f"{WALL}.bending_stiffness", 0, None, "above 0"),
        (f"{WALL}.bending_stiffness", "E", None, "only a material"),
        (f"{WALL}.interface", 67, None, "at most 1"),
        (f"{WALL}.line[1][1]", "-pull", None, "parameters only"),
        (f"{WALL}.weight", "wall.max_moment", None, "only a limit state"),
        (f"{PILES}.spacing", "pull", None, "parameters only"),
        (f"{PILES}.spacing", 0.4, None, "less than the diameter"),
        (f"{PILES}.diameter", None, None, "is required"),
        (f"{TIE}.line", [[0, 0], [1, 1], [2, 2]], None, "the limit is 2"),
        (TIE, BEAM | {"type": "anchor", "capacity": 5, "prestress": -6}, f"{TIE}.prestress", "exceed the capacity"),
        ("model.structures.pit", BEAM, "model.regions[2].name", "already the name of structures.pit"),
        ("model.structures.discharge", BEAM, None, "name of a response"),
        ("model.stages[0].name", "max_moment", None, "name of a response"),
        ("model.stages[1].name", "wall", None, "already the name of stages[0]"),
        ("model.stages[1].name", None, None, "is required"),
        ("model.stages[0].remove", ["pti"], "model.stages[0].remove[0]", "no region, structure or load is named 'pti'"),
        ("model.stages[0].remove", ["sand"], "model.stages[0].remove[0]", "is a material"),
        ("model.stages[0].remove", ["pit"], "model.stages[1].remove[0]", "not there: stage 'wall' removed it"),
        ("model.stages[2].add", ["wall"], "model.stages[2].add[0]", "already there: stage 'wall' added it"),
        ("model.stages[0].remove", ["wall"], "model.stages[0].add[0]", "names 'wall' twice"),
        ("model.stages[0].add", "wall", None, "must be a list"),
        ("model.stages[2].materials.floor", "gruot", None, "did you mean 'grout'"),
        ("model.stages[2].materials.flor", "grout", None, "did you mean 'floor'"),
        ("model.stages[1].materials", {"pit": "grout"}, "model.stages[1].materials.pit", "not there"),
        ("model.stages[2].water.heads", {"x": "interpolate"}, "model.stages[2].water.heads.x", "unknown material"),
        ("model.stages[2].water.piezometric_line[0][1]", "tide", None, "unknown name 'tide'"),
        ("model.stages", [{"name": f"s{i}"} for i in range(101)], None, "the limit is 100"),
        ("model.materials.sand.youngs_modulus", None, None, "is required, since"),
        ("model.materials.grout.poissons_ratio", None, None, "is required, since"),
        ("model.materials.grout.cohesion", None, "model.materials.grout", "has no strength"),
        (f"{PILES}.bending_stiffness", None, None, "is required, since"),
        (f"{TIE}.axial_stiffness", None, None, "is required, since"),
        (SLIP, "9 - tie.max_axial", None, "does not stand in stage 'Backfill to 0.0'; name a stage in which it does"),
        (SLIP, "9 - dig.tie.max_moment", None, "does not bend"),
        (SLIP, "9 - max_moment", None, "as in 'wall.max_moment'"),
        (SLIP, "9 - wall.dig.max_moment", None, "write 'dig.wall.max_moment'"),
        (SLIP, "9 - dig.wal.max_moment", None, "did you mean 'wall'"),
        (SLIP, "9 - digg.wall.max_moment", None, "did you mean 'dig'"),
        (SLIP, "9 - piles.moment", None, "did you mean 'max_moment'"),
        (SLIP, "9 - piles.max_displacement", None, "is a structure"),
        (SLIP, "digg.factor_of_safety", None, "did you mean 'dig'"),
        (SLIP, "9 - dig.exit_gradient", None, "needs seepage in stage 'dig'"),
        (SLIP, "uplift_factor - 1", None, "model.stages[2].water.heads"),
        ("responses", ["wall.max_momnet"], "responses[0]", "did you mean 'max_moment'"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_one_mistake_gives_one_fault_with_its_path(key, value, path, words):
    with pytest.raises(geobeta.InputError) as refusal:
        geobeta.validate(pit({key: value}))
    [fault] = refusal.value.faults
    assert fault.path == (path or key)
    assert words in fault.message


def test_a_stress_needs_the_section():
    with pytest.raises(geobeta.InputError) as refusal:
        geobeta.validate(pit({"responses": ["wall.max_stress"]}))
    assert [fault.path for fault in refusal.value.faults] == [f"{WALL}.area", f"{WALL}.section_modulus"]


def test_stiffness_is_needed_only_up_to_the_stage_that_is_asked_about():
    bare = {"model.materials.grout.youngs_modulus": None, f"{TIE}.axial_stiffness": None, "limit_states.bending": None}
    analysis = geobeta.validate(pit(bare | {"responses": ["wall.max_settlement"]}))
    assert analysis.effective_responses() == ("factor_of_safety", "wall.max_settlement")


def test_seepage_in_a_stage_needs_the_permeability_of_what_stands_then():
    water = {"seepage": {"heads": [{"head": "-pull / 50", "line": [[30, -15], [30, 0]]}]}, "unit_weight": 10}
    changes = {"model.stages[1].water": water, "responses": ["dig.discharge"]}
    with pytest.raises(geobeta.InputError) as refusal:
        geobeta.validate(pit(changes))
    assert [fault.path for fault in refusal.value.faults] == ["model.materials.sand.permeability"]
    analysis = geobeta.validate(pit(changes | {"model.materials.sand.permeability": 1e-5}))
    assert "dig.discharge" in analysis.effective_responses()
    assert analysis.warnings() == []


def test_a_name_with_two_readings_is_refused():
    document = pit()
    document["model"]["structures"]["dig.wall"] = BEAM
    with pytest.raises(geobeta.InputError, match="two ways"):
        geobeta.validate(document)


def test_a_stage_cannot_remove_all_soil():
    with pytest.raises(geobeta.InputError, match="leaves no region"):
        geobeta.validate(pit({"model.regions[0].name": "all", "model.stages[1].remove": ["all", "floor", "pit"]}))


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({"model.stages[2].materials": None}, ["unused_variable", "unused_material"]),
        ({"model.stages[2].water.unit_weight": None}, ["water_replaced"]),
        ({"model.stages[2].water": {}}, []),
    ],
)
def test_warnings(changes, codes):
    assert [notice.code for notice in geobeta.validate(pit(changes)).warnings()] == codes
