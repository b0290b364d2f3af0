// What became of each row of a table, or of each file of an import.

import { analysisAddress } from "../common/address.js";
import { button, fill, h, withInlineCode } from "../common/dom.js";
import { card, cards } from "../common/estimate.js";
import { counted, whole } from "../common/numbers.js";
import { table } from "../common/table.js";
import { assetAddress } from "./addresses.js";
import { warningsCell } from "./assessment.js";

const ROWS_AT_ONCE = 200;
const OUTCOMES = {
  refused: "Refused",
  queued: "Queued",
  valid: "Would be queued",
  unchanged: "Unchanged",
  skipped: "Skipped",
};

/** A card for each of these outcomes, with its count. */
export const outcomeCards = (rows, outcomes) =>
  cards(
    outcomes.map((outcome) => card(OUTCOMES[outcome], whole(rows.filter((row) => row.outcome === outcome).length))),
  );

function cells({ line, file, asset, isStored, outcome, analysis, error, warnings = [] }) {
  return [
    ["Line", line && String(line)],
    ["File", file],
    ["Asset", asset !== null && (isStored ? h("a", { href: assetAddress(asset) }, asset) : asset)],
    ["Outcome", analysis ? h("a", { href: analysisAddress(analysis) }, OUTCOMES[outcome]) : OUTCOMES[outcome]],
    ["Cause", error && withInlineCode(error.replace(`line ${line}: `, ""))],
    ["Warnings", warnings.length > 0 && warningsCell(warnings)],
  ];
}

/** The refused rows come first, so that none is lost among thousands. */
export function outcomeTable(rows) {
  const ordered = rows.toSorted((a, b) => (b.outcome === "refused") - (a.outcome === "refused"));
  const element = h("div");
  const show = (count) => {
    const mark = (index) => ordered[index].outcome === "refused" && "is-bad";
    const showAll = button(`Show all ${counted(rows.length, "row")}`, () => show(rows.length).firstChild.focus());
    return fill(
      element,
      table("Rows", ordered.slice(0, count).map(cells), { stacked: true, mark }),
      count < rows.length && h("div", { class: "actions" }, showAll),
    );
  };
  return show(ROWS_AT_ONCE);
}
