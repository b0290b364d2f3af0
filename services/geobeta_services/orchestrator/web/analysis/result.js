// One result: its headline figures, its limit states and responses, and how it was found.

import { beta, card, cards, chanceCard, chanceCell } from "../common/chance.js";
import { facts, h, note, panel } from "../common/dom.js";
import { counted, fixed, known, number, percent, plain } from "../common/numbers.js";
import { table } from "../common/table.js";
import { unitOf, UNITS } from "../common/units.js";
import { fails } from "./status.js";

const MOST_VARIABLES = 8;

const METHODS = { form: "FORM", fosm: "FOSM", monte_carlo: "Monte Carlo", mechanisms: "sampling guided by mechanisms" };

export const methodWords = (method) => METHODS[method] ?? method?.replaceAll("_", " ");

const level = (state) => state.performance_level?.replaceAll("_", " ");

/** {dig: {wall: {max_moment}}} as pairs, by names such as `dig.wall.max_moment`. */
const flat = (responses, prefix = "") =>
  Object.entries(responses).flatMap(([name, value]) =>
    value !== null && typeof value === "object" ? flat(value, `${prefix}${name}.`) : [[prefix + name, value]],
  );

export function summaryPanel({ annual, parameters, system, survived, responses, limit_states: named, ...rest }) {
  const hidden = rest.main_mechanism && `Of a local slip. The main slip has ${number(rest.main_mechanism.factor_of_safety)}`;
  const [states, factor] = [Object.values(named), responses.factor_of_safety];
  const scope =
    "Pf holds for the loads as they are given; it does not allow for how often they occur." +
    (survived ? " It is conditional on the load that was survived." : "") +
    (system?.interval ? " Its interval is that of the calculation: it takes the inputs and the model as given." : "");
  return panel(
    annual ? `At ${annual.parameter} = ${plain(parameters[annual.parameter])}` : "Result",
    cards(
      system && chanceCard(`Probability of failure${states.length > 1 ? " (system)" : ""}`, system),
      beta(system) && card("Reliability index β", beta(system), level(system) && `USACE level: ${level(system)}`),
      !system &&
        states.length > 0 &&
        card("Limit states that fail", `${states.filter(fails).length} of ${states.length}`, "Failure is g ≤ 0"),
      known(factor) &&
        card(
          `Factor of safety${system ? " at the means" : ""}`,
          number(factor),
          hidden ?? (factor < 1 ? "The section collapses" : "By strength reduction"),
        ),
    ),
    note(system ? scope : `A deterministic analysis gives no probability${annual ? " at one load" : ""}.`),
  );
}

function margin(state) {
  const words = known(state.margin) ? number(state.margin) : "no value";
  return fails(state) ? h("span", { class: "bad" }, `${words} (failed)`) : words;
}

function limitStates({ system, limit_states: states }) {
  const rows = Object.entries(states).map(([name, state]) => [
    ["Limit state", name],
    ["Pf", system && chanceCell(state)],
    ["β", beta(state)],
    ["COV", percent(state.cov)],
    ["USACE level", level(state)],
    ["By collapse", percent(state.collapse_share)],
    [system ? "g at the means" : "g", margin(state)],
  ]);
  return rows.length > 0 && panel("Limit states", table("Limit states", rows, { stacked: true }));
}

function variables(name, { importance, design_point: point }) {
  const names = Object.keys({ ...importance, ...point }).sort(
    (a, b) => (importance?.[b] ?? 0) - (importance?.[a] ?? 0),
  );
  const share = (value) => known(value) && [h("meter", { value, "aria-hidden": "true" }), percent(value)];
  const rows = names.slice(0, MOST_VARIABLES).map((variable) => [
    [`Variable in ${name}`, variable],
    ["Importance", share(importance?.[variable])],
    ["Design point", number(point?.[variable])],
  ]);
  const more = names.length > MOST_VARIABLES && note(`The report has the other ${names.length - MOST_VARIABLES}.`);
  return rows.length > 0 && [table(`Variables in ${name}`, rows), more];
}

function responseTable({ responses, statistics, system, locations }, source) {
  const rows = flat(responses).map(([name, value]) => [
    ["Response", name],
    [system ? "At the means" : "Value", number(value) ?? (/(^|\.)max_[a-z]+$/.test(name) ? "collapsed" : "no value")],
    ["Mean", number(statistics[name]?.mean)],
    ["Std", number(statistics[name]?.std)],
    ["Unit", unitOf(name, source)],
    ["Where", locations?.[name] && `(${locations[name].map((part) => fixed(part)).join(", ")})`],
  ]);
  return rows.length > 0 && panel("Responses", table("Responses", rows));
}

export function meshWords({ elements, error, correction, beta_shift: shift, beta_error: doubt }) {
  const whose = known(correction) ? " in failing samples" : "";
  const estimated = known(error) ? `estimated error of F${whose} ${percent(error)}` : "its error is not estimated";
  const moved = known(shift) ? `, which moved β by ${fixed(shift)}${known(doubt) ? ` ± ${fixed(doubt)}` : ""}` : "";
  const corrected = correction ? `. Pf is corrected for it${moved}` : "";
  return `${counted(elements, "element")}, ${estimated}${corrected}`;
}

function basis({ method, reason, evaluations, system, mesh, mechanism: slip, main_mechanism: main }, source) {
  const { length } = UNITS[source.units ?? "si"];
  const where = ({ x_range: ends, depth }) =>
    `x from ${ends.map((x) => fixed(x, 1)).join(" to ")} ${length}, ${fixed(depth, 1)} ${length} deep`;
  return panel(
    "How it was found",
    facts([
      ["Method", methodWords(method)],
      ["Why", reason],
      ["Effort", system && counted(evaluations, "evaluation")],
      ["Mesh", mesh && meshWords(mesh)],
      [system ? "Slip at the means" : "Slip", slip && where(slip)],
      ["Main slip", main && `${where(main)}, with F = ${number(main.factor_of_safety)}. The slip above is local.`],
      ["Seed", known(source.method?.seed) && String(source.method.seed)],
    ]),
  );
}

/** `source` is the document. */
export function detailPanels(result, source) {
  const tables = Object.entries(result.limit_states)
    .map(([name, state]) => variables(name, state))
    .filter(Boolean);
  return [
    limitStates(result),
    tables.length > 0 && panel("What matters most", tables),
    responseTable(result, source),
    basis(result, source),
  ];
}
