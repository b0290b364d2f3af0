// One result: its headline figures, its limit states and responses, and how it was found.

import { betaText, card, cards, estimateCard, estimateCell } from "../common/estimate.js";
import { definitionList, h, note, panel } from "../common/dom.js";
import { counted, fixed, isNumber, number, percent, plain } from "../common/numbers.js";
import { RESPONSE_KINDS } from "../common/responses.js";
import { table } from "../common/table.js";
import { UNITS } from "../common/units.js";
import { fails } from "./status.js";

const MAX_VARIABLES = 8;

const METHODS = { form: "FORM", fosm: "FOSM", monte_carlo: "Monte Carlo", mechanisms: "sampling guided by mechanisms" };

export const methodWords = (method) => METHODS[method] ?? method?.replaceAll("_", " ");

/** USACE's levels do not describe a Pf under one load of a hazard, though earlier releases stored one. */
const performanceLevel = (state, annual) => !annual && state.performance_level?.replaceAll("_", " ");

/** Turns {dig: {wall: {max_moment}}} into [name, value] pairs, with names such as `dig.wall.max_moment`. */
export const flattenResponses = (responses, prefix = "") =>
  Object.entries(responses).flatMap(([name, value]) =>
    value !== null && typeof value === "object"
      ? flattenResponses(value, `${prefix}${name}.`)
      : [[prefix + name, value]],
  );

export function summaryPanel({ annual, parameters, system, survived, responses, limit_states: named, ...rest }) {
  const localSlipNote =
    rest.main_mechanism && `Of a local slip. The main slip has ${number(rest.main_mechanism.factor_of_safety)}`;
  const [states, factor] = [Object.values(named), responses.factor_of_safety];
  const where = rest.whole_length ? " of one cross-section" : "";
  const scopeNote =
    "Pf holds for the loads as they are given; it does not allow for how often they occur." +
    (survived ? " It is conditional on the load that was survived." : "") +
    (system?.interval ? " Its interval is that of the calculation: it takes the inputs and the model as given." : "");
  return panel(
    annual ? `At ${annual.parameter} = ${plain(parameters[annual.parameter])}` : "Result",
    cards(
      system && estimateCard(`Probability of failure${where}${states.length > 1 ? " (system)" : ""}`, system),
      betaText(system) &&
        card(
          "Reliability index β",
          betaText(system),
          performanceLevel(system, annual) && `USACE level: ${performanceLevel(system)}`,
        ),
      !system &&
        states.length > 0 &&
        card("Limit states that fail", `${states.filter(fails).length} of ${states.length}`, "Failure is g ≤ 0"),
      isNumber(factor) &&
        card(
          `Factor of safety${system ? " at the means" : ""}`,
          number(factor),
          localSlipNote ?? (factor < 1 ? "The section collapses" : "By strength reduction"),
        ),
    ),
    note(system ? scopeNote : `A deterministic analysis gives no probability${annual ? " at one load" : ""}.`),
  );
}

function marginCell(state) {
  const words = isNumber(state.margin) ? number(state.margin) : "no value";
  return fails(state) ? h("span", { class: "bad" }, `${words} (failed)`) : words;
}

function limitStatesPanel({ annual, system, limit_states: states }) {
  const rows = Object.entries(states).map(([name, state]) => [
    ["Limit state", name],
    ["Pf", system && estimateCell(state)],
    ["β", betaText(state)],
    ["COV", percent(state.cov)],
    ["USACE level", performanceLevel(state, annual)],
    ["By collapse", percent(state.collapse_share)],
    [system ? "g at the means" : "g", marginCell(state)],
  ]);
  return rows.length > 0 && panel("Limit states", table("Limit states", rows, { stacked: true }));
}

function importanceTable(name, { importance, design_point: point }) {
  const names = Object.keys({ ...importance, ...point }).sort(
    (a, b) => (importance?.[b] ?? 0) - (importance?.[a] ?? 0),
  );
  const share = (value) => isNumber(value) && [h("meter", { value, "aria-hidden": "true" }), percent(value)];
  const rows = names.slice(0, MAX_VARIABLES).map((variable) => [
    [`Variable in ${name}`, variable],
    ["Importance", share(importance?.[variable])],
    ["Design point", number(point?.[variable])],
  ]);
  const more = names.length > MAX_VARIABLES && note(`The report has the other ${names.length - MAX_VARIABLES}.`);
  return rows.length > 0 && [table(`Variables in ${name}`, rows), more];
}

