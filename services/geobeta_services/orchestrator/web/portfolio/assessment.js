// An asset's assessment in words. Only what the service has shown to meet its target looks safe.

import { isBound, withoutLineBreaks } from "../common/estimate.js";
import { h, withInlineCode } from "../common/dom.js";
import { fixed, isNumber, number, whole } from "../common/numbers.js";

const NO_RESULT_LABELS = {
  unanalysed: "Not analysed",
  refused: "Input refused",
  failed: "Analysis failed",
  cancelled: "Analysis cancelled",
  queued: "Analysis queued",
  running: "Analysis running",
};

export const assetPath = (id) => `v1/assets/${encodeURIComponent(id)}`;

export const assetAddress = (id, query = "") => `#/portfolio/assets/${encodeURIComponent(id)}${query && `?${query}`}`;

/** Whether an asset meets its target, as [the class of its badge, its text]. */
export function verdict({ status, annual, target_beta: target, meets_target: meets }) {
  if (!annual) return ["unknown", NO_RESULT_LABELS[status] ?? "No yearly Pf"];
  if (meets === true) return ["good", "Meets its target"];
  if (meets === false) return ["bad", "Misses its target"];
  return isNumber(target) ? ["warned", "Undecided"] : ["", "No target"];
}

export function verdictBadge(item) {
  const [kind, words] = verdict(item);
  return h("span", { class: `badge ${kind}` }, words);
}

const LENGTH_EFFECTS = { computed: "computed", extended: "computed, and extended", rule: "by the rule" };

/** Which length effect an asset has. */
export const lengthEffectWords = ({ length_effect: kind, whole_length: length, annual }) =>
  length ? `N = ${number(length.factor, 3)}, ${LENGTH_EFFECTS[kind]}` : annual && "None: one cross-section";

export const targetWords = ({ target_beta: target, target_from: source }) =>
  isNumber(target) && fixed(target) + (source === "analysis" ? ", of its analysis" : "");

export const amount = (value) =>
  value >= 1000 && value < 1e15 ? whole(Number(value.toPrecision(3))) : number(value, 3);

/** The risk's `value` and `uncertainty` as texts. `estimate` is the Pf from which the risk was calculated. */
export function riskWords({ risk, risk_interval: ends }, estimate) {
  if (!isNumber(risk)) return null;
  if (estimate && isBound(estimate)) return { value: `< ${amount(risk)}`, uncertainty: "95% bound" };
  return { value: amount(risk), uncertainty: ends ? ends.map(amount).join(" to ") : "no interval" };
}

export function riskCell(item, estimate) {
  const words = riskWords(item, estimate);
  return words && [withoutLineBreaks(words.value), " ", h("small", {}, withoutLineBreaks(words.uncertainty))];
}

/** Warnings for a table cell: the first in full, and the others folded away. */
export function warningsCell(warnings) {
  const [first, ...rest] = warnings.map(({ message }) => h("small", {}, withInlineCode(message)));
  return [first, rest.length > 0 && h("details", {}, h("summary", {}, `${whole(rest.length)} more`), rest)];
}
