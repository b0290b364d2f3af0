"""Follows the tutorial, and writes its printed output and its pictures anew: `make docs-tutorial`.

A `yaml` block of the page is the file `levee.yaml`, or an addition to it if it has no `version`.
A `console` block holds one command, after `$ `, and then what that command prints.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tools.manual import DOCS
from tools.manual.blocks import FENCED_BLOCK, code_blocks

import geobeta
from geobeta import plots

PAGE = DOCS / "tutorial.md"
IMAGES = DOCS / "images"
DOCUMENT = "levee.yaml"
_ELAPSED_TIME = re.compile(r", [\d.]+ (s|min)$", re.MULTILINE)


def follow(page: str, folder: Path) -> str:
    """Do in `folder` what the page says, and return the page with the output that its commands gave."""
    document = folder / DOCUMENT

    def do(block: re.Match[str]) -> str:
        code = block["code"]
        if block["language"] == "yaml":
            before = "" if code.startswith("version:") else document.read_text("utf-8")
            document.write_text(before + code, "utf-8")
        elif block["language"] == "console":
            prompt = code.splitlines()[0]
            return f"```console\n{prompt}\n{_output(prompt, folder)}```"
        return block[0]

    return FENCED_BLOCK.sub(do, page)


def _output(prompt: str, folder: Path) -> str:
    arguments = shlex.split(prompt.removeprefix("$ geobeta "))
    command = [sys.executable, "-m", "geobeta_services.cli", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise RuntimeError(f"{prompt} failed:\n{done.stderr}")
    return _ELAPSED_TIME.sub("", done.stdout)


def draw_pictures(folder: Path) -> None:
    """Draw the tutorial's first document, and the last one, which `follow` left in `folder`."""
    shutil.copy(folder / "levee-section.png", IMAGES / "tutorial-section.png")
    first = geobeta.run(geobeta.loads(code_blocks(PAGE.read_text("utf-8"), "yaml")[0]))
    last = geobeta.run(folder / DOCUMENT)
    figures = {
        "mechanism": plots.mechanism(first.details()),
        "failure": plots.fields(last.details(), failure="stability"),
        "yearly": plots.yearly(last.results[0]),
    }
    for name, figure in figures.items():
        (IMAGES / f"tutorial-{name}.png").write_bytes(plots.image(figure, dpi=130))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        PAGE.write_text(follow(PAGE.read_text("utf-8"), Path(scratch)), "utf-8")
        draw_pictures(Path(scratch))
