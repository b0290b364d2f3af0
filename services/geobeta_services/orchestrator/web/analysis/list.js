// Lists of analyses, newest first: the project's, and those of one asset.

import { analysisAddress, comparisonAddress } from "../common/address.js";
import { announce, fill, h, note } from "../common/dom.js";
import { filterForm, textField } from "../common/filters.js";
import { heading } from "../common/heading.js";
import { duration, dateTime, whole } from "../common/numbers.js";
import { table } from "../common/table.js";
import { latestOnly } from "../common/timing.js";
import { badgeClass } from "../common/warnings.js";
import { actionButton } from "../service/actions.js";
import { pagedList } from "../service/paged-list.js";
import { refreshNow } from "../service/refreshing.js";
import { deleteAnalysis } from "./deleting.js";
import { isFinished, links, nameOf, resultSummary, statusBadge } from "./status.js";

const PAGE_SIZE = 25;

/** `show(query, emptyMessage)` lists the analyses at `path`. Those that are ticked stay so from page to page. */
export function analysisList(path, signal, { ofOneAsset = false } = {}) {
  const [list, faults, nextSignal] = [h("div", {}, note("Loading…")), h("div"), latestOnly(signal)];
  const [element, context] = [h("div", { class: "analyses", tabindex: -1 }), { signal, faults }];
  const ticked = new Map();
  const [count, tickFaults] = [h("small", { role: "status" }, "Tick two analyses."), h("div")];

  function tick(analysis, isTicked) {
    if (isTicked) ticked.set(analysis.id, analysis.created_at);
    else ticked.delete(analysis.id);
    fill(count, ticked.size ? `${ticked.size} of 2 ticked.` : "Tick two analyses.");
    fill(tickFaults);
  }

  function compare() {
    if (ticked.size !== 2) throw new Error("Tick exactly two analyses to compare them.");
    location.hash = comparisonAddress(...[...ticked.keys()].sort((a, b) => ticked.get(a).localeCompare(ticked.get(b))));
  }

  async function remove(analysis) {
    if (!(await deleteAnalysis(analysis, signal))) return;
    tick(analysis, false);
    announce("Deleted");
    element.focus({ preventScroll: true });
    refreshNow();
  }

  function row(analysis) {
    const { id, warnings } = analysis;
    const about = (action) => ({ "aria-label": `${action} ${nameOf(analysis)}`, "data-keep": `${action} ${id}` });
    const onchange = ({ target }) => tick(analysis, target.checked);
    const related = links({ ...analysis, asset: !ofOneAsset && analysis.asset });
    const link = h("a", { href: analysisAddress(id), "data-keep": id }, nameOf(analysis));
    const deleteButton = actionButton("Delete", () => remove(analysis), context, {
      class: "small",
      ...about("Delete"),
    });
    return [
      ["Name", [link, related && h("small", {}, related)]],
      ["Status", statusBadge(analysis.status)],
      ["Result", resultSummary(analysis)],
      ["Warnings", warnings.length > 0 && h("span", { class: badgeClass(warnings) }, whole(warnings.length))],
      ["Submitted", dateTime(analysis.created_at)],
      ["Took", duration(analysis.started_at, analysis.finished_at)],
      ["Compare", h("input", { type: "checkbox", checked: ticked.has(id), onchange, ...about("Compare") })],
      ["Action", isFinished(analysis) && deleteButton],
    ];
  }

  const compareButton = actionButton("Compare", compare, { signal, faults: tickFaults });
  const actions = h("div", { class: "actions pages comparing", hidden: true }, tickFaults, compareButton, count);
  return {
    element: fill(element, faults, list, actions),
    show: (query, emptyMessage) =>
      pagedList(list, path, nextSignal(), {
        query,
        limit: PAGE_SIZE,
        isBusy: ({ items }) => !items.every(isFinished),
        draw({ items }) {
          actions.hidden = items.length < 2 && !ticked.size;
          return table("Analyses", items.map(row), { stacked: true }) ?? emptyMessage;
        },
      }),
  };
}

export function showAnalyses({ root, signal }) {
  const list = analysisList("v1/analyses", signal);
  const none = note("Nothing has been run yet. ", h("a", { href: "#/" }, "Start in the editor"), ".");
  const search = textField("Search", "search", { type: "search", placeholder: "Name or asset" });
  const form = filterForm([search], signal, (query) =>
    list.show(query, query.search ? note("No analysis has these words.") : none),
  );
  fill(root, h("div", { class: "title" }, heading("Analyses")), h("div", { class: "panel" }, form, list.element));
}
