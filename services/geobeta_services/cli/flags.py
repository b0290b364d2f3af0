"""Helpers for declaring and reading the commands' flags."""

import re
from typing import Any

import typer

from geobeta_services.cli.exits import BAD_INPUT, fail

DEFAULT_SERVER = "http://127.0.0.1:8000"


def option(metavar: str, help: str, *flags: str) -> Any:
    """An option whose default is not printed, so that `help` can describe it in words."""
    return typer.Option(*flags, metavar=metavar, help=help, show_default=False)


def pair(flag: str, given: str | None) -> tuple[float, float] | None:
    """Read a flag's value of two numbers with a colon between them."""
    if given is None:
        return None
    number = r"\s*([-+]?(?:\d{1,15}\.?\d*|\.\d+))\s*"
    if not (found := re.fullmatch(f"{number}:{number}", given)):
        fail(f"{flag} takes two numbers with a colon between them, such as 2:8.5, not {given!r}", BAD_INPUT)
    return float(found[1]), float(found[2])
