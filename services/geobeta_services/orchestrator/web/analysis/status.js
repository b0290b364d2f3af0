// An analysis's status, and its result in a few words.

import { estimateCell, rankingValue } from "../common/estimate.js";
import { h } from "../common/dom.js";
import { counted, isNumber, number } from "../common/numbers.js";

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

export const fails = ({ margin }) => !isNumber(margin) || margin <= 0;

/** A figure by which to compare the points of one sweep. Higher is worse. */
function nearnessToFailure({ annual, system, responses, limit_states: states }) {
  if (annual ?? system) return rankingValue(annual ?? system);
  const margins = Object.values(states).map(({ margin }) => margin ?? -Infinity);
  return -(margins.length ? Math.min(...margins) : (responses.factor_of_safety ?? 0));
}

/** The index of the result that is nearest to failure. */
export function worstPoint(results) {
  const nearness = results.map(nearnessToFailure);
  return nearness.reduce((worst, value, index) => (value > nearness[worst] ? index : worst), 0);
}

/** The worst point in a few words. Null unless the analysis succeeded: part of a sweep says little about the whole. */
export function resultSummary({ status, results }) {
  if (status !== "succeeded" || !results.length) return null;
  const { annual, system, responses, limit_states: states } = results[worstPoint(results)];
  const worstOfNote = results.length > 1 && h("small", {}, `the worst of ${counted(results.length, "point")}`);
  if (annual ?? system) return [annual ? "Yearly Pf " : "Pf ", estimateCell(annual ?? system), worstOfNote];
  const all = Object.values(states);
  const parts = [
    isNumber(responses.factor_of_safety) && `F = ${number(responses.factor_of_safety)}`,
    all.length > 0 && `${all.filter(fails).length} of ${counted(all.length, "limit state")} failed`,
  ];
  return [parts.filter(Boolean).join("; "), h("small", {}, "deterministic: no probability"), worstOfNote];
}
