"""`geobeta annual`: the fragility curve in a result file, under another hazard."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    import geobeta

_MAX_RESULT_BYTES = 256 * 2**20


def annual(
    result: Annotated[
        Path, typer.Argument(metavar="RESULT.json", help="As `geobeta run --json` prints it.", readable=False)
    ],
    hazard: Annotated[
        Path,
        typer.Argument(metavar="HAZARD.yaml", help="With the key `hazard`, and `service_life` if that changes too."),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print a list, with an object for each point.")] = False,
) -> None:
    """Combine the fragility curve of an earlier run with another hazard. Nothing is solved.

    Exit status: 0 done, 2 bad input.
    """
    from geobeta.spec.document import NewHazard
    from geobeta.spec.reading import read_bytes, read_mapping
    from geobeta_services.cli.connection import exit_on_error
    from geobeta_services.cli.summary import annual_summary
    from geobeta_services.field.server import FieldService
    from geobeta_services.runner.adapters.study import under
    from geobeta_services.runner.backends import Backends

    with exit_on_error(result):
        outcome = _parse_result(read_bytes(result, _MAX_RESULT_BYTES))
    backends = Backends.in_process(field=FieldService())

    def recombine(keys: Mapping[str, Any]) -> list["geobeta.Annual"]:
        return [under(NewHazard(**keys), outcome, point, backends) for point in range(len(outcome.results))]

    with exit_on_error(hazard):
        annuals = read_mapping(read_bytes(hazard), recombine, "hazard:")
    if as_json:
        print(json.dumps([annual.model_dump(mode="json") for annual in annuals], indent=2))
    else:
        print(annual_summary(outcome, annuals))


def _parse_result(content: bytes) -> "geobeta.AnalysisResult":
    """Read a result file that holds fragility curves, or raise `InputError`."""
    from pydantic import ValidationError

    import geobeta
    from geobeta.spec.document import as_input_error
    from geobeta.spec.reading import decode

    if len(content) > _MAX_RESULT_BYTES:
        raise geobeta.InputError("", f"the file is larger than the limit of {_MAX_RESULT_BYTES >> 20} MiB")
    try:
        outcome = geobeta.AnalysisResult.model_validate_json(decode(content))
    except ValidationError as error:
        first = as_input_error(error)
        cause = f"{first.message}; this is not a result as `geobeta run --json` prints it"
        raise geobeta.InputError(first.path, cause) from None
    if not outcome.results or not all(result.fragility for result in outcome.results):
        raise geobeta.InputError("", "it holds no fragility curve; run the analysis once with `hazard`")
    return outcome
