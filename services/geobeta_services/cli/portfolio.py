"""The flags of `geobeta submit` and `geobeta portfolio`. Their work is in `ranking`, which is slow to import."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geobeta_services.cli.exits import BAD_INPUT, fail, interruptible
from geobeta_services.cli.flags import DEFAULT_SERVER, option

Server = Annotated[str, typer.Option(metavar="URL", help="The running service, which keeps the assets.")]
ApiKey = Annotated[str | None, option("KEY", "GEOBETA_API_KEY does the same, and is hidden from other users.")]
Json = Annotated[bool, typer.Option("--json", help="Print the service's answer in place of the table.")]


def submit(
    template: Annotated[Path, typer.Argument(metavar="TEMPLATE", help="An analysis, in YAML or JSON.", readable=False)],
    table: Annotated[Path, typer.Argument(metavar="SECTIONS", help="CSV or xlsx, a row for each.", readable=False)],
    column: Annotated[list[str] | None, option("TITLE=MEANING", "What a column means, such as Vak=id.")] = None,
    ignore: Annotated[list[str] | None, option("TITLE", "A column to pass over. Repeat it for more.")] = None,
    decimal: Annotated[str | None, option("point|comma", "Settles the likes of 1,234.")] = None,
    sheet: Annotated[str | None, option("NAME", "Of a workbook.")] = None,
    rerun: Annotated[bool, typer.Option("--rerun", help="Also run the rows that have not changed.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check all rows, and store nothing.")] = False,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the analyses, and print the ranking.")] = False,
    as_json: Json = False,
    server: Server = DEFAULT_SERVER,
    api_key: ApiKey = None,
) -> None:
    """Create an asset for each row of a table, and analyse the template with that row's values.

    A bad row is named, and the others run. Exit status: 0 done, 1 an analysis failed (with --wait), 2 a row or a file
    is refused.
    """
    pairs = [given.rpartition("=") for given in column or ()]
    if not all(equals and meaning for _, equals, meaning in pairs):
        fail("--column takes TITLE=MEANING, such as Vak=id", BAD_INPUT)
    options: Any = {"columns": {title: meaning for title, _, meaning in pairs}, "ignore": ignore or []}
    options |= {"decimal": decimal, "sheet": sheet, "rerun": rerun, "dry_run": dry_run}
    with interruptible():
        from geobeta_services.cli.ranking import submit_table

        submit_table(template, table, options, wait=wait and not dry_run, as_json=as_json, server=server, key=api_key)


def portfolio(
    sort: Annotated[str, typer.Option(metavar="pf|risk|shortfall", help="What to rank by.")] = "pf",
    mode: Annotated[str | None, option("NAME", "Rank by the limit state of this name alone.")] = None,
    tag: Annotated[list[str] | None, option("TEXT", "Only assets with this tag. Repeat it for those with all.")] = None,
    reach: Annotated[str | None, option("NAME", "Only assets of this reach.")] = None,
    search: Annotated[str | None, option("WORDS", "Only assets with these in their id, name, reach or tags.")] = None,
    below_target: Annotated[
        bool, typer.Option("--below-target", help="Only assets that are not shown to meet their target.")
    ] = False,
    independent_length: Annotated[
        float | None, option("METRES", "b of the length effect, for assets whose analysis has not computed it.")
    ] = None,
    sensitive_fraction: Annotated[float | None, option("SHARE", "a of the length effect.  [default: 1]")] = None,
    max_age: Annotated[float | None, option("DAYS", "After which an analysis is stale.  [default: 365]")] = None,
    top: Annotated[int | None, typer.Option(min=1, metavar="N", help="Of the ranked, print only the worst N.")] = None,
    csv: Annotated[Path | None, option("TABLE.csv", "Write the whole ranking as a table.")] = None,
    geojson: Annotated[Path | None, option("MAP.geojson", "Write the whole ranking for a map.")] = None,
    wait: Annotated[bool, typer.Option("--wait", help="First wait for analyses that have not finished.")] = False,
    as_json: Json = False,
    server: Server = DEFAULT_SERVER,
    api_key: ApiKey = None,
) -> None:
    """Rank the assets by their yearly chance of failure, the worst first."""
    selection: Any = {"sort": sort, "tag": tag, "reach": reach, "search": search, "below_target": below_target or None}
    selection |= {
        "mode": mode,
        "independent_length": independent_length,
        "sensitive_fraction": sensitive_fraction,
        "max_age": max_age,
    }
    with interruptible():
        from geobeta_services.cli.ranking import show_portfolio

        show_portfolio(selection, top, csv, geojson, wait=wait, as_json=as_json, server=server, key=api_key)
