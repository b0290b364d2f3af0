"""The flags of `geobeta import`. Its work is in `models`, which is slow to import."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geobeta_services.cli.exits import BAD_INPUT, fail, interruptible
from geobeta_services.cli.flags import DEFAULT_SERVER, option
from geobeta_services.cli.portfolio import ApiKey


def import_models(
    source: Annotated[Path, typer.Argument(metavar="FILE|FOLDER", help="A .stix, or a folder.", readable=False)],
    scenario: Annotated[str | None, option("LABEL", "Or its number, from 1.  [default: the first]")] = None,
    calculation: Annotated[str | None, option("LABEL", "Of that scenario, likewise.")] = None,
    values: Annotated[
        str | None, option("KIND", "deterministic, mean, design or probabilistic.  [default: the calculation's]")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of YAML, or of the table.")] = False,
    server: Annotated[
        str | None, option("URL", f"The service that keeps the assets.  [default for a folder: {DEFAULT_SERVER}]")
    ] = None,
    api_key: ApiKey = None,
) -> None:
    """Print a D-Stability model as an analysis document.

    With a folder, or with --server, each file becomes an asset, and its analysis is submitted. Warnings go to standard
    error. Exit status: 0 done, 2 a file is refused.
    """
    choices: dict[str, Any] = {"scenario": scenario, "calculation": calculation, "values": values}
    with interruptible():
        from geobeta_services.cli.models import print_document, submit_models

        if server or source.is_dir():
            submit_models(source, choices, as_json=as_json, server=server or DEFAULT_SERVER, key=api_key)
        elif api_key is not None:
            fail("--api-key has no effect without --server", BAD_INPUT)
        else:
            print_document(source, choices, as_json=as_json)
