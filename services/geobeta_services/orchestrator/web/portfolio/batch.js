// Follows the submission of a table, and then shows what became of each row.

import { alertBox, announce, fill, h, note, panel } from "../common/dom.js";
import { heading } from "../common/heading.js";
import { counted, whole } from "../common/numbers.js";
import { pause } from "../common/timing.js";
import { warningList } from "../common/warnings.js";
import { actionButton } from "../service/actions.js";
import { requestWithRetries } from "../service/api.js";
import { outcomeCards, outcomeTable } from "./outcomes.js";

const POLL_SECONDS = 0.5;

function progressWords({ status, rows, checked, stored }) {
  if (status === "waiting") return "Waiting for its turn";
  if (rows === null) return "Reading the table";
  const done = status === "queueing" ? `Stored ${whole(stored)}` : `Checked ${whole(checked)}`;
  return `${done} of ${counted(rows, "row")}`;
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

function outcomePanel({ result: { rows, warnings }, stored }) {
  return panel(
    "Outcome",
    !stored &&
      note(
        "The table was only checked. Nothing is stored. ",
        h("a", { href: "#/portfolio/upload" }, "Go back to submit it"),
        ".",
      ),
    outcomeCards(rows, [stored ? "queued" : "valid", "unchanged", "refused"]),
    warningList(warnings),
    outcomeTable(rows.map((row) => ({ ...row, isStored: stored > 0 }))),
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
