"""The markup that only a report needs: the page around it, and its figures."""

import logging
from collections.abc import Callable
from importlib.resources import files
from typing import Any

from geobeta import plots
from geobeta._display.html import Html, note, tag
from geobeta.plots._canvas import Figure
from geobeta.report._embedding import data_url

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def document(title: str, *body: Html) -> str:
    """A whole page, which loads nothing from elsewhere and runs no script."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", content=_POLICY, **{"http-equiv": "Content-Security-Policy"}),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("link", rel="icon", href="data:,"),
        tag("style", Html(files(__package__).joinpath("page.css").read_text("utf-8"))),
    )
    return f"<!doctype html>\n{tag('html', head, tag('body', *body), lang='en')}\n"


def picture(caption: str, plot: Callable[..., Figure], *arguments: Any, explain: bool = False) -> Html | None:
    """The figure `plot(*arguments)` with its caption. With `explain`, an empty figure is replaced by the reason.

    It is embedded as an image, which unlike inline SVG can run nothing.
    """
    try:
        source = data_url(plot(*arguments))
    except plots.NothingToPlot as reason:
        return note(f"None: {reason}.") if explain else None
    except Exception as error:  # the rest of the page is still worth having
        logging.getLogger(__name__).exception("a figure cannot be drawn")
        return tag("p", f"A figure could not be drawn ({type(error).__name__}): {caption}", kind="alert")
    return tag("figure", tag("img", src=source, alt=caption), tag("figcaption", caption))
