// Two analyses side by side: what differs in their documents, and in their results.

import { addressQuery, analysisAddress, comparisonAddress } from "../common/address.js";
import { fill, h, note, panel } from "../common/dom.js";
import { betaText, estimateCell } from "../common/estimate.js";
import { heading } from "../common/heading.js";
import { counted, dateTime, isNumber, number, plain, probability, whole } from "../common/numbers.js";
import { settings } from "../common/sweep.js";
import { table } from "../common/table.js";
import { verdictBadge } from "../common/verdict.js";
import { requestWithRetries } from "../service/api.js";
import { flattenResponses, methodWords } from "./result.js";
import { nameOf, statusBadge, worstPointWords, worstResult } from "./status.js";

/** The estimate of the system, and those of its limit states if it has several, as [label, figure]. */
function estimates(label, system, states = {}) {
  const each = Object.entries(states).map(([name, estimate]) => [`${label}: ${name}`, { estimate }]);
  return system ? [[label, { estimate: system }], ...(each.length > 1 ? each : [])] : [];
}

/** Each label says on what basis its figure is, so that two figures share a row only if they can be compared. */
function probabilities({ annual, system, limit_states: states, whole_length: length, parameters }) {
  const load = annual ? ` at ${annual.parameter} = ${plain(parameters[annual.parameter])}` : " under the given loads";
  const life = annual?.service_life;
  return [
    ...estimates("Yearly Pf of the whole length", annual?.whole_length, annual?.whole_length?.limit_states),
    ...estimates("Yearly Pf of a cross-section", annual, annual?.limit_states),
    ...estimates(`Pf of a cross-section in ${plain(life?.years)} years`, life),
    ...estimates(`Pf of the whole length${load}`, length, length?.limit_states),
    ...estimates(`Pf of a cross-section${load}`, system, states),
  ];
}

function values({ responses, response_units: units, limit_states: states, design }) {
  const withUnit = (name) => (units?.[name] ? `${name} (${units[name]})` : name);
  return [
    ...Object.entries({ ...design?.parameters, cost: design?.cost })
      .filter(([, value]) => isNumber(value))
      .map(([name, value]) => [`Design: ${name}`, { value }]),
    ...flattenResponses(responses).map(([name, value]) => [`${withUnit(name)} at the means`, { value }]),
    ...Object.entries(states).map(([name, { margin }]) => [`g of ${name} at the means`, { value: margin }]),
  ];
}

/** The figures of the worst point, by label. Part of a sweep says little about the whole, so that has none. */
function figures(analysis) {
  const codes = [...new Set(analysis.warnings.map(({ code }) => code))];
  const about = [["Warnings", { content: codes.join(", ") || "none" }]];
  const result = analysis.status === "succeeded" && worstResult(analysis);
  if (!result) return new Map(about);
  const leading = [
    ["Verdict", analysis.verdict && verdictBadge(analysis.verdict)],
    ["Target: Pf at most", result.target && probability(result.target.pf)],
    ["Sweep", worstPointWords(analysis)],
    ["Known to have stood with", result.survived && settings(result.survived.parameters)],
    ["Scenario of the responses", result.scenario],
  ];
  return new Map([
    ...leading.filter(([, content]) => content).map(([label, content]) => [label, { content }]),
    ...probabilities(result),
    ...values(result),
    ["Method", { content: methodWords(result.method) }],
    ...about,
  ]);
}

function figureCell(figure) {
  if (!figure) return null;
  const { estimate, value, content } = figure;
  if (estimate) return [estimateCell(estimate), betaText(estimate) && h("small", {}, `β ${betaText(estimate)}`)];
  return "value" in figure ? (number(value) ?? "no value") : content;
}

function intervalWords(a, b) {
  if (!a || !b) return "without an interval, its error is not known";
  return a[0] <= b[1] && b[0] <= a[1] ? "the intervals overlap" : "the intervals do not overlap";
}

function changeCell(a = {}, b = {}) {
  if (isNumber(a.value) && isNumber(b.value)) {
    const change = b.value - a.value;
    return change ? `${change > 0 ? "+" : "−"}${number(Math.abs(change), 3)}` : "none";
  }
  if (!(a.estimate?.pf > 0 && b.estimate?.pf > 0)) return null;
  if (a.estimate.pf === b.estimate.pf) return "none";
  const remark = h("small", {}, intervalWords(a.estimate.interval, b.estimate.interval));
  return [`${number(b.estimate.pf / a.estimate.pf, 3)} times A`, remark];
}

function resultTable(a, b) {
  const labels = [...a.keys()];
  // A label that only B has goes after the one that it follows there.
  [...b.keys()].forEach(
    (label, index, all) => a.has(label) || labels.splice(labels.indexOf(all[index - 1]) + 1, 0, label),
  );
  const rows = labels.map((label) => [
    ["Quantity", label],
    ["A", figureCell(a.get(label))],
    ["B", figureCell(b.get(label))],
    ["Change in B", changeCell(a.get(label), b.get(label))],
  ]);
  return table("Results", rows, { stacked: true });
}

function inputTable({ items, total }) {
  const value = (text) => (text === null ? h("small", {}, "not given") : h("code", {}, text));
  const rows = items.map(({ path, own, other }) => [
    ["Key", h("code", {}, path)],
    ["A", value(own)],
    ["B", value(other)],
  ]);
  return [
    table("Differences in the input", rows, { stacked: true }) ?? h("p", {}, "Both have the same input and seed."),
    total > items.length && note(`These are the first ${whole(items.length)} of ${counted(total, "difference")}.`),
  ];
}

const side = (letter, analysis) =>
  h(
    "p",
    {},
    [h("b", {}, letter), " ", h("a", { href: analysisAddress(analysis.id) }, nameOf(analysis)), " "],
    [statusBadge(analysis.status), " ", h("small", {}, dateTime(analysis.created_at))],
  );

export async function showComparison({ root, signal }) {
  const ids = ["a", "b"].map((name) => encodeURIComponent(addressQuery().get(name) || "none"));
  const [sides, body] = [h("div", {}, note("Loading…")), h("div", { class: "stack comparison" })];
  const swap = h("a", { class: "button", href: comparisonAddress(ids[1], ids[0]) }, "Swap A and B");
  fill(root, h("div", { class: "title" }, h("div", {}, heading("Comparison"), sides), swap), body);
  const [a, b, differences] = await Promise.all(
    [...ids, `${ids[0]}/differences?against=${ids[1]}`].map((path) =>
      requestWithRetries(`v1/analyses/${path}`, signal),
    ),
  );
  const isPartial = [a, b].some(({ status }) => status !== "succeeded");
  fill(sides, side("A", a), side("B", b));
  fill(
    body,
    panel("Input", inputTable(differences)),
    panel(
      "Results",
      isPartial && note("An analysis that has not finished has no figures here."),
      resultTable(figures(a), figures(b)),
    ),
  );
}
