import importlib
import inspect
import json
import subprocess
import sys
import tomllib
from pathlib import Path

import jsonschema
import pydantic
import pytest

import geobeta
from geobeta._document import schema

ROOT = Path(__file__).parents[2]
SCHEMA = json.loads(schema.FILE.read_text(encoding="utf-8"))
PARTS = [SCHEMA, *SCHEMA["$defs"].values()]


def test_the_committed_schema_is_current():
    assert json.loads(schema.text()) == SCHEMA, "run: python -m geobeta._document.schema"


def test_the_schema_takes_a_document_and_marks_its_mistakes(levee):
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    validator = jsonschema.Draft202012Validator(SCHEMA)
    validator.validate(levee)
    validator.validate(geobeta.validate(levee).to_dict())
    del levee["version"]
    levee["method"]["tpye"] = "form"
    levee["variables"]["c"]["cov"] = -1
    assert {error.json_path for error in validator.iter_errors(levee)} == {"$", "$.method", "$.variables.c.cov"}


def test_every_key_is_described_in_the_schema():
    for part in PARTS:
        for entry in part["properties"].values():
            assert entry.get("description") or SCHEMA["$defs"][entry["$ref"].rpartition("/")[2]]["description"]


@pytest.mark.parametrize("module", ["", ".details", ".dxf", ".export", ".plots", ".report", ".site", ".stix"])
def test_every_public_class_function_and_field_has_a_docstring(module):
    module = importlib.import_module(f"geobeta{module}")
    own = [name for name, item in vars(module).items() if getattr(item, "__module__", "") == module.__name__]
    missing = []
    for name in getattr(module, "__all__", own):
        item = getattr(module, name)
        texts = {name: item.__doc__}
        if inspect.isclass(item):
            members = {key: value for key, value in vars(item).items() if not key.startswith(("_", "model_"))}
            texts |= {f"{name}.{key}": value.__doc__ for key, value in members.items() if inspect.isroutine(value)}
        if inspect.isclass(item) and issubclass(item, pydantic.BaseModel):
            texts |= {f"{name}.{key}": field.description for key, field in item.model_fields.items()}
        missing += [key for key, text in texts.items() if not text]
    assert missing == []


def test_import_and_validation_load_nothing_heavy(levee):
    script = f"import sys, geobeta; geobeta.validate({levee!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "geobeta" in loaded
    assert not {"numpy", "httpx", "yaml", "grpc", "numba"} & set(loaded)


def test_the_two_distributions_agree():
    whole, light = (
        tomllib.loads((ROOT / f"{folder}/pyproject.toml").read_text())["project"] for folder in (".", "sdk")
    )
    assert light["version"] == whole["version"]
    assert set(light["dependencies"]) <= set(whole["dependencies"])
