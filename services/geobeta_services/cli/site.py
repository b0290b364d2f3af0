"""`geobeta site` and its flags. It imports the numerics only when it runs."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geobeta_services.cli.exits import BAD_INPUT, Interrupted, fail
from geobeta_services.cli.flags import option, pair


def site(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="CSV, xlsx, fixed-width text, AGS4, AGS3, GEF or BRO XML.", readable=False
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print everything as JSON.")] = False,
    as_yaml: Annotated[bool, typer.Option("--yaml", help="Print only the block to paste.")] = False,
    units: Annotated[str, option("si|us", "The document's units, also of these options.  [default: si]")] = "si",
    layer: Annotated[str | None, option("NAME", "Use the rows of this layer.")] = None,
    layer_column: Annotated[str | None, option("TITLE", "The column that names the layers.")] = None,
    depth: Annotated[str | None, option("FROM:TO", "Use the rows between these depths.")] = None,
    elevation: Annotated[str | None, option("FROM:TO", "Use the rows between these elevations.")] = None,
    properties: Annotated[list[str] | None, option("NAME", "Only this property; may repeat.", "--property")] = None,
    name: Annotated[str | None, option("NAME", "Of the material.  [default: the layer]", "--name")] = None,
    ground_level: Annotated[float | None, option("Y", "Where the file has none; a trend needs it.")] = None,
    axis: Annotated[str | None, option("depth|elevation", "What a trend follows.  [default: elevation]")] = None,
    trend: Annotated[str, option("auto|linear|none", "auto keeps a trend that the data show clearly.")] = "auto",
    distribution: Annotated[str, option("auto|normal|lognormal", "auto prefers the lognormal.")] = "auto",
    correlation: Annotated[str, option("MODEL", "The model to paste.  [default: exponential]")] = "exponential",
    horizontal_scale: Annotated[float | None, option("LENGTH", "Assume this horizontal scale.")] = None,
    unit_weight: Annotated[float | None, option("WEIGHT", "For a CPT's overburden, and if none is measured.")] = None,
    nkt: Annotated[float | None, option("N", "CPT: take the undrained strength as (qt - sigma_v) / N.")] = None,
    nkt_cov: Annotated[float | None, option("COV", "CPT: the error of that step.")] = None,
    friction_std: Annotated[float | None, option("DEG", "CPT: derive the friction angle, with this error.")] = None,
    water_depth: Annotated[float | None, option("DEPTH", "CPT: of the water table, for the friction angle.")] = None,
    area_ratio: Annotated[float | None, option("A", "CPT: to correct qc for u2.  [default: the file's]")] = None,
    column: Annotated[list[str] | None, option("TITLE=NAME", "What a column is, as in 'Vane=su kPa'.")] = None,
    sheet: Annotated[str | None, option("NAME", "Read only this sheet of a workbook.")] = None,
    decimal: Annotated[str | None, option("point|comma", "Settles numbers like 1,234.")] = None,
    censored: Annotated[str | None, option("limit|half|omit", "What a cell like <5 counts as.")] = None,
    encoding: Annotated[str | None, option("NAME", "Of a text file, such as cp1251.")] = None,
) -> None:
    """Statistics of boreholes and CPTs, and variables to paste.

    Give one layer at a time. Exit status: 0 done, 2 bad input.
    """
    if as_json and as_yaml:
        fail("give --json or --yaml, not both", BAD_INPUT)
    from threadpoolctl import threadpool_limits

    from geobeta import InputError
    from geobeta import site as sdk
    from geobeta_services.cli.site_summary import print_summary

    columns = dict(map(_parse_column, column or []))
    if layer_column:
        columns[layer_column] = "layer"
    # The SDK checks the words among these, so that a command and a script get the same messages.
    reading: dict[str, Any] = {"units": units, "decimal": decimal, "censored": censored}
    fitting: dict[str, Any] = {"distribution": distribution, "trend": trend, "axis": axis, "correlation": correlation}
    cone = {"nkt": nkt, "nkt_cov": nkt_cov, "friction_std": friction_std}
    cone |= {"water_depth": water_depth, "area_ratio": area_ratio}
    try:
        readings = sdk.read(*files, columns=columns, sheet=sheet, encoding=encoding, **reading)
        if ground_level is not None:
            readings = readings.with_ground_level(ground_level)
        readings = readings.select(layer=layer, depth=pair("--depth", depth), elevation=pair("--elevation", elevation))
        if any(value is not None for value in cone.values()):
            readings = sdk.with_cone_strengths(readings, unit_weight=unit_weight, **cone)
        with threadpool_limits(1):  # the matrices are small, and more threads only wait for each other
            summary = sdk.describe(
                readings,
                properties=properties or (),
                horizontal_scale=horizontal_scale,
                name=name,
                unit_weight=unit_weight,
                compare_models=not as_yaml,
                **fitting,
            )
    except InputError as error:
        fail(error, BAD_INPUT)
    except Interrupted as interruption:
        fail("interrupted", interruption.status)
    print_summary(summary, as_json=as_json, as_yaml=as_yaml)


def _parse_column(given: str) -> tuple[str, str]:
    title, _, name = given.rpartition("=")
    if not title.strip() or not name.strip():
        fail(f"--column takes TITLE=NAME, such as 'Vane=su kPa', not {given!r}", BAD_INPUT)
    return title.strip(), name.strip()
