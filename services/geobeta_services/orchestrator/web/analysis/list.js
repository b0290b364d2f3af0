// The project's analyses, newest first.

import { fill, h, note } from "../common/dom.js";
import { heading } from "../common/heading.js";
import { duration, dateTime, whole } from "../common/numbers.js";
import { table } from "../common/table.js";
import { badgeClass } from "../common/warnings.js";
import { pagedList } from "../service/paged-list.js";
import { isFinished, resultSummary, statusBadge } from "./status.js";

const row = (analysis) => [
  [
    "Name",
    h("a", { href: `#/analyses/${analysis.id}`, "data-keep": analysis.id }, analysis.name || "Unnamed analysis"),
  ],
  ["Status", statusBadge(analysis.status)],
  ["Result", resultSummary(analysis)],
  [
    "Warnings",
    analysis.warnings.length > 0 &&
      h("span", { class: badgeClass(analysis.warnings) }, whole(analysis.warnings.length)),
  ],
  ["Submitted", dateTime(analysis.created_at)],
  ["Took", duration(analysis.started_at, analysis.finished_at)],
];

const analysisTable = (analyses) => table("Analyses", analyses.map(row), { stacked: true });

export const analysisList = (root, path, signal, emptyMessage) =>
  pagedList(root, path, signal, {
    limit: 25,
    changing: ({ items }) => !items.every(isFinished),
    draw: ({ items }) => analysisTable(items) ?? emptyMessage,
  });

export async function showAnalyses({ root, signal }) {
  const list = h("div", { class: "panel" }, note("Loading…"));
  fill(root, h("div", { class: "title" }, heading("Analyses")), list);
  const emptyMessage = note("Nothing has been run yet. ", h("a", { href: "#/" }, "Start in the editor"), ".");
  await analysisList(list, "v1/analyses", signal, emptyMessage);
}
