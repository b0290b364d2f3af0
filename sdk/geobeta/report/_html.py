"""The few pieces that a page is made of. All text is escaped here, and only `tag` makes markup."""

import html
import logging
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from typing import Any

from geobeta import plots
from geobeta.plots._canvas import Figure
from geobeta.report._embedding import data_url
from geobeta.spec.formatting import NONE
from geobeta.spec.wording import printable

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_VOID = "img", "meta", "link"
_WIDE = 9  # columns, from which a table takes smaller type

Row = Mapping[str, Any]


class Html(str):
    """Markup, as opposed to text."""


def tag(name: str, /, *children: Any, **attributes: str) -> Html:
    """`None` among the children is skipped. `kind` is the class."""
    listed = "".join(f' {"class" if key == "kind" else key}="{html.escape(text)}"' for key, text in attributes.items())
    inner = "".join(c if isinstance(c, Html) else html.escape(printable(str(c))) for c in children if c is not None)
    return Html(f"<{name}{listed}>" if name in _VOID else f"<{name}{listed}>{inner}</{name}>")


def document(title: str, *body: Html) -> str:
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


def verbatim(text: str) -> Html:
    return tag("pre", Html("\n".join(html.escape(printable(line)) for line in text.split("\n"))))


def note(text: str | None) -> Html | None:
    return tag("p", text, kind="note") if text else None


def topic(heading: str, *blocks: Html | None) -> Html | None:
    """Nothing, if there is nothing under the heading."""
    return tag("div", tag("h3", heading), *blocks) if any(blocks) else None


def table(rows: Sequence[Row], most: int = 200, rest: str = "the document at the end") -> Html | None:
    """Rows by heading. A column with no value at all is left out."""
    shown = rows[:most]
    columns = dict.fromkeys(key for row in shown for key in row)
    headings = [key for key in columns if any(row.get(key) not in (None, "", NONE) for row in shown)]
    if not headings:
        return None
    head = tag("thead", tag("tr", *(tag("th", heading) for heading in headings)))
    body = tag("tbody", *(tag("tr", *(_cell(row.get(key)) for key in headings)) for row in shown))
    more = note(f"{len(rows) - most:,} more rows are in {rest}.") if len(rows) > most else None
    kinds = ["table", *["wide"] * (len(headings) >= _WIDE), *["short"] * (len(shown) <= 15)]
    return tag("div", tag("table", head, body), more, kind=" ".join(kinds))


def facts(pairs: Row) -> Html | None:
    items = [part for key, value in pairs.items() if value for part in (tag("dt", key), tag("dd", value))]
    return tag("dl", *items) if items else None


def card_row(shown: Sequence[tuple[str, str, str]]) -> Html | None:
    """Each card has a title, a value and a remark."""
    items = [
        tag("div", tag("span", title), tag("b", value), *(tag("span", line) for line in remark.splitlines()))
        for title, value, remark in shown
    ]
    return tag("div", *items, kind="cards") if items else None


def picture(caption: str, plot: Callable[..., Figure], *arguments: Any, explain: bool = False) -> Html | None:
    """With `explain`, the page says why there is nothing to plot. An image, unlike inline SVG, can run nothing."""
    try:
        source = data_url(plot(*arguments))
    except plots.NothingToPlot as reason:
        return note(f"None: {reason}.") if explain else None
    except Exception as error:  # the rest of the page is still worth having
        logging.getLogger(__name__).exception("a figure cannot be drawn")
        return tag("p", f"A figure could not be drawn ({type(error).__name__}): {caption}", kind="alert")
    return tag("figure", tag("img", src=source, alt=caption), tag("figcaption", caption))


def _cell(value: Any) -> Html:
    text = "–" if value in (None, "", NONE) else value
    # A number, or a pair of them, is never split over two lines.
    return tag("td", text, kind="n") if len(str(text)) <= 22 and not str(text)[0].isalpha() else tag("td", text)
