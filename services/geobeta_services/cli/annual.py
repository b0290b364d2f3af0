"""`geobeta annual`: the fragility curve in a result file, under another hazard."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    import geobeta

_RESULT_BYTES = 256 * 2**20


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
    from geobeta_services.cli.connection import ending_on_errors
    from geobeta_services.cli.summary import recombined
    from geobeta_services.field.server import FieldService
    from geobeta_services.runner.adapters.study import under
    from geobeta_services.runner.backends import Backends

    with ending_on_errors(result):
        outcome = _stored(read_bytes(result, _RESULT_BYTES))
    backends, points = Backends.in_process(field=FieldService()), range(len(outcome.results))
    with ending_on_errors(hazard):
        found = read_mapping(
            read_bytes(hazard), lambda keys: [under(NewHazard(**keys), outcome, p, backends) for p in points], "hazard:"
        )
    print(
        json.dumps([one.model_dump(mode="json") for one in found], indent=2) if as_json else recombined(outcome, found)
    )


def _stored(content: bytes) -> "geobeta.AnalysisResult":
    from pydantic import ValidationError

    import geobeta
    from geobeta.spec.reading import decode

    if len(content) > _RESULT_BYTES:
        raise geobeta.InputError("", f"the file is larger than the limit of {_RESULT_BYTES >> 20} MiB")
    try:
        outcome = geobeta.AnalysisResult.model_validate_json(decode(content))
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{first['msg']}; this is not a result as `geobeta run --json` prints it"
        raise geobeta.InputError(".".join(map(str, first["loc"])), cause) from None
    if not outcome.results or not all(result.fragility for result in outcome.results):
        raise geobeta.InputError("", "it holds no fragility curve; run the analysis once with `hazard`")
    return outcome
