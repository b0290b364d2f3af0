// The header above an analysis's results: its status, its buttons, and why it is incomplete.

import { comparisonAddress, withQuery } from "../common/address.js";
import { alertBox, button, field, fill, h, note, withInlineCode } from "../common/dom.js";
import { faultsByLabel } from "../common/forms.js";
import { heading, setTitle } from "../common/heading.js";
import { counted, duration, dateTime, whole } from "../common/numbers.js";
import { pointCount } from "../common/sweep.js";
import { badgeClass } from "../common/warnings.js";
import { editCopy } from "../editor/view.js";
import { assetAddress } from "../portfolio/addresses.js";
import { actionButton, downloadButton } from "../service/actions.js";
import { requestWithRetries, sendJson } from "../service/api.js";
import { decidesItsAsset, deleteAnalysis } from "./deleting.js";
import { isFinished, links, nameOf, statusBadge } from "./status.js";

function incompleteNotice(analysis, sweep, signal) {
  const { status, error, results, asset } = analysis;
  if (status !== "failed" && status !== "cancelled") return null;
  const done = `${whole(results.length)} of its ${counted(pointCount(sweep), "point")}`;
  const kept = `Only ${done} are done; nothing is known of the rest.`;
  const notice = alertBox(
    h("b", {}, status === "failed" ? "This analysis failed." : "This analysis was cancelled."),
    error && [" ", h("span", { class: "cause" }, withInlineCode(error))],
    results.length
      ? results.length < pointCount(sweep) && ` ${kept}`
      : " It has no result, so it says nothing of safety.",
  );
  const noRank = ` The asset “${asset}” has no rank now. Delete this analysis to go by the one before.`;
  decidesItsAsset(analysis, signal).then(
    (decides) => decides && notice.append(noRank),
    () => {}, // the asset's own page says the same
  );
  return notice;
}

function cancelQuestion({ asset }) {
  const effect = `\n\nThe asset “${asset}” then has no rank, until you delete this run or submit another.`;
  return `Stop this run? The points that are done are kept.${asset ? effect : ""}`;
}

/** `onclose` gets the renamed analysis, or nothing if the user gives up. */
function renameForm({ id, name }, context, onclose) {
  const input = h("input", { name: "name", value: name ?? "" });
  async function save() {
    try {
      onclose(await sendJson("PATCH", `v1/analyses/${id}`, { name: input.value.trim() || null }, context.signal));
    } catch (error) {
      throw new Error(faultsByLabel(input.form, error));
    }
  }
  return h(
    "form",
    {
      class: "panel toolbar rename",
      onsubmit: (event) => event.preventDefault(),
      onkeydown: ({ key }) => key === "Escape" && onclose(),
    },
    field("Name", input),
    actionButton("Save", save, context, { class: "primary", type: "submit" }),
    button("Keep the old name", () => onclose()),
  );
}

/** `state.analysis` is the analysis as it stands. */
export function analysisHeader(id, state, signal) {
  const [title, byline, actions] = [heading("Analysis"), note("Loading…"), h("div", { class: "actions" })];
  const [renaming, faults, notice] = [h("div"), h("div"), h("div")];
  const [path, context] = [`v1/analyses/${id}`, { signal, faults }];
  const download = (label, part, ending) => downloadButton(label, () => path + part, `geobeta-${id}${ending}`, context);
  const downloads = [download("CSV", "/results.csv", ".csv"), download("JSON", "", ".json")];
  const fragilityDownload = download("Fragility CSV", "/fragility.csv", "-fragility.csv");

  const stop = () =>
    confirm(cancelQuestion(state.analysis)) && requestWithRetries(`${path}/cancel`, signal, { method: "POST" });

  async function remove() {
    const { asset } = state.analysis;
    if (await deleteAnalysis(state.analysis, signal)) location.replace(asset ? assetAddress(asset) : "#/analyses");
  }

  function onRenamed(renamed = state.analysis) {
    state.analysis = { ...state.analysis, name: renamed.name };
    setTitle(title, nameOf(renamed));
    fill(renaming);
    fill(faults);
    rename.focus();
  }

  function startRenaming() {
    const input = fill(renaming, renameForm(state.analysis, context, onRenamed)).querySelector("input");
    input.focus();
    input.select();
  }

  const copy = actionButton("Edit a copy", () => editCopy(id, signal), context);
  const rename = button("Rename", startRenaming, { "data-keep": "rename" });
  const cancel = actionButton("Cancel the run", stop, context);
  const deleteButton = actionButton("Delete", remove, context);
  const link = (label, href, isPrimary) =>
    h("a", { class: isPrimary ? "button primary" : "button", href, "data-keep": label }, label);

  return {
    elements: [h("div", { class: "title" }, h("div", {}, title, byline), actions), renaming, faults, notice],
    /** `chosen` is the point of a sweep that the report shows in full. If it is null, the report picks its own. */
    show(sweep, chosen) {
      const { analysis } = state;
      const { status, results, warnings, copy_of: original } = analysis;
      const [isOver, took] = [isFinished(analysis), duration(analysis.started_at, analysis.finished_at)];
      const warningBadge = h("span", { class: badgeClass(warnings) }, counted(warnings.length, "warning"));
      const hasNoResult = isOver && !results.length; // the next step is then to correct the document
      const report = withQuery(`#/analyses/${id}/report`, { point: chosen });
      if (isOver && document.activeElement === cancel) title.focus();
      setTitle(title, nameOf(analysis));
      copy.classList.toggle("primary", hasNoResult);
      fill(
        byline,
        [statusBadge(status), " ", warnings.length > 0 && [warningBadge, " "]],
        [`Submitted ${dateTime(analysis.created_at)}`, took && `, took ${took}`, ". ", links(analysis)],
      );
      fill(
        actions,
        (isOver || results.length > 0) && link("Open the report", report, !hasNoResult),
        results.length > 0 && downloads,
        results.some((result) => result.fragility) && fragilityDownload,
        copy,
        isOver && original && link("Compare with the original", comparisonAddress(original, id)),
        rename,
        isOver ? deleteButton : cancel,
      );
      if (!notice.hasChildNodes()) fill(notice, incompleteNotice(analysis, sweep, signal));
    },
  };
}
