// An asset's assessment in words. Only what the service has shown to meet its target looks safe.

import { betaText, estimateCell, isBound, withoutLineBreaks } from "../common/estimate.js";
import { h, note, withInlineCode } from "../common/dom.js";
import { fixed, grouped, isNumber, number, plain, whole } from "../common/numbers.js";
import { table } from "../common/table.js";
import { badge, VERDICTS } from "../common/verdict.js";
import { isSerious } from "../common/warnings.js";
import { assetAddress } from "./addresses.js";

const NO_RESULT_LABELS = {
  unanalysed: "Not analysed",
  refused: "Input refused",
  failed: "Analysis failed",
  cancelled: "Analysis cancelled",
  queued: "Analysis queued",
  running: "Analysis running",
};

export const assetLink = ({ id, name }) => h("a", { href: assetAddress(id), "data-keep": `asset ${id}` }, name ?? id);

/** An asset's verdict, or why it has none, as the `kind` and the `words` of its badge. */
export function standing({ status, annual, verdict }) {
  if (!annual) return { kind: "unknown", words: NO_RESULT_LABELS[status] ?? "No yearly Pf" };
  return VERDICTS[verdict] ?? { kind: "", words: "No target" };
}

export const assetBadge = (item) => badge(standing(item));

/** The estimate that a ranking lists an asset with. A cross-section's does not stand in for that of a whole length. */
export const rankedEstimate = (item, { basis, mode }) =>
  mode ? item.mode : (item.whole_length ?? (basis === "whole_length" ? null : item.annual));

export const rankedTitle = ({ basis, mode }) =>
  `Yearly Pf${mode ? ` of ${mode}` : ""}${basis === "whole_length" ? ", whole length" : ""}`;

export const basisWords = ({ basis, mode }) => [
  basis === "whole_length"
    ? "Each asset is judged over its whole length."
    : "Without a computed length effect, each asset is judged by its cross-section; " +
      "give an independent length to judge all of it.",
  mode && " Verdicts are those of all limit states together.",
];

export const noAssetsNote = (filters) =>
  note(
    ["search", "below_target", "reach", "tag"].some((name) => filters[name])
      ? "No asset passes these filters."
      : "This project has no assets yet. Add one, or submit a table of many.",
  );

/** An asset's own b only replaces that of the ranking, so the user must know when it does not count. */
export const idleRuleWords = ({ asset, annual, whole_length: length }) =>
  annual &&
  !length &&
  asset.length &&
  asset.independent_length &&
  "Its own b is not applied until the ranking is given an independent length.";

const LENGTH_EFFECTS = { computed: "computed", extended: "computed, and extended", rule: "by the rule" };

/** Which length effect an asset has. */
export function lengthEffectWords({ length_effect: kind, length_rule: rule, whole_length: length, annual, asset }) {
  if (!length) return annual && "None: one cross-section";
  const own = (key) => (isNumber(asset[key]) ? "its own " : "");
  const terms =
    rule &&
    ` with ${own("sensitive_fraction")}a\u00a0=\u00a0${plain(rule.sensitive_fraction)}` +
      ` and ${own("independent_length")}b\u00a0=\u00a0${grouped(rule.independent_length)}\u00a0m`;
  return `N = ${number(length.factor, 3)}, ${LENGTH_EFFECTS[kind]}${terms ?? ""}`;
}

/** The failure modes of an asset that has several, the likeliest first. */
export function modeTable({ annual, whole_length: length }) {
  const governing = (name) => length?.limit_states?.[name] ?? annual.limit_states[name];
  const names = Object.keys(annual.limit_states ?? {}).sort((a, b) => governing(b).pf - governing(a).pf);
  const rows = names.map((name) => [
    ["Limit state", name],
    ["Yearly Pf, cross-section", estimateCell(annual.limit_states[name])],
    ["β, cross-section", betaText(annual.limit_states[name])],
    ["Yearly Pf, whole length", length?.limit_states?.[name] && estimateCell(governing(name))],
  ]);
  return rows.length > 1 && table("Failure modes", rows, { stacked: true });
}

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

/** Warnings for a table cell: the first serious one in full, and the others folded away. */
export function warningsCell(warnings) {
  const ordered = warnings.toSorted((a, b) => isSerious(b) - isSerious(a));
  const [first, ...rest] = ordered.map(({ message }) => h("small", {}, withInlineCode(message)));
  return [first, rest.length > 0 && h("details", {}, h("summary", {}, `${whole(rest.length)} more`), rest)];
}
