"""Writes the reference pages that follow from the code: `make docs-reference`.

Each page opens with text that is written by hand. Everything after `MARKER` is replaced.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer.main
from tools.manual import DOCS

from geobeta.spec.methods import METHODS
from geobeta.spec.responses import RESPONSES
from geobeta.spec.warnings import SEVERITIES, WARNINGS
from geobeta_services.cli.commands import app
from geobeta_services.orchestrator.api.app import openapi_description

MARKER = "<!-- `make docs-reference` generates the rest. -->"
SI_UNITS = {"length": "m", "force": "kN", "stress": "kPa", "per": "/m"}


def table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(map(_cell, cells)) + " |"

    return "\n".join([line(titles), line(["---"] * len(titles)), *map(line, rows)])


def _cell(text: str) -> str:
    """Text on one line, in which nothing ends the cell or opens an HTML tag."""
    parts = " ".join(text.split()).replace("|", r"\|").split("`")
    parts[::2] = [outside_code.replace("<", "&lt;") for outside_code in parts[::2]]
    return "`".join(parts)


def responses() -> Iterator[str]:
    rows = []
    for spec in RESPONSES.values():
        name = f"NAME.{spec.name}" if spec.owner != "section" else spec.name
        needs = ", ".join(need.replace("_", "-") for need in spec.needs)
        rows.append([f"`{name}`", spec.description, spec.unit.format(**SI_UNITS), needs])
    yield table(["Response", "Meaning", "SI unit", "Needs"], rows)


def methods() -> Iterator[str]:
    rows = []
    for spec in METHODS.values():
        budget = f"{spec.solves:,}; {spec.formulas:,}" if spec.solves else ""
        rows.append([f"`{spec.name}`", spec.use, spec.avoid, "yes" if spec.sampled else "no", budget])
    yield table(["Method", "Use it for", "Not for", "Interval", "Budget: solves; formulas"], rows)


def warnings() -> Iterator[str]:
    yield "\n".join(f"- `{severity}`: {meaning}" for severity, meaning in SEVERITIES.items())
    topics: dict[str, list[list[str]]] = {}
    for spec in WARNINGS.values():
        meaning = f"{spec.meaning} {spec.info_when} {'Only stored results have it.' if spec.retired else ''}"
        topics.setdefault(spec.topic, []).append([f"`{spec.code}` ({spec.severity})", meaning, spec.action])
    for topic, rows in topics.items():
        yield f"## {topic}"
        yield table(["Code", "Meaning", "What to do"], rows)


def commands() -> Iterator[str]:
    """A section for each command. An option that an earlier command has too is described only there."""
    described: dict[tuple[str, ...], str] = {}
    for name, command in _leaf_commands("geobeta", typer.main.get_command(app)):
        rows = []
        shared: dict[str, list[str]] = {}
        for parameter in command.params:
            row = (_usage(parameter), _help(parameter))
            if parameter.param_type_name == "option" and row in described:
                shared.setdefault(described[row], []).append(f"`{parameter.opts[0]}`")
            else:
                described[row] = name
                rows.append(row)
        yield f"## {name}"
        yield command.help
        if rows:
            yield table(["Argument", "Meaning"], rows)
        for other, options in shared.items():
            yield f"As for `{other}`: {', '.join(options)}."


def _leaf_commands(name: str, command: Any) -> Iterator[tuple[str, Any]]:
    if not hasattr(command, "commands"):
        yield name, command
        return
    for word, subcommand in command.commands.items():
        yield from _leaf_commands(f"{name} {word}", subcommand)


def _usage(parameter: Any) -> str:
    """How a parameter is typed. Its choices become separate code spans, since a bar would end the table's cell."""
    flag = parameter.opts[0] if parameter.param_type_name == "option" else ""
    first, *other_choices = (parameter.metavar or "").split("|")
    return ", ".join(f"`{words.strip()}`" for words in [f"{flag} {first}", *other_choices])


def _help(parameter: Any) -> str:
    text = (parameter.help or "").replace("[default: ", "Default: ")
    if "Default: " in text:
        return text.removesuffix("]") + "."
    return f"{text} Default: `{parameter.default}`." if parameter.default else text


def routes() -> Iterator[str]:
    rows = []
    for path, operations in openapi_description()["paths"].items():
        for method, operation in operations.items():
            query = [f"`{given['name']}`" for given in operation.get("parameters", []) if given["in"] == "query"]
            successes = [status for status in operation["responses"] if status.startswith("2")]
            rows.append([f"`{method.upper()} {path}`", operation["summary"], ", ".join(query), ", ".join(successes)])
    yield table(["Route", "Does", "Query", "Status"], rows)


PAGES: dict[Path, Callable[[], Iterator[str]]] = {
    DOCS / "reference" / f"{paragraphs.__name__}.md": paragraphs
    for paragraphs in (responses, methods, warnings, commands, routes)
}


def current_text(page: Path) -> str:
    """What a page of `PAGES` should hold, given the code as it is."""
    introduction, _ = page.read_text("utf-8").split(MARKER)
    return introduction + "\n\n".join([MARKER, *PAGES[page]()]) + "\n"


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(current_text(page), "utf-8")
