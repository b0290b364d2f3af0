// Follows the submission of a table, and then shows what became of each row.

import { alertBox, announce, button, fill, h, note, panel, withInlineCode } from "../common/dom.js";
import { card, cards } from "../common/estimate.js";
import { heading } from "../common/heading.js";
import { counted, whole } from "../common/numbers.js";
import { table } from "../common/table.js";
import { pause } from "../common/timing.js";
import { warningList } from "../common/warnings.js";
import { actionButton } from "../service/actions.js";
import { requestWithRetries } from "../service/api.js";
import { assetAddress } from "./assessment.js";

const POLL_SECONDS = 0.5;
const ROWS_AT_ONCE = 200;
const OUTCOMES = { refused: "Refused", queued: "Queued", valid: "Would be queued", unchanged: "Unchanged" };

function progressWords({ status, rows, checked, stored }) {
  if (status === "waiting") return "Waiting for its turn";
  if (rows === null) return "Reading the table";
  return `${status === "queueing" ? `Stored ${whole(stored)}` : `Checked ${whole(checked)}`} of ${counted(rows, "row")}`;
}

/** The panel keeps its elements, so that no update comes between the press of a button and its release. */
function progressPanel(path, signal) {
  const [words, bar, faults] = [h("p", { class: "working" }), h("progress", { "aria-label": "Rows" }), h("div")];
  const cancel = () => requestWithRetries(`${path}/cancel`, signal, { method: "POST" });
  const whileChecking = h(
    "div",
    {},
    note("Keep this page open: the checks pause when nobody follows them. Nothing is stored until all are done."),
    h("div", { class: "actions" }, actionButton("Cancel", cancel, { signal, faults })),
  );
  return {
    element: panel("Progress", words, bar, whileChecking, faults),
    show(batch) {
      whileChecking.hidden = batch.status === "queueing";
      fill(words, progressWords(batch));
      if (batch.rows) bar.value = (whileChecking.hidden ? batch.stored : batch.checked) / batch.rows;
    },
  };
}

function rowCells({ line, asset, outcome, analysis, error }, isStored) {
  return [
    ["Line", String(line)],
    ["Asset", asset !== null && (isStored ? h("a", { href: assetAddress(asset) }, asset) : asset)],
    ["Outcome", analysis ? h("a", { href: `#/analyses/${analysis}` }, OUTCOMES[outcome]) : OUTCOMES[outcome]],
    ["Cause", error && withInlineCode(error)],
  ];
}

/** The refused rows come first, so that none is lost among thousands. */
function rowTable(rows, isStored) {
  const ordered = rows.toSorted((a, b) => (b.outcome === "refused") - (a.outcome === "refused"));
  const element = h("div");
  const show = (count) => {
    const cells = ordered.slice(0, count).map((row) => rowCells(row, isStored));
    const mark = (index) => ordered[index].outcome === "refused" && "is-bad";
    const showAll = button(`Show all ${counted(rows.length, "row")}`, () => show(rows.length));
    fill(
      element,
      table("Rows", cells, { stacked: true, mark }),
      count < rows.length && h("div", { class: "actions" }, showAll),
    );
  };
  show(ROWS_AT_ONCE);
  return element;
}

function outcomePanel({ result: { rows, warnings }, stored }) {
  const count = (outcome) => rows.filter((row) => row.outcome === outcome).length;
  const outcomes = [stored ? "queued" : "valid", "unchanged", "refused"];
  return panel(
    "Outcome",
    !stored && note("The table was only checked. Nothing is stored."),
    cards(...outcomes.map((outcome) => card(OUTCOMES[outcome], whole(count(outcome))))),
    warnings.length > 0 && warningList(warnings),
    rowTable(rows, stored > 0),
  );
}

export async function showBatch({ root, signal, id }) {
  const path = `v1/batches/${id}`;
  const progress = progressPanel(path, signal);
  const body = h("div", { class: "batch" });
  const links = h(
    "div",
    { class: "actions" },
    h("a", { class: "button", href: "#/portfolio" }, "Ranking"),
    h("a", { class: "button", href: "#/portfolio/upload" }, "Submit a table"),
  );
  fill(root, h("div", { class: "title" }, heading("Submission of a table"), links), body);
  fill(body, progress.element);
  for (;;) {
    const batch = await requestWithRetries(path, signal);
    if (batch.problem) {
      const { detail } = batch.problem;
      return fill(body, alertBox(batch.status === "cancelled" ? "Cancelled." : `The submission failed: ${detail}`));
    }
    if (batch.result) {
      announce(`Finished, with ${counted(batch.result.refused, "refused row")}`);
      return fill(body, outcomePanel(batch));
    }
    progress.show(batch);
    await pause(POLL_SECONDS, signal);
  }
}
