// The table of reaches. A reach is a line of defence, which fails if any of its assets does.

import { betaText, estimateCell } from "../common/estimate.js";
import { fill, h, note } from "../common/dom.js";
import { heading } from "../common/heading.js";
import { counted, whole } from "../common/numbers.js";
import { table } from "../common/table.js";
import { latestOnly } from "../common/timing.js";
import { requestWithRetries } from "../service/api.js";
import { pagedList } from "../service/paged-list.js";
import { filterForm, lengthFields, lengthEffectQuery } from "./filters.js";
import { assetAddress, warningsCell, riskCell } from "./assessment.js";

const LENGTH_NEEDED = "Give the length over which failures are independent.";
const METHOD_NOTE =
  "The yearly Pf takes all parts of a reach as independent, which is an upper estimate. " +
  "The weakest cross-section alone gives the lower one.";

function row(reach, lengthEffect) {
  const { name, annual, weakest, warnings } = reach;
  const link = h("a", { href: `#/portfolio?${new URLSearchParams({ reach: name })}&${lengthEffect}` }, name);
  return [
    ["Reach", [link, " ", h("small", {}, `${counted(reach.assets, "asset")}, ${whole(reach.length)} m`)]],
    ["Yearly Pf", estimateCell(annual)],
    ["β", betaText(annual)],
    ["Weakest known cross-section", reach.at_least && estimateCell(reach.at_least)],
    ["Adds most", weakest && h("a", { href: assetAddress(weakest, lengthEffect) }, weakest)],
    ["Yearly risk", riskCell(reach, annual)],
    [
      "Warnings",
      warnings.length > 0 && warningsCell(warnings.map(({ code, message }) => ({ message: `${message} [${code}]` }))),
    ],
  ];
}

function draw({ items }, lengthEffect) {
  if (!items.length) return note("No asset belongs to a reach.");
  const mark = (index) => !items[index].annual && "is-unknown";
  return [
    note(METHOD_NOTE),
    table(
      "Reaches",
      items.map((reach) => row(reach, lengthEffect)),
      { stacked: true, mark },
    ),
  ];
}

export function showReaches({ root, signal, query }) {
  const [list, nextSignal] = [h("div", { class: "ranking" }), latestOnly(signal)];
  const back = h("a", { class: "button" }, "All assets");
  const form = filterForm(lengthFields(), query, signal, (given) => {
    const [current, lengthEffect] = [nextSignal(), lengthEffectQuery(given)];
    back.href = `#/portfolio?${lengthEffect}`;
    const show = () =>
      pagedList(list, "v1/reaches", current, { query: given, draw: (page) => draw(page, lengthEffect) });
    if (given.independent_length) return show();
    fill(list, note(LENGTH_NEEDED));
    // Assets whose analyses have computed their length effect need none.
    requestWithRetries("v1/portfolio?ranked=true", current).then(
      ({ items }) => items.some((item) => item.whole_length && item.asset.reach) && show(),
      () => {}, // the note stays
    );
  });
  fill(root, h("div", { class: "title" }, heading("Reaches"), back), h("div", { class: "panel" }, form, list));
}
