// Tables from rows of [heading, content]. A column with no content at all is left out.

import { h } from "./dom.js";

const hasContent = (content) => content !== null && content !== undefined && content !== false && content !== "";

/** With `stacked`, a phone shows each row as a card. `mark(index)` gives the class of a row. */
export function table(label, rows, { stacked = false, mark = () => null } = {}) {
  const columns = (rows[0] ?? [])
    .map((_, index) => index)
    .filter((index) => rows.some((row) => hasContent(row[index][1])));
  if (!columns.length) return null;
  const cell = ([heading, content]) =>
    h(
      "td",
      { "data-label": heading, class: !hasContent(content) && "empty" },
      h("div", {}, hasContent(content) ? content : "–"),
    );
  return h(
    "div",
    { class: stacked ? "table stacked" : "table", role: "group", "aria-label": label, tabindex: 0, "data-keep": label },
    h(
      "table",
      { "aria-label": label },
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          columns.map((index) => h("th", { scope: "col" }, rows[0][index][0])),
        ),
      ),
      h(
        "tbody",
        {},
        rows.map((row, rowIndex) =>
          h(
            "tr",
            { class: mark(rowIndex) },
            columns.map((index) => cell(row[index])),
          ),
        ),
      ),
    ),
  );
}
