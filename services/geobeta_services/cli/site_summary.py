"""A site's summary as text. `--json` has all that this leaves out."""

import json
import textwrap
from collections.abc import Iterable, Iterator

from geobeta import Notice
from geobeta.site import Estimate, Fit, Summary
from geobeta.spec.formatting import NONE, fixed, number
from geobeta.spec.wording import printable
from geobeta_services.cli.exits import say
from geobeta_services.cli.table import Row, table

_MAX_CORRELATIONS = 10
_WIDTH = 100  # of a warning's lines
_PROPERTIES_PER_TABLE = 4  # side by side, in the comparison of correlation models
_PLAUSIBLE_SUPPORT = 0.05  # the data speak against a distribution or model that has less


def print_summary(summary: Summary, *, as_json: bool, as_yaml: bool) -> None:
    """Print tables, or JSON, or only the block to paste with its warnings on standard error."""
    if as_json:
        print(json.dumps(summary.model_dump(mode="json"), indent=2))
    elif as_yaml:
        print(summary.yaml, end="")
        for line in warning_lines(summary.warnings):
            say(line)
    else:
        print("\n\n".join("\n".join(block) for block in _blocks(summary) if len(block) > 1))


def warning_lines(notices: Iterable[Notice]) -> list[str]:
    """The warnings as a wrapped list, each with its code."""
    lines = []
    for notice in notices:
        text = printable(f"- {notice.message} [{notice.code}]")
        lines += textwrap.wrap(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    return lines


def _blocks(summary: Summary) -> Iterator[list[str]]:
    """Each block is a heading and its lines. One without lines is not printed."""
    length = "m" if summary.units == "si" else "ft"
    fits = {name: entry.fit for name, entry in summary.properties.items() if entry.fit}
    yield ["The readings as they stand, with no trend taken out:", *_readings_table(summary)]
    yield [
        "The fitted field, with 95% intervals:",
        *table([_field_row(name, fit, summary.axis) for name, fit in fits.items()]),
    ]
    yield [
        f"Its change with depth, per {length}, and its scales of fluctuation, in {length}:",
        *table([_spatial_row(name, fit) for name, fit in fits.items()]),
    ]
    yield ["The vertical scale for each model; * marks those that the data speak against:", *_model_tables(fits)]
    yield _correlations(summary)
    yield ["Warnings:", *warning_lines(summary.warnings)]
    yield ["# To paste into an analysis", *summary.yaml.splitlines()]


def _readings_table(summary: Summary) -> list[str]:
    return table(
        [
            [
                ("Property", name),
                ("Unit", entry.unit or NONE),
                ("Readings", f"{entry.count:,}"),
                ("Soundings", str(entry.soundings)),
                ("Mean", number(entry.mean)),
                ("Std", number(entry.std, 3)),
                ("Min", number(entry.min)),
                ("Max", number(entry.max)),
                ("Scale by autocorrelation", number(entry.scale_of_fluctuation, 3)),
            ]
            for name, entry in summary.properties.items()
        ]
    )


def _range(interval: tuple[float, float | None], digits: int) -> str:
    low, high = interval
    return f"{number(low, digits)} to {'open' if high is None else number(high, digits)}"


def _estimate(estimate: Estimate, digits: int = 2) -> str:
    return f"{number(estimate.value, digits)} ({_range(estimate.interval, digits)})"


def _field_row(name: str, fit: Fit, axis: str) -> Row:
    plausible = [key for key, entry in fit.distributions.items() if entry.support > _PLAUSIBLE_SUPPORT]
    rivals = [key for key in plausible if key != fit.distribution]
    return [
        ("Property", name),
        ("Distribution", fit.distribution + "".join(f" (or {rival})" for rival in rivals)),
        ("Mean", _estimate(fit.mean, 4)),
        (f"At {axis}", fixed(fit.at) if fit.trend and fit.trend.used else NONE),
        ("Std", _estimate(fit.std, 3)),
        ("Independent readings", number(fit.independent_readings, 2)),
    ]


def _spatial_row(name: str, fit: Fit) -> Row:
    across = fit.horizontal_scale
    allowed = f" ({_range(across.interval, 2)})" if across.interval else ""
    return [
        ("Property", name),
        ("Gradient", _estimate(fit.trend.gradient) + ("" if fit.trend.used else ", not used") if fit.trend else NONE),
        ("Vertical scale", _estimate(fit.vertical_scale)),
        ("Horizontal scale", number(across.value, 2) + (", assumed" if across.assumed else "") + allowed),
    ]


def _model_tables(fits: dict[str, Fit]) -> Iterator[str]:
    """The vertical scale of fluctuation, with a row for each correlation model and a column for each property."""

    def cell(name: str, model: str) -> str:
        entry = fits[name].models[model]
        mark = "*" if entry.support < _PLAUSIBLE_SUPPORT else ""
        return _estimate(entry.scale_of_fluctuation) + mark

    names = list(fits)
    for start in range(0, len(names), _PROPERTIES_PER_TABLE):
        if start:
            yield ""
        group = names[start : start + _PROPERTIES_PER_TABLE]
        models = fits[names[0]].models
        yield from table([[("Model", model), *((name, cell(name, model)) for name in group)] for model in models])


def _correlations(summary: Summary) -> list[str]:
    strongest = sorted(summary.correlations, key=lambda pair: -abs(pair.value))[:_MAX_CORRELATIONS]
    rows = [
        [
            ("Between", " and ".join(pair.between)),
            ("Pairs", f"{pair.pairs:,}"),
            ("As they stand", fixed(pair.raw)),
            ("About the fitted means", f"{pair.value:.2f} ({pair.interval[0]:.2f} to {pair.interval[1]:.2f})"),
        ]
        for pair in strongest
    ]
    cut = len(strongest) < len(summary.correlations)
    return [f"The {len(rows)} strongest correlations:" if cut else "Correlations:", *table(rows)]
