// The table of reaches. A reach is a line of defence, which fails if any of its assets does.

import { betaText, estimateCell } from "../common/estimate.js";
import { fill, h, note } from "../common/dom.js";
import { counted, whole } from "../common/numbers.js";
import { table } from "../common/table.js";
import { requestWithRetries } from "../service/api.js";
import { pagedList } from "../service/paged-list.js";
import { assetAddress, portfolioAddress } from "./addresses.js";
import { warningsCell, riskCell } from "./assessment.js";
import { lengthFields, portfolioFrame } from "./frame.js";

const LENGTH_NEEDED = "A reach's Pf needs the length over which failures are independent. Give it above, such as 50 m.";
const METHOD_NOTE =
  "The yearly Pf takes all parts of a reach as independent, which is an upper estimate. " +
  "The weakest cross-section alone gives the lower one.";

function row(reach) {
  const { name, annual, weakest, warnings } = reach;
  const link = h("a", { href: portfolioAddress("", { reach: name }), "data-keep": `reach ${name}` }, name);
  return [
    ["Reach", [link, " ", h("small", {}, `${counted(reach.assets, "asset")}, ${whole(reach.length)} m`)]],
    ["Yearly Pf", estimateCell(annual)],
    ["β", betaText(annual)],
    ["Weakest known cross-section", reach.at_least && estimateCell(reach.at_least)],
    [
      "Adds most, of those known",
      weakest && h("a", { href: assetAddress(weakest), "data-keep": `asset ${weakest}` }, weakest),
    ],
    ["Yearly risk", riskCell(reach, annual)],
    [
      "Warnings",
      warnings.length > 0 && warningsCell(warnings.map((one) => ({ ...one, message: `${one.message} [${one.code}]` }))),
    ],
  ];
}

function draw({ items }) {
  if (!items.length) return note("No asset belongs to a reach.");
  const mark = (index) => !items[index].annual && "is-unknown";
  return [note(METHOD_NOTE), table("Reaches", items.map(row), { stacked: true, mark })];
}

export function showReaches(context) {
  const list = h("div", { class: "ranking" });
  portfolioFrame(context, "Reaches", lengthFields(), list, ({ query, signal, explain }) => {
    const show = () => pagedList(list, "v1/reaches", signal, { query, explain, draw });
    if (query.independent_length) return show();
    fill(list, note(LENGTH_NEEDED));
    // Assets whose analyses have computed their length effect need none.
    requestWithRetries("v1/portfolio?ranked=true&offset=0", signal).then(
      ({ items }) => items.some((item) => item.whole_length && item.asset.reach) && show(),
      () => {}, // the note stays
    );
  });
}
