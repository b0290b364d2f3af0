// What stands above an analysis's results: its state, what can be done with it, and why it is incomplete.

import { alertBox, button, fill, h, note, prose } from "../common/dom.js";
import { heading, retitle } from "../common/heading.js";
import { counted, duration, moment, whole } from "../common/numbers.js";
import { pointCount } from "../common/sweep.js";
import { badgeOf } from "../common/warnings.js";
import { openInEditor } from "../editor/view.js";
import { action, download } from "../service/actions.js";
import { ask } from "../service/api.js";
import { asText } from "./source.js";
import { finished, statusBadge } from "./status.js";

function shortfall({ status, error, results }, sweep) {
  if (status !== "failed" && status !== "cancelled") return null;
  const kept = `Only ${whole(results.length)} of its ${counted(pointCount(sweep), "point")} are done; nothing is known of the rest.`;
  return alertBox(
    h("b", {}, status === "failed" ? "This analysis failed." : "This analysis was cancelled."),
    error && [" ", h("span", { class: "cause" }, prose(error))],
    results.length
      ? results.length < pointCount(sweep) && ` ${kept}`
      : " It has no result, so it says nothing of safety.",
  );
}

export function header(id, signal) {
  const title = heading("Analysis");
  const [byline, actions, faults, lack] = [note("Loading…"), h("div", { class: "actions" }), h("div"), h("div")];
  const [path, context] = [`v1/analyses/${id}`, { signal, faults }];
  const stop = () =>
    confirm("Stop this run? The points that are done are kept.") && ask(`${path}/cancel`, signal, { method: "POST" });
  const cancel = action("Cancel the run", stop, context);
  const files = [
    download("CSV", () => `${path}/results.csv`, `geobeta-${id}.csv`, context),
    download("JSON", () => path, `geobeta-${id}.json`, context),
  ];
  const curve = download("Fragility CSV", () => `${path}/fragility.csv`, `geobeta-${id}-fragility.csv`, context);
  return {
    elements: [h("div", { class: "title" }, h("div", {}, title, byline), actions), faults, lack],
    /** The report shows the `chosen` point of a sweep in full, or else picks its own. */
    show(analysis, source, chosen) {
      const { name, status, results, warnings } = analysis;
      const [over, took] = [finished(analysis), duration(analysis.started_at, analysis.finished_at)];
      const warned = warnings.length > 0 && [
        h("span", { class: badgeOf(warnings) }, counted(warnings.length, "warning")),
        " ",
      ];
      const report = `#/analyses/${id}/report${chosen === null ? "" : `?point=${chosen}`}`;
      const barren = over && !results.length; // the way on is then to mend the document
      if (over && document.activeElement === cancel) title.focus();
      retitle(title, name || "Unnamed analysis");
      fill(
        byline,
        statusBadge(status),
        " ",
        warned,
        `Submitted ${moment(analysis.created_at)}`,
        took && `, took ${took}`,
      );
      fill(
        actions,
        (over || results.length > 0) &&
          h("a", { class: barren ? "button" : "button primary", href: report, "data-keep": "report" }, "Open the report"),
        results.length > 0 && files,
        results.some((result) => result.fragility) && curve,
        button("Edit a copy", () => openInEditor(asText(source)), { "data-keep": "copy", class: barren && "primary" }),
        !over && cancel,
      );
      fill(lack, shortfall(analysis, source.sweep));
    },
  };
}
