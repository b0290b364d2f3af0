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

const VERDICTS = {
  meets: ["good", "Meets its target"],
  misses: ["bad", "Misses its target"],
  undecided: ["warned", "Undecided"],
};

export function verdictBadge(verdict) {
  const [kind, words] = VERDICTS[verdict] ?? VERDICTS.undecided;
  return h("span", { class: `badge ${kind}` }, words);
}

/** The estimate that a target applies to: of a year if there is a hazard, and of the whole length if there is one. */
export const governing = (result) => (result.annual ?? result).whole_length ?? result.annual ?? result.system;

/** The name of that estimate. */
export const governingName = (result) =>
  (result.annual ? "Yearly Pf" : "Pf") + ((result.annual ?? result).whole_length ? " of the whole length" : "");

export const fails = ({ margin }) => !isNumber(margin) || margin <= 0;

/** A figure by which to compare the points of one sweep. Higher is worse. */
function nearnessToFailure(result) {
  const { responses, limit_states: states, target } = result;
  if (governing(result)) return rankingValue(governing(result)) / (target?.pf ?? 1);
  const margins = Object.values(states).map(({ margin }) => margin ?? -Infinity);
  return -(margins.length ? Math.min(...margins) : (responses.factor_of_safety ?? 0));
}

/** The index of the result that is nearest to failure. */
export function worstPoint(results) {
  const nearness = results.map(nearnessToFailure);
  const concern = results.map(({ verdict }) => ["meets", "undecided", "misses"].indexOf(verdict));
  const isWorse = (a, b) => (concern[a] === concern[b] ? nearness[a] > nearness[b] : concern[a] > concern[b]);
  return results.reduce((worst, _, index) => (isWorse(index, worst) ? index : worst), 0);
}

/** The worst point in a few words. Null unless the analysis succeeded: part of a sweep says little about the whole. */
export function resultSummary({ status, results, verdict }) {
  if (status !== "succeeded" || !results.length) return null;
  const worst = results[worstPoint(results)];
  const { responses, limit_states: states } = worst;
  const worstOfNote = results.length > 1 && h("small", {}, `the worst of ${counted(results.length, "point")}`);
  const badge = verdict && [verdictBadge(verdict), " "];
  if (governing(worst)) return [badge, `${governingName(worst)} `, estimateCell(governing(worst)), worstOfNote];
  const all = Object.values(states);
  const parts = [
    isNumber(responses.factor_of_safety) && `F = ${number(responses.factor_of_safety)}`,
    all.length > 0 && `${all.filter(fails).length} of ${counted(all.length, "limit state")} failed`,
  ];
  return [badge, parts.filter(Boolean).join("; "), h("small", {}, "deterministic: no probability"), worstOfNote];
}
