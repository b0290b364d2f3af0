// An analysis's name, status and links, and its result in a few words.

import { analysisAddress } from "../common/address.js";
import { estimateCell } from "../common/estimate.js";
import { h } from "../common/dom.js";
import { counted, isNumber, number } from "../common/numbers.js";
import { settings } from "../common/sweep.js";
import { verdictBadge } from "../common/verdict.js";
import { assetAddress } from "../portfolio/addresses.js";

// "Succeeded" could be read as a verdict on the structure.
const STATUS_LABELS = {
  queued: "Queued",
  running: "Running",
  succeeded: "Finished",
  failed: "Analysis failed",
  cancelled: "Cancelled",
};

export const isFinished = ({ status }) => status !== "queued" && status !== "running";

export const statusWords = (status) => STATUS_LABELS[status] ?? status;

export const statusBadge = (status) => h("span", { class: `badge ${status}` }, statusWords(status));

export const nameOf = ({ name }) => name || "Unnamed analysis";

/** Sentences that link an analysis to its asset and its original. Null if it has neither. */
export function links({ id, asset, copy_of: original }) {
  const link = (href, words) => h("a", { href, "data-keep": `${id} ${href}` }, words);
  const parts = [
    asset && ["Of the asset ", link(assetAddress(asset), asset), ". "],
    original && ["A copy of ", link(analysisAddress(original), "an earlier analysis"), "."],
  ];
  return parts.some(Boolean) ? parts.filter(Boolean) : null;
}

/** The estimate that a target applies to: of a year if there is a hazard, and of the whole length if there is one. */
export const governing = (result) => (result.annual ?? result).whole_length ?? result.annual ?? result.system;

/** The name of that estimate. */
export const governingName = (result) =>
  (result.annual ? "Yearly Pf" : "Pf") + ((result.annual ?? result).whole_length ? " of the whole length" : "");

export const fails = ({ margin }) => !isNumber(margin) || margin <= 0;

export const worstResult = ({ results, worst_point: point }) => results[point];

/** Names the worst point by the parameters in which the points differ. Null if there is only one. */
export function worstPointWords(analysis) {
  const { results } = analysis;
  if (results.length < 2) return null;
  const isSwept = ([name, value]) => results.some(({ parameters }) => parameters[name] !== value);
  const swept = Object.fromEntries(Object.entries(worstResult(analysis).parameters).filter(isSwept));
  return `the worst of ${counted(results.length, "point")}: ${settings(swept)}`;
}

/** The worst point in a few words. Null unless the analysis succeeded: part of a sweep says little about the whole. */
export function resultSummary(analysis) {
  const { status, results, verdict } = analysis;
  if (status !== "succeeded" || !results.length) return null;
  const worst = worstResult(analysis);
  const { responses, limit_states: states } = worst;
  const remarks = [
    worstPointWords(analysis),
    worst.design && `of the design with ${settings(worst.design.parameters)}`,
  ];
  if (verdict && analysis.asset) remarks.push("the verdict is by the document's target, not the asset's");
  const notes = remarks.filter(Boolean).map((words) => h("small", {}, words));
  const badge = verdict && [verdictBadge(verdict), " "];
  if (governing(worst)) return [badge, `${governingName(worst)} `, estimateCell(governing(worst)), notes];
  const all = Object.values(states);
  const parts = [
    isNumber(responses.factor_of_safety) && `F = ${number(responses.factor_of_safety)}`,
    all.length > 0 && `${all.filter(fails).length} of ${counted(all.length, "limit state")} failed`,
  ];
  return [badge, parts.filter(Boolean).join("; "), h("small", {}, "deterministic: no probability"), notes];
}
