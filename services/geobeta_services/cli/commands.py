"""The commands and their flags. Each imports what it needs when it runs, so that `--help` is quick."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from geobeta_services.cli.annual import annual
from geobeta_services.cli.dxf import dxf
from geobeta_services.cli.exits import BAD_INPUT, fail, interrupt_on_signals, interruptible
from geobeta_services.cli.flags import DEFAULT_SERVER
from geobeta_services.cli.imports import import_models
from geobeta_services.cli.portfolio import portfolio, submit
from geobeta_services.cli.site import site
from geobeta_services.local.machine import StartError, cores
from geobeta_services.orchestrator.keys.commands import app as keys

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

Workers = Annotated[
    int | None, typer.Option(min=1, max=256, metavar="N", help="Finite-element workers.  [default: one a core]")
]
Server = Annotated[str | None, typer.Option(metavar="URL", help="Use this running service, and start none.")]
ApiKey = Annotated[
    str | None,
    typer.Option(metavar="KEY", help="For --server. GEOBETA_API_KEY does the same, and is hidden from other users."),
]
File = Annotated[Path, typer.Argument(metavar="FILE", help="The analysis, in YAML or JSON.", readable=False)]
Report = Annotated[Path | None, typer.Option(metavar="PAGE.html", help="Write the report, one self-contained page.")]
Csv = Annotated[Path | None, typer.Option(metavar="TABLE.csv", help="Write the results as a table.")]
FragilityCsv = Annotated[
    Path | None, typer.Option(metavar="TABLE.csv", help="Write the fragility curve as a table; it needs a `hazard`.")
]
Vtu = Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write the meshes with their values, for ParaView.")]
Points = Annotated[
    list[int] | None,
    typer.Option(
        "--point",
        min=0,
        metavar="N",
        help="A point of the sweep, from 0, to show in full in the report and to export as VTU. Repeat it for more.",
    ),
]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"geobeta {version('geobeta')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """How likely a levee, wall or slope is to fail."""


@app.command()
def run(
    file: File,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result object in place of the summary.")] = False,
    report: Report = None,
    csv: Csv = None,
    fragility: FragilityCsv = None,
    vtu: Vtu = None,
    points: Points = None,
    workers: Workers = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Start anew, and do not resume an interrupted run.")] = False,
    server: Server = None,
    api_key: ApiKey = None,
) -> None:
    """Run one analysis.

    Progress goes to standard error. Ctrl-C prints the estimate so far, and the same command then resumes.
    Exit status: 0 done, 1 the analysis failed, 2 bad input.
    """
    if server is not None and workers is not None:
        fail("--workers has no effect with --server; that service has its own workers", BAD_INPUT)
    with interruptible():
        from geobeta_proto.process import loading

        with loading():
            from geobeta_services.cli.outputs import Outputs
            from geobeta_services.cli.run import run_file

        outputs = Outputs(report, csv, vtu, tuple(points or ()), fragility)
        run_file(
            file,
            as_json=as_json,
            workers=workers or cores(),
            fresh=fresh,
            server=server,
            api_key=api_key,
            outputs=outputs,
        )


@app.command()
def check(
    file: File,
    picture: Annotated[
        Path | None,
        typer.Option(metavar="IMAGE", help="Where to draw: a .png, .svg or .pdf.  [default: NAME-section.png, here]"),
    ] = None,
    no_picture: Annotated[bool, typer.Option("--no-picture", help="Only check.")] = False,
    point: Annotated[int, typer.Option(min=0, metavar="N", help="The point of a sweep to draw, from 0.")] = 0,
    server: Server = None,
    api_key: ApiKey = None,
) -> None:
    """Check an analysis, geometry included, and draw all stages of its section. Nothing is solved.

    Exit status: 0 it can be run, 2 bad input.
    """
    with interruptible():
        from geobeta_services.cli.check import check_file

        picture = picture or Path(f"{file.stem}-section.png")
        check_file(file, picture=None if no_picture else picture, point=point, server=server, api_key=api_key)


@app.command()
def init(
    example: Annotated[str | None, typer.Argument(metavar="[EXAMPLE]", help="Leave it out to list them.")] = None,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="[default: EXAMPLE.yaml, here]")] = None,
) -> None:
    """Write an example to start from. It never overwrites a file."""
    from geobeta_services.cli.init import list_examples, write_example

    if example is None:
        list_examples()
    else:
        write_example(example, file)


@app.command()
def export(
    id: Annotated[str, typer.Argument(metavar="ID", help="Of an analysis that the service has stored.")],
    report: Report = None,
    csv: Csv = None,
    fragility: FragilityCsv = None,
    vtu: Vtu = None,
    points: Points = None,
    server: Annotated[str, typer.Option(metavar="URL", help="The running service.")] = DEFAULT_SERVER,
    api_key: ApiKey = None,
) -> None:
    """Write the report, table or meshes of a stored analysis. Nothing is solved."""
    if not (id and (report or csv or fragility or vtu)):
        fail("give an analysis's id, and at least one of --report, --csv, --fragility and --vtu", BAD_INPUT)
    with interruptible():
        from geobeta_services.cli.outputs import Outputs
        from geobeta_services.cli.run import export_analysis

        export_analysis(id, server, api_key, Outputs(report, csv, vtu, tuple(points or ()), fragility))


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="P", help="For REST; 0 takes any free one.")] = 8000,
    data_dir: Annotated[Path, typer.Option(metavar="D", help="The folder of the database.")] = Path("geobeta-data"),
    workers: Workers = None,
    database_url: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            envvar="GEOBETA_DATABASE_URL",
            help="An SQLAlchemy URL, in place of the SQLite file in the data folder.",
        ),
    ] = None,
) -> None:
    """Start all services on loopback, until Ctrl-C."""
    from geobeta_services.cli.serve import serve_until_interrupted

    serve_until_interrupted(port, data_dir, workers or cores(), database_url)


@app.command()
def schema() -> None:
    """Print the JSON Schema of an analysis, for editors."""
    from importlib.resources import files

    sys.stdout.buffer.write(files("geobeta").joinpath("analysis.schema.json").read_bytes())


app.command()(annual)
app.command()(submit)
app.command()(portfolio)
app.command()(site)
app.command()(dxf)
app.command("import")(import_models)
app.add_typer(keys, name="keys")


def main() -> None:
    """The entry point of the `geobeta` command."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Files and pipes get UTF-8 whatever the locale, and a result must not be lost to a terminal that has no φ.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    interrupt_on_signals()
    try:
        app(prog_name="geobeta")
    except StartError as error:
        fail(error)
