// Shows estimates of a probability, each {pf, interval, beta}: always with the interval, or saying that there is none.

import { h } from "./dom.js";
import { fixed, isNumber, probability } from "./numbers.js";

/** Whether no sample failed, so that only the upper end of the interval is known. */
export const isBound = (estimate) => estimate.pf === 0 && Boolean(estimate.interval);

/** Two texts: the `value`, and its `uncertainty`. */
export function estimateWords(estimate) {
  if (!isNumber(estimate?.pf)) return { value: "Unknown", uncertainty: "no estimate" };
  if (isBound(estimate))
    return { value: `< ${probability(estimate.interval[1])}`, uncertainty: "no failure seen; 95% bound" };
  if (estimate.interval) {
    return {
      value: probability(estimate.pf),
      uncertainty: `95% interval ${estimate.interval.map(probability).join(" to ")}`,
    };
  }
  if (estimate.pf === 0) return { value: "No failure found", uncertainty: "no interval or bound" };
  return { value: probability(estimate.pf), uncertainty: "no interval: the method gives none" };
}

export function estimateSentence(estimate) {
  const { value, uncertainty } = estimateWords(estimate);
  return `${value} (${uncertainty})`;
}

/** Keeps a line from breaking within 1.40e-06, or between the ends of an interval. */
export const withoutLineBreaks = (text) =>
  text
    .split(/(\d\S* to \d\S*|\S+e-\d+)/)
    .map((part, index) => (index % 2 ? h("span", { class: "unbroken" }, part) : part));

export function estimateCell(estimate) {
  const { value, uncertainty } = estimateWords(estimate);
  return h(
    "span",
    { class: "chance" },
    h("b", {}, withoutLineBreaks(value)),
    " ",
    h("small", {}, withoutLineBreaks(uncertainty)),
  );
}

export const betaText = (estimate) => fixed(estimate?.beta);

export const card = (title, value, ...remarks) =>
  h(
    "div",
    { class: "card" },
    h("span", {}, title),
    h("b", {}, value),
    remarks.filter(Boolean).map((remark) => h("small", {}, withoutLineBreaks(remark))),
  );

export function estimateCard(title, estimate, ...remarks) {
  const { value, uncertainty } = estimateWords(estimate);
  return card(title, value, uncertainty, ...remarks);
}

export const cards = (...children) => h("div", { class: "cards" }, children);
