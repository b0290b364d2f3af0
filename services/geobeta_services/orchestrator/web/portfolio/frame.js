// What the ranking, the plan and the reaches share: the links between them, their buttons and their filters.

import { addressQuery, withQuery } from "../common/address.js";
import { field, fill, h, option } from "../common/dom.js";
import { filterForm, textField } from "../common/filters.js";
import { faultsByLabel, selectField } from "../common/forms.js";
import { heading } from "../common/heading.js";
import { latestOnly } from "../common/timing.js";
import { downloadButton } from "../service/actions.js";
import { requestWithRetries } from "../service/api.js";
import { lengthRule, portfolioAddress, rememberLengthRule } from "./addresses.js";

const VIEWS = { Ranking: "", Plan: "/plan", Reaches: "/reaches" };

export const lengthFields = () => [
  textField("Independent length (m)", "independent_length", { inputmode: "decimal" }),
  textField("Sensitive fraction", "sensitive_fraction", { inputmode: "decimal", placeholder: "1" }),
];

/** A list of the project's own values. The one in the address is offered even if no asset has it any more. */
function choiceField(label, name, allWords, choices) {
  const select = h("select", { name });
  function offer(values, chosen) {
    const all = new Set([...values, chosen].filter(Boolean));
    fill(select, option("", allWords), ...[...all].map((value) => option(value, value, value === chosen)));
  }
  offer([], addressQuery().get(name));
  choices.then((values) => offer(values, select.value));
  return field(label, select);
}

export function assetFields(signal) {
  const choices = requestWithRetries("v1/portfolio/choices", signal).catch(() => ({})); // the list shows any error
  const of = (kind) => choices.then((all) => all[kind] ?? []);
  const targets = { "": "All assets", true: "Not shown to meet it", false: "Shown to meet it" };
  return [
    textField("Search", "search", { type: "search" }),
    selectField("Rank by", "sort", { "": "Yearly Pf", risk: "Risk", shortfall: "Shortfall of β" }),
    selectField("Target", "below_target", targets),
    choiceField("Limit state", "mode", "All together", of("modes")),
    choiceField("Reach", "reach", "All reaches", of("reaches")),
    choiceField("Tag", "tag", "All tags", of("tags")),
    lengthFields(),
  ];
}

function actions(filters, context) {
  const link = (label, part) => h("a", { class: "button", href: `#/portfolio/${part}` }, label);
  const download = (label, name) => downloadButton(label, () => withQuery(`v1/${name}`, filters()), name, context);
  return h(
    "div",
    { class: "actions" },
    link("Add an asset", "new"),
    link("Submit a table", "upload"),
    link("Import models", "import"),
    filters && [download("CSV", "portfolio.csv"), download("GeoJSON", "portfolio.geojson")],
  );
}

/**
 * Shows one of the `VIEWS`, with `content` below its `fields`.
 * `show({query, signal, explain})` is called at once and after each change of the filters.
 */
export function portfolioFrame({ root, signal }, view, fields, content, show) {
  const [faults, nextSignal] = [h("div"), latestOnly(signal)];
  const links = Object.keys(VIEWS).map((name) => h("a", { "aria-current": name === view && "page" }, name));
  let filters = {};
  const form = filterForm(fields, signal, (query, form) => {
    filters = query;
    rememberLengthRule(query);
    for (const link of links) {
      link.href = portfolioAddress(VIEWS[link.textContent], link.textContent === "Reaches" ? {} : query);
    }
    function explain(error) {
      if (error.faults?.some(({ path }) => path in lengthRule())) rememberLengthRule({}); // other views would fail too
      return faultsByLabel(form, error);
    }
    show({ query, signal: nextSignal(), explain });
  });
  // On a phone the form would push the content off the screen.
  const open = view === "Reaches" || Object.keys(filters).length > 0 || !matchMedia("(max-width: 600px)").matches;
  fill(
    root,
    h(
      "div",
      { class: "title" },
      heading("Portfolio"),
      actions(view !== "Reaches" && (() => filters), { signal, faults }),
    ),
    faults,
    h(
      "div",
      { class: "panel" },
      h("nav", { class: "tabs", "aria-label": "Views of the portfolio" }, links),
      h("details", { class: "fold", open }, h("summary", {}, "Filters and length effect"), form),
      content,
    ),
  );
}
