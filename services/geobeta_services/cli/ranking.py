"""What `geobeta submit` and `geobeta portfolio` do."""

import sys
from pathlib import Path
from typing import Any

import geobeta
from geobeta.spec.formatting import counted
from geobeta.spec.rest import BatchOptions, Format
from geobeta.spec.wording import printable
from geobeta_services.cli import ranking_summary
from geobeta_services.cli.connection import connected, ending_on_errors
from geobeta_services.cli.exits import BAD_INPUT, FAILED, fail, say
from geobeta_services.cli.outputs import refuse_unwritable
from geobeta_services.cli.progress import Display, display

_WORST_AFTER_A_WAIT = 20
_REPORT_SECONDS = 3.0


def submit_table(
    template: Path, table: Path, options: BatchOptions, *, wait: bool, as_json: bool, server: str, key: str | None
) -> None:
    with ending_on_errors(template):
        analysis = geobeta.load(template)
    ranked = None
    with ending_on_errors(table), display() as shown, connected(server, key, 0, shown) as client:
        shown.stage("checking the rows")
        batch = client.assets.submit_table(analysis, table, **options)
        for line in [
            *(f"warning: {w.message}" for w in batch.warnings),
            *(f"refused: {r.error}" for r in batch.rows if r.error),
        ]:
            say(printable(line))
        if wait:
            _wait(client, {}, shown)
            ranked = client.portfolio()
    if as_json:
        print(batch.model_dump_json(indent=2))
    else:
        print(ranking_summary.of_batch(batch))
        if ranked:
            print("", *ranking_summary.of_portfolio(ranked, _WORST_AFTER_A_WAIT), sep="\n")
    if batch.refused:
        sys.exit(BAD_INPUT)
    own = {row.analysis for row in batch.rows}
    if ranked and (lost := sum(item.analysis in own and item.status != "succeeded" for item in ranked.items)):
        fail(f"the analyses of {counted(lost, 'section')} failed or were cancelled", FAILED)


def show_portfolio(
    selection: Any,
    top: int | None,
    csv: Path | None,
    geojson: Path | None,
    *,
    wait: bool,
    as_json: bool,
    server: str,
    key: str | None,
) -> None:
    files: dict[Format, Path | None] = {"csv": csv, "geojson": geojson}
    for format, path in files.items():
        if path:
            refuse_unwritable(f"--{format}", path, [csv] if csv and format != "csv" else [])
    with ending_on_errors("the request"), display() as shown, connected(server, key, 0, shown) as client:
        if wait:
            _wait(client, selection, shown)
        ranked, reaches = client.portfolio(**selection), None
        if selection["independent_length"] is not None and not as_json:
            terms = {name: selection[name] for name in ("reach", "independent_length", "sensitive_fraction", "max_age")}
            reaches = client.reaches(**terms)
        for format, path in files.items():
            try:
                if path:
                    client.export_portfolio(path, format=format, **selection)
            except geobeta.Unreachable:
                raise
            except OSError as error:
                fail(printable(f"{path} cannot be written: {error.strerror}"))
    if as_json:
        items = ranked.items[: None if top is None else ranked.counts.unranked + top]
        print(ranked.model_copy(update={"items": items}).model_dump_json(indent=2))
    else:
        print(*ranking_summary.of_portfolio(ranked, top), *ranking_summary.of_reaches(reaches or ()), sep="\n")


def _wait(client: geobeta.Client, selection: Any, shown: Display) -> None:
    said = None
    while True:
        try:
            client.portfolio(limit=1, wait=True, timeout=_REPORT_SECONDS, **selection)
            return
        except geobeta.WaitTimeout as waiting:
            if said != (said := str(waiting).partition(" after ")[0]):
                shown.stage(said)
