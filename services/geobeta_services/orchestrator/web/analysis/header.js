// The header above an analysis's results: its status, its buttons, and why it is incomplete.

import { alertBox, button, fill, h, note, withInlineCode } from "../common/dom.js";
import { heading, setTitle } from "../common/heading.js";
import { counted, duration, dateTime, whole } from "../common/numbers.js";
import { pointCount } from "../common/sweep.js";
import { badgeClass } from "../common/warnings.js";
import { openInEditor } from "../editor/view.js";
import { actionButton, downloadButton } from "../service/actions.js";
import { requestWithRetries } from "../service/api.js";
import { formatJson } from "./format-json.js";
import { isFinished, statusBadge } from "./status.js";

function incompleteNotice({ status, error, results }, sweep) {
  if (status !== "failed" && status !== "cancelled") return null;
  const kept = `Only ${whole(results.length)} of its ${counted(pointCount(sweep), "point")} are done; nothing is known of the rest.`;
  return alertBox(
    h("b", {}, status === "failed" ? "This analysis failed." : "This analysis was cancelled."),
    error && [" ", h("span", { class: "cause" }, withInlineCode(error))],
    results.length
      ? results.length < pointCount(sweep) && ` ${kept}`
      : " It has no result, so it says nothing of safety.",
  );
}

export function analysisHeader(id, signal) {
  const title = heading("Analysis");
  const byline = note("Loading…");
  const actions = h("div", { class: "actions" });
  const faults = h("div");
  const notice = h("div");
  const [path, context] = [`v1/analyses/${id}`, { signal, faults }];
  const stop = () =>
    confirm("Stop this run? The points that are done are kept.") &&
    requestWithRetries(`${path}/cancel`, signal, { method: "POST" });
  const cancel = actionButton("Cancel the run", stop, context);
  const downloads = [
    downloadButton("CSV", () => `${path}/results.csv`, `geobeta-${id}.csv`, context),
    downloadButton("JSON", () => path, `geobeta-${id}.json`, context),
  ];
  const fragilityDownload = downloadButton(
    "Fragility CSV",
    () => `${path}/fragility.csv`,
    `geobeta-${id}-fragility.csv`,
    context,
  );
  return {
    elements: [h("div", { class: "title" }, h("div", {}, title, byline), actions), faults, notice],
    /** `chosen` is the point of a sweep that the report shows in full. If it is null, the report picks its own. */
    show(analysis, analysisDocument, chosen) {
      const { name, status, results, warnings } = analysis;
      const [isOver, took] = [isFinished(analysis), duration(analysis.started_at, analysis.finished_at)];
      const warningBadge = warnings.length > 0 && [
        h("span", { class: badgeClass(warnings) }, counted(warnings.length, "warning")),
        " ",
      ];
      const report = `#/analyses/${id}/report${chosen === null ? "" : `?point=${chosen}`}`;
      const hasNoResult = isOver && !results.length; // the next step is then to correct the document
      if (isOver && document.activeElement === cancel) title.focus();
      setTitle(title, name || "Unnamed analysis");
      fill(
        byline,
        statusBadge(status),
        " ",
        warningBadge,
        `Submitted ${dateTime(analysis.created_at)}`,
        took && `, took ${took}`,
      );
      fill(
        actions,
        (isOver || results.length > 0) &&
          h(
            "a",
            { class: hasNoResult ? "button" : "button primary", href: report, "data-keep": "report" },
            "Open the report",
          ),
        results.length > 0 && downloads,
        results.some((result) => result.fragility) && fragilityDownload,
        button("Edit a copy", () => openInEditor(formatJson(analysisDocument)), {
          "data-keep": "copy",
          class: hasNoResult && "primary",
        }),
        !isOver && cancel,
      );
      fill(notice, incompleteNotice(analysis, analysisDocument.sweep));
    },
  };
}
