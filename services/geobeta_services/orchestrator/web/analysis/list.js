// The project's analyses, newest first.

import { fill, h, note } from "../common/dom.js";
import { heading } from "../common/heading.js";
import { duration, moment, whole } from "../common/numbers.js";
import { table } from "../common/table.js";
import { badgeOf } from "../common/warnings.js";
import { pagedList } from "../service/pages.js";
import { finished, headline, statusBadge } from "./status.js";

const row = (analysis) => [
  [
    "Name",
    h("a", { href: `#/analyses/${analysis.id}`, "data-keep": analysis.id }, analysis.name || "Unnamed analysis"),
  ],
  ["Status", statusBadge(analysis.status)],
  ["Result", headline(analysis)],
  [
    "Warnings",
    analysis.warnings.length > 0 && h("span", { class: badgeOf(analysis.warnings) }, whole(analysis.warnings.length)),
  ],
  ["Submitted", moment(analysis.created_at)],
  ["Took", duration(analysis.started_at, analysis.finished_at)],
];

const analysisTable = (analyses) => table("Analyses", analyses.map(row), { stacked: true });

export const analysisList = (root, path, signal, none) =>
  pagedList(root, path, signal, {
    limit: 25,
    changing: ({ items }) => !items.every(finished),
    draw: ({ items }) => analysisTable(items) ?? none,
  });

export async function showAnalyses({ root, signal }) {
  const list = h("div", { class: "panel" }, note("Loading…"));
  fill(root, h("div", { class: "title" }, heading("Analyses")), list);
  const none = note("Nothing has been run yet. ", h("a", { href: "#/" }, "Start in the editor"), ".");
  await analysisList(list, "v1/analyses", signal, none);
}
