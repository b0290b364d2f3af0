"""What `geobeta submit` and `geobeta portfolio` do."""

import sys
import time
from pathlib import Path
from typing import Any

import geobeta
from geobeta.spec.formatting import counted
from geobeta.spec.rest import BatchOptions, Format, growing_pauses
from geobeta.spec.wording import printable
from geobeta_services.cli import ranking_summary
from geobeta_services.cli.connection import connected, exit_on_error
from geobeta_services.cli.exits import BAD_INPUT, FAILED, fail, say
from geobeta_services.cli.outputs import check_writable
from geobeta_services.cli.progress import Display, open_display

_TOP_AFTER_WAIT = 20  # assets that `submit --wait` prints
_REPORT_SECONDS = 3.0  # at most, between two looks at how many analyses are left


def submit_table(
    template: Path, table: Path, options: BatchOptions, *, wait: bool, as_json: bool, server: str, key: str | None
) -> None:
    """Submit a template with a table of sections, and print what became of the rows."""
    with exit_on_error(template):
        analysis = geobeta.load(template)
    ranked = None
    with exit_on_error(table), open_display() as display, connected(server, key, 0, display) as client:
        display.stage("sending the table")
        batch = client.assets.submit_table(analysis, table, progress=display.batch, **options)
        for warning in batch.warnings:
            say(printable(f"warning: {warning.message}"))
        for row in batch.rows:
            if row.error:
                say(printable(f"refused: {row.error}"))
        if wait:
            _wait(client, {}, display)
            ranked = client.portfolio()
    if as_json:
        print(batch.model_dump_json(indent=2, ensure_ascii=True))
    else:
        print(ranking_summary.batch_summary(batch))
        if ranked:
            print("", *ranking_summary.portfolio_lines(ranked, _TOP_AFTER_WAIT), sep="\n")
    if batch.refused:
        sys.exit(BAD_INPUT)
    if ranked:
        submitted = {row.analysis for row in batch.rows}
        if failed := sum(item.analysis in submitted and item.status != "succeeded" for item in ranked.items):
            fail(f"the analyses of {counted(failed, 'section')} failed or were cancelled", FAILED)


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
    """Print the ranking, and write it to the files that are named. `selection` holds the filters and terms."""
    files: dict[Format, Path | None] = {"csv": csv, "geojson": geojson}
    for format, path in files.items():
        if path:
            check_writable(f"--{format}", path, [csv] if csv and format != "csv" else [])
    with exit_on_error("the request"), open_display() as display, connected(server, key, 0, display) as client:
        if wait:
            _wait(client, selection, display)
        ranked = client.portfolio(**selection)
        reaches = None
        computed = any(item.whole_length and item.asset.reach for item in ranked.items)
        if (computed or selection["independent_length"] is not None) and not as_json:
            terms = {name: selection[name] for name in ("reach", "independent_length", "sensitive_fraction", "max_age")}
            reaches = client.reaches(**terms)
        for format, path in files.items():
            try:
                if path:
                    client.export_portfolio(path, format=format, **selection)
            except geobeta.Unreachable:  # an OSError too, but not the file's
                raise
            except OSError as error:
                fail(printable(f"{path} cannot be written: {error.strerror}"))
    if as_json:
        items = ranked.items[: None if top is None else ranked.counts.unranked + top]
        print(ranked.model_copy(update={"items": items}).model_dump_json(indent=2, ensure_ascii=True))
    else:
        print(*ranking_summary.portfolio_lines(ranked, top), *ranking_summary.reach_lines(reaches or ()), sep="\n")


def _wait(client: geobeta.Client, selection: Any, display: Display) -> None:
    """Wait until no selected asset has an unfinished analysis, and show each change in their number."""
    # These two filters go by results, and so may leave out what has not finished.
    selection = {name: value for name, value in selection.items() if name not in ("below_target", "ranked")}
    previous = None
    for pause in growing_pauses(_REPORT_SECONDS):
        if not (left := client.portfolio(limit=1, **selection).counts.unfinished):
            return
        if left != previous:
            display.stage(f"the analyses of {left:,} of the assets have not finished")
        previous = left
        time.sleep(pause)
