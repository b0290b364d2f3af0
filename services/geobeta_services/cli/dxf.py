"""`geobeta dxf` and its flags. It imports the reader only when it runs."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from geobeta_services.cli.exits import BAD_INPUT, Interrupted, fail, say
from geobeta_services.cli.flags import option, pair


def dxf(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A drawing of the section.", readable=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of YAML.")] = False,
    units: Annotated[str, option("si|us", "The document's units, also of these options.  [default: si]")] = "si",
    drawing_units: Annotated[str | None, option("UNIT", "mm, cm, m, in or ft.  [default: as the file says]")] = None,
    layer: Annotated[list[str] | None, option("NAME", "A layer of soil; may repeat.  [default: all]")] = None,
    line: Annotated[list[str] | None, option("NAME", "A layer that bounds no region; may repeat.")] = None,
    origin: Annotated[str | None, option("X:Y", "The point that becomes (0, 0).")] = None,
    tolerance: Annotated[float | None, option("LENGTH", "The widest gap to close.  [default: size / 10,000]")] = None,
) -> None:
    """Print a drawing's regions and lines, to paste.

    Warnings go to standard error. Exit status: 0 done, 2 bad input.
    """
    from geobeta import InputError
    from geobeta.dxf import read
    from geobeta_services.cli.site_summary import warning_lines

    shift = pair("--origin", origin) or (0, 0)
    choices: dict[str, Any] = {"units": units, "drawing_units": drawing_units, "tolerance": tolerance}
    try:
        section = read(file, layers=layer or (), lines=line or (), origin=shift, **choices)
    except InputError as error:
        fail(error, BAD_INPUT)
    except Interrupted as interruption:
        fail("interrupted", interruption.status)
    if as_json:
        print(json.dumps(section.model_dump(mode="json")))
        return
    print(section.yaml, end="")
    for text in warning_lines(section.warnings):
        say(text)
