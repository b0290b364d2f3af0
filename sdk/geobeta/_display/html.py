"""The few pieces that a report or a notebook's output is made of. Text is escaped here, unless it is `Html`."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

from geobeta._results import Notice
from geobeta.spec.formatting import NONE
from geobeta.spec.wording import printable

_VOID = "img", "meta", "link"
_WIDE = 9  # columns, from which a table takes smaller type
_SHORT = 15  # rows, up to which a printed table stays on one page
_LONGEST_NUMBER = 22  # characters of a number or an interval

Row = Mapping[str, Any]


class Html(str):
    """Markup, as opposed to text."""


def tag(name: str, /, *children: Any, **attributes: str) -> Html:
    """An element with these children, of which `None` is skipped. The attribute `kind` stands for `class`."""
    listed = "".join(f' {"class" if key == "kind" else key}="{html.escape(text)}"' for key, text in attributes.items())
    inner = "".join(c if isinstance(c, Html) else html.escape(printable(str(c))) for c in children if c is not None)
    return Html(f"<{name}{listed}>" if name in _VOID else f"<{name}{listed}>{inner}</{name}>")


def verbatim(text: str) -> Html:
    """Text with its line breaks and spaces kept."""
    return tag("pre", Html("\n".join(html.escape(printable(line)) for line in text.split("\n"))))


def note(text: str | None) -> Html | None:
    """A remark in small type, or nothing if there is no text."""
    return tag("p", text, kind="note") if text else None


def topic(heading: str, *blocks: Html | None) -> Html | None:
    """Blocks under a heading, or nothing if there are no blocks."""
    return tag("div", tag("h3", heading), *blocks) if any(blocks) else None


def table(rows: Sequence[Row], most: int = 200, rest: str = "the document at the end") -> Html | None:
    """A table of rows, each a mapping of headings to values. A column with no value at all is left out.

    Only the first `most` rows are shown. `rest` says where the reader finds the others.
    """
    shown = rows[:most]
    columns = dict.fromkeys(key for row in shown for key in row)
    headings = [key for key in columns if any(row.get(key) not in (None, "", NONE) for row in shown)]
    if not headings:
        return None
    head = tag("thead", tag("tr", *(tag("th", heading) for heading in headings)))
    body = tag("tbody", *(tag("tr", *(_cell(row.get(key)) for key in headings)) for row in shown))
    more = note(f"{len(rows) - most:,} more rows are in {rest}.") if len(rows) > most else None
    kinds = ["table", *["wide"] * (len(headings) >= _WIDE), *["short"] * (len(shown) <= _SHORT)]
    return tag("div", tag("table", head, body), more, kind=" ".join(kinds))


def facts(pairs: Row) -> Html | None:
    """A list of terms with their values. Those with an empty value are left out."""
    items = [part for key, value in pairs.items() if value for part in (tag("dt", key), tag("dd", value))]
    return tag("dl", *items) if items else None


def card_row(shown: Sequence[tuple[str, str, str]]) -> Html | None:
    """A row of boxes for headline figures. Each has a title, a value and a remark."""
    items = [
        tag("div", tag("span", title), tag("b", value), *(tag("span", line) for line in remark.splitlines()))
        for title, value, remark in shown
    ]
    return tag("div", *items, kind="cards") if items else None


def warning_lists(warnings: Sequence[Notice]) -> Html | None:
    """The serious warnings, and then those that only inform."""

    def items(severity: str) -> list[Html]:
        return [tag("li", f"{w.message} ", tag("small", f"[{w.code}]")) for w in warnings if w.severity == severity]

    lists = []
    if serious := items("serious"):
        lists.append(tag("ul", *serious, kind="warnings"))
    if informative := items("info"):
        lists += [tag("p", "For information:"), tag("ul", *informative, kind="warnings info")]
    return tag("div", *lists) if lists else None


def _cell(value: Any) -> Html:
    text = "–" if value in (None, "", NONE) else value
    # A number, or a pair of them, is never split over two lines.
    is_number = not isinstance(text, Html) and len(str(text)) <= _LONGEST_NUMBER and not str(text)[0].isalpha()
    return tag("td", text, kind="n") if is_number else tag("td", text)