/** A section that collapses has no displacements and no forces. */
const missingValue = (name) => (RESPONSE_KINDS[name.split(".").at(-1)] === "deformation" ? "collapsed" : "no value");

function responseTable({ responses, statistics, system, locations, times, response_units: units }) {
  const rows = flattenResponses(responses).map(([name, value]) => [
    ["Response", name],
    [system ? "At the means" : "Value", number(value) ?? missingValue(name)],
    ["Mean", number(statistics[name]?.mean)],
    ["Std", number(statistics[name]?.std)],
    ["Unit", units?.[name]],
    ["Day of its stage", plain(times?.[name], 3)],
    ["Where", locations?.[name] && `(${locations[name].map((part) => fixed(part)).join(", ")})`],
  ]);
  return rows.length > 0 && panel("Responses", table("Responses", rows));
}

export function meshWords({ elements, error, correction, beta_shift: shift, beta_error: shiftError }) {
  const whose = isNumber(correction) ? " in failing samples" : "";
  const estimated = isNumber(error) ? `estimated error of F${whose} ${percent(error)}` : "its error is not estimated";
  const moved = isNumber(shift)
    ? `, which moved β by ${fixed(shift)}${isNumber(shiftError) ? ` ± ${fixed(shiftError)}` : ""}`
    : "";
  const corrected = correction ? `. Pf is corrected for it${moved}` : "";
  return `${counted(elements, "element")}, ${estimated}${corrected}`;
}

function circleWords({ factor_of_safety: factor, limit_analysis: other, centre, radius, day, leaves_out: left }, unit) {
  const when = isNumber(day) ? `, on day ${plain(day, 3)} of the last stage` : "";
  const circle = `a circle about (${centre.map((part) => fixed(part)).join(", ")}) of radius ${fixed(radius)} ${unit}`;
  const leftOut = left.length ? ` It leaves out ${left.join(", ")}.` : "";
  return `F = ${number(factor)} against ${number(other)} by limit analysis${when}, on ${circle}.${leftOut}`;
}

function methodPanel(
  { method, reason, evaluations, system, mesh, mechanism: slip, main_mechanism: main, zones, cross_check: circle },
  analysisDocument,
) {
  const { length } = UNITS[analysisDocument.units ?? "si"];
  const where = ({ x_range: ends, depth }) =>
    `x from ${ends.map((x) => fixed(x, 1)).join(" to ")} ${length}, ${fixed(depth, 1)} ${length} deep`;
  return panel(
    "How it was found",
    definitionList([
      ["Method", methodWords(method)],
      ["Why", reason],
      ["Effort", system && counted(evaluations, "evaluation")],
      ["Mesh", mesh && meshWords(mesh)],
      [system ? "Slip at the means" : "Slip", slip && where(slip)],
      ["Main slip", main && `${where(main)}, with F = ${number(main.factor_of_safety)}. The slip above is local.`],
      ...Object.entries(zones ?? {}).map(([name, { mechanism }]) => [`Slip of ${name}`, mechanism && where(mechanism)]),
      ["Bishop's method", circle && circleWords(circle, length)],
      ["Seed", analysisDocument.method?.seed?.toString()],
    ]),
  );
}

/** The panels below the summary: limit states, importance of the variables, responses and method. */
export function detailPanels(result, analysisDocument) {
  const yearly = Boolean(result.annual?.importance);
  const tables = Object.entries((yearly ? result.annual : result).limit_states)
    .map(([name, state]) => importanceTable(name, state))
    .filter(Boolean);
  return [
    limitStatesPanel(result),
    tables.length > 0 && panel(`What matters most${yearly ? " in a year" : ""}`, tables),
    responseTable(result),
    methodPanel(result, analysisDocument),
  ];
}
