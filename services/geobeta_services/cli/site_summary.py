"""A site's summary as text. `--json` has all that this leaves out."""

import json
import textwrap
from collections.abc import Iterable, Iterator

from geobeta import Notice
from geobeta.site import Estimate, Fit, Summary
from geobeta.spec.formatting import NONE, fixed, number
from geobeta.spec.wording import printable
from geobeta_services.cli.exits import say
from geobeta_services.cli.table import table

_MOST_CORRELATIONS = 10


def show(summary: Summary, *, as_json: bool, as_yaml: bool) -> None:
    if as_json:
        print(json.dumps(summary.model_dump(mode="json"), indent=2))
    elif as_yaml:
        print(summary.yaml, end="")
        for line in warnings(summary.warnings):
            say(line)
    else:
        print("\n\n".join("\n".join(block) for block in _blocks(summary) if len(block) > 1))


def warnings(notices: Iterable[Notice]) -> list[str]:
    return [
        line
        for notice in notices
        for line in textwrap.wrap(
            printable(f"- {notice.message} [{notice.code}]"), 100, subsequent_indent="  ", break_on_hyphens=False
        )
    ]


def _blocks(summary: Summary) -> Iterator[list[str]]:
    length = "m" if summary.units == "si" else "ft"
    fits = {name: entry.fit for name, entry in summary.properties.items() if entry.fit}
    yield ["The readings as they stand, with no trend taken out:", *_readings(summary)]
    yield [
        "The fitted field, with 95% intervals:",
        *table([_field(name, fit, summary.axis) for name, fit in fits.items()]),
    ]
    yield [
        f"Its change with depth, per {length}, and its scales of fluctuation, in {length}:",
        *table([_in_space(name, fit) for name, fit in fits.items()]),
    ]
    yield ["The vertical scale for each model; * marks those that the data speak against:", *_models(fits)]
    yield _correlations(summary)
    yield ["Warnings:", *warnings(summary.warnings)]
    yield ["# To paste into an analysis", *summary.yaml.splitlines()]


def _readings(summary: Summary) -> list[str]:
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


def _field(name: str, fit: Fit, axis: str) -> list[tuple[str, str]]:
    rivals = [key for key, entry in fit.distributions.items() if key != fit.distribution and entry.support > 0.05]
    return [
        ("Property", name),
        ("Distribution", fit.distribution + "".join(f" (or {rival})" for rival in rivals)),
        ("Mean", _estimate(fit.mean, 4)),
        (f"At {axis}", fixed(fit.at) if fit.trend and fit.trend.used else NONE),
        ("Std", _estimate(fit.std, 3)),
        ("Independent readings", number(fit.independent_readings, 2)),
    ]


def _in_space(name: str, fit: Fit) -> list[tuple[str, str]]:
    across = fit.horizontal_scale
    allowed = f" ({_range(across.interval, 2)})" if across.interval else ""
    return [
        ("Property", name),
        ("Gradient", _estimate(fit.trend.gradient) + ("" if fit.trend.used else ", not used") if fit.trend else NONE),
        ("Vertical scale", _estimate(fit.vertical_scale)),
        ("Horizontal scale", number(across.value, 2) + (", assumed" if across.assumed else "") + allowed),
    ]


def _models(fits: dict[str, Fit]) -> Iterator[str]:
    names = list(fits)
    for start in range(0, len(names), 4):
        yield from [""] if start else []
        yield from table(
            [
                [("Model", model)]
                + [
                    (name, _estimate(entry.scale_of_fluctuation) + ("*" if entry.support < 0.05 else ""))
                    for name in names[start : start + 4]
                    for entry in [fits[name].models[model]]
                ]
                for model in fits[names[0]].models
            ]
        )


def _correlations(summary: Summary) -> list[str]:
    strongest = sorted(summary.correlations, key=lambda pair: -abs(pair.value))[:_MOST_CORRELATIONS]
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
