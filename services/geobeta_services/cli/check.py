"""`geobeta check`."""

import contextlib
from pathlib import Path

import geobeta
from geobeta.details import Section
from geobeta.spec.formatting import counted
from geobeta.spec.wording import printable
from geobeta_services.cli.connection import connected, ending_on_errors
from geobeta_services.cli.exits import BAD_INPUT, fail, say
from geobeta_services.cli.outputs import Outputs, refuse_unwritable
from geobeta_services.cli.progress import display

_FORMATS = "png", "svg", "pdf"


def check_file(file: Path, *, picture: Path | None, point: int, server: str | None, api_key: str | None) -> None:
    with ending_on_errors(file):
        analysis = geobeta.load(file)
        Outputs(points=(point,)).refuse_points(len(analysis.sweep_points()))
        if picture := picture if analysis.model else None:
            if picture.suffix.lower()[1:] not in _FORMATS:
                fail(f"--picture: {printable(str(picture))} must end in .png, .svg or .pdf", BAD_INPUT)
            refuse_unwritable("--picture", picture, [file])
        with display() as shown, connected(server, api_key, 1 if analysis.model else 0, shown) as client:
            shown.stage("checking the analysis")
            try:
                found = client.check(analysis, point=point)
            except geobeta.InputError:
                with contextlib.suppress(geobeta.InputError):  # a picture is the quickest way to a fault of geometry
                    if picture:
                        say(_draw(client.draw(analysis, point=point), picture))
                raise
    print(f"{printable(str(file))} is valid: {', '.join(_contents(analysis))}.")
    for warning in found.warnings:
        print(printable(f"{'Note' if warning.severity == 'info' else 'Warning'}: {warning.message} [{warning.code}]"))
    if picture and found.section:
        print(_draw(found.section, picture))


def _draw(section: Section, picture: Path) -> str:
    from geobeta import plots  # slow to import

    try:
        picture.write_bytes(plots.image(plots.section(section), picture.suffix.lower()[1:]))
    except OSError as error:
        fail(f"{printable(str(picture))} cannot be written: {error.strerror}")
    return f"The section is drawn in {printable(str(picture))}"


def _contents(analysis: geobeta.Analysis) -> list[str]:
    model = analysis.model
    counts = (
        {"region": len(model.regions), "structure": len(model.structures), "stage": len(model.stages)} if model else {}
    )
    counts |= {"variable": len(analysis.variables), "limit state": len(analysis.effective_limit_states())}
    counts["sweep point"] = len(analysis.sweep_points()) if analysis.sweep else 0
    return [*(counted(n, noun) for noun, n in counts.items() if n), f"method {analysis.effective_method().type}"]
