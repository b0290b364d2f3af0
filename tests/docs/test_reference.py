"""The manual says what the code offers, and names only files that exist."""

import json
import re
import shlex

import pytest
import typer.main
from tools.manual import DOCS, ROOT, reference
from tools.manual.blocks import code_blocks

import geobeta
from geobeta_services.cli.commands import app

PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
SOURCE_FOLDERS = ["benchmarks", "docker", "examples", "fem_service", "k8s", "monitoring", "proto", "sdk", "services"]


@pytest.mark.parametrize("page", reference.PAGES, ids=lambda page: page.name)
def test_a_generated_page_is_current(page):
    assert page.read_text("utf-8") == reference.current_text(page), "run: make docs-reference"


def test_a_bar_or_an_angle_bracket_stays_text_in_a_table():
    last_row = reference.table(["Title"], [["|M| <5\n  `a<b`"]]).splitlines()[-1]
    assert last_row == r"| \|M\| &lt;5 `a<b` |"


def test_every_key_of_the_document_is_described():
    schema = json.loads((ROOT / "sdk/geobeta/analysis.schema.json").read_text("utf-8"))
    keys = {key for part in [schema, *schema["$defs"].values()] for key in part["properties"]}
    page = (DOCS / "reference/document.md").read_text("utf-8")
    assert {key for key in keys if not re.search(rf"[`.]{key}`", page)} == set()


@pytest.mark.parametrize("kind", [geobeta.Client, geobeta.Job])
def test_the_plain_page_of_the_sdk_names_every_method(kind):
    page = (DOCS / "reference/sdk.md").read_text("utf-8")
    assert [name for name in dir(kind) if not name.startswith("_") and not re.search(rf"[`.]{name}`", page)] == []


def test_every_command_line_in_the_manual_has_a_known_command_and_flags():
    lines = [
        line for page in PAGES for block in code_blocks(page.read_text("utf-8"), "sh") for line in block.splitlines()
    ]
    calls = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("geobeta ")]
    assert calls
    commands = typer.main.get_command(app).commands
    for name, *words in calls:
        flags = {flag for parameter in commands[name].params for flag in parameter.opts}
        assert {word for word in words if word.startswith("--")} <= flags, name


def test_the_manual_names_only_files_that_exist():
    """A path may start at the root, or at any folder of the source."""
    sources = [path for folder in [*SOURCE_FOLDERS, "tests", "tools"] for path in (ROOT / folder).rglob("*")]
    named = {
        path
        for page in PAGES
        for path in re.findall(r"(?<=[` ])[\w-]+(?:/[\w.-]+)+\.(?:py|proto|js)\b", page.read_text("utf-8"))
    }
    assert named
    assert {path for path in named if not any(source.match(path) for source in sources)} == set()


def test_the_source_and_the_readme_name_only_pages_that_exist():
    files = [ROOT / "README.md", ROOT / "Makefile"]
    files += [path for folder in SOURCE_FOLDERS for kind in ("*.py", "*.yaml") for path in (ROOT / folder).rglob(kind)]
    named = {page for file in files for page in re.findall(r"\bdocs/[\w/-]+\.(?:md|png)", file.read_text("utf-8"))}
    assert named
    assert {page for page in named if not (ROOT / page).exists()} == set()
