"""`geobeta check`: validates an analysis and draws its section, without solving it."""

import contextlib
from pathlib import Path

import geobeta
from geobeta.details import Section
from geobeta.spec.formatting import counted, settings
from geobeta.spec.wording import printable
from geobeta_services.cli.connection import connected, exit_on_error
from geobeta_services.cli.exits import BAD_INPUT, fail, say
from geobeta_services.cli.outputs import Outputs, check_writable
from geobeta_services.cli.progress import open_display

_FORMATS = "png", "svg", "pdf"


def check_file(file: Path, *, picture: Path | None, point: int, server: str | None, api_key: str | None) -> None:
    with exit_on_error(file):
        analysis = geobeta.load(file)
        Outputs(points=(point,)).check_points(len(analysis.sweep_points()))
        if analysis.model is None:
            picture = None  # formulas have no section
        if picture:
            if picture.suffix.lower()[1:] not in _FORMATS:
                fail(f"--picture: {printable(str(picture))} must end in .png, .svg or .pdf", BAD_INPUT)
            check_writable("--picture", picture, [file])
        with open_display() as display, connected(server, api_key, 1 if analysis.model else 0, display) as client:
            display.stage("checking the analysis")
            try:
                found = client.check(analysis, point=point)
            except geobeta.InputError:
                with contextlib.suppress(geobeta.InputError):  # a picture is the quickest way to a fault of geometry
                    if picture:
                        say(_draw(client.draw(analysis, point=point), picture))
                raise
    print(f"{printable(str(file))} is valid: {', '.join(_contents(analysis))}.")
    for warning in found.warnings:
        label = "Note" if warning.severity == "info" else "Warning"
        print(printable(f"{label}: {warning.message} [{warning.code}]"))
    if picture and found.section:
        print(_draw(found.section, picture))
        if analysis.design:
            start = settings({name: analysis.parameters[name] for name in analysis.design.vary})
            print(f"It has the starting values, {start}. The report of a run draws the design that is chosen.")


def _draw(section: Section, picture: Path) -> str:
    """Write the picture, and return a sentence that says where it is."""
    from geobeta import plots  # slow to import

    try:
        picture.write_bytes(plots.image(plots.section(section), picture.suffix.lower()[1:]))
    except OSError as error:
        fail(f"{printable(str(picture))} cannot be written: {error.strerror}")
    return f"The section is drawn in {printable(str(picture))}"


def _contents(analysis: geobeta.Analysis) -> list[str]:
    """What the document holds, such as "3 regions", for the user to recognise it by."""
    counts: dict[str, int] = {}
    if model := analysis.model:
        counts |= {"region": len(model.regions), "structure": len(model.structures), "stage": len(model.stages)}
        counts |= {"zone": len(model.zones), "gauge": len(model.gauges)}
    counts |= {"variable": len(analysis.variables), "limit state": len(analysis.effective_limit_states())}
    counts |= {"definition": len(analysis.definitions), "scenario": len(analysis.scenarios)}
    counts["sweep point"] = len(analysis.sweep_points()) if analysis.sweep else 0
    assessed = [f"a {key}" for key in ("length", "target", "design") if getattr(analysis, key) is not None]
    return [
        *(counted(n, noun) for noun, n in counts.items() if n),
        *assessed,
        f"method {analysis.effective_method().type}",
    ]
