// The panels of the yearly probability of failure, the fragility curve, and the update for a survived load.

import { betaText, card, cards, estimateCard, estimateCell } from "../common/estimate.js";
import { definitionList, h, note, panel } from "../common/dom.js";
import { counted, isNumber, number, percent, plain, whole } from "../common/numbers.js";
import { settings } from "../common/sweep.js";
import { table } from "../common/table.js";
import { chart, isDrawable, MAX_SERIES } from "../figures/chart.js";
import { meshWords, methodWords } from "./result.js";

const formatYears = (period) =>
  period >= 10 && period < 1e7 ? whole(Number(period.toPrecision(3))) : number(period, 2);

export function annualPanel({ annual, target }) {
  if (!annual) return null;
  const { service_life: serviceLife, parameter, load, return_period: period } = annual;
  const hasOwnPanel = target || annual.whole_length; // the assessment lists the limit states
  const states = Object.entries(annual.limit_states);
  const rows = states.map(([name, state]) => [
    ["Limit state", name],
    ["Yearly Pf", estimateCell(state)],
    ["Yearly β", betaText(state)],
  ]);
  return panel(
    `Yearly chance of failure${annual.whole_length ? " of one cross-section" : ""}`,
    cards(
      estimateCard("Yearly Pf", annual),
      betaText(annual) &&
        card(
          "Yearly β",
          betaText(annual),
          betaText(annual.prior) && `Prior β ${betaText(annual.prior)}, without the survived load`,
        ),
      isNumber(load) &&
        card(
          "Load that contributes most",
          `${parameter} = ${number(load)}`,
          isNumber(period) && `Return period ${formatYears(period)} years`,
        ),
      serviceLife &&
        estimateCard(
          `Pf in a service life of ${plain(serviceLife.years)} years`,
          serviceLife,
          betaText(serviceLife) && `β ${betaText(serviceLife)}`,
        ),
    ),
    rows.length > 1 && !hasOwnPanel && table("Yearly chance by limit state", rows, { stacked: true }),
  );
}

const pointsOf = (loads, { pf, lower, upper }) =>
  loads.map((x, index) => ({ x, pf: pf[index], interval: lower && upper && [lower[index], upper[index]] }));

/** The curves of the limit states in which a failure was seen, the likeliest in a year first. */
function modeCurves({ loads, limit_states: curves = {} }, annual) {
  const yearly = (name) => annual?.limit_states[name]?.pf ?? 0;
  return Object.entries(curves)
    .filter(([, { pf }]) => pf.some((value) => value > 0))
    .sort(([a], [b]) => yearly(b) - yearly(a))
    .map(([name, { pf }]) => ({ name, points: pointsOf(loads, { pf }), dashed: true, dots: false }));
}

export function fragilityPanel({ fragility, annual }) {
  if (!fragility) return null;
  const { parameter, loads, prior, contribution } = fragility;
  const [points, modes] = [pointsOf(loads, fragility), modeCurves(fragility, annual)];
  const together = modes.length ? "All limit states together" : "Pf at this load";
  const series = [
    { name: prior ? "Given the survived load" : together, points },
    prior && { name: "Prior (no interval)", points: pointsOf(loads, { pf: prior }), dashed: true, dots: false },
    ...modes,
  ]
    .filter(Boolean)
    .slice(0, MAX_SERIES);
  const rows = points.map((point, index) => [
    [parameter, number(point.x)],
    ["Pf", estimateCell(point)],
    ["Share of the yearly Pf up to here", percent(contribution[index])],
  ]);
  const figure = {
    series,
    xTitle: parameter,
    yTitle: "Pf, given the load",
    label: `Fragility curve: Pf against ${parameter}. The table below has its values.`,
    marker: isNumber(annual?.load) && { x: annual.load, name: "Contributes most" },
    floor: annual?.pf ? annual.pf / 1000 : 0, // what lies below adds nothing to the yearly Pf
  };
  return panel(
    "Fragility curve",
    isDrawable(points) && chart(figure).element,
    note(
      annual?.whole_length && "These are of one cross-section. ",
      modes.length > 0 && "The report has each limit state's curve with its interval.",
    ),
    h("details", {}, h("summary", {}, "Its values"), table("Fragility curve", rows)),
    definitionList([
      ["Method", methodWords(fragility.method)],
      ["Effort", counted(fragility.evaluations, "evaluation")],
      ["Mesh", fragility.mesh && meshWords(fragility.mesh)],
    ]),
  );
}

export function survivedPanel({ survived, system, annual }) {
  if (!survived) return null;
  const state = settings(survived.parameters);
  const row = (name, prior, now) => [
    ["Quantity", name],
    ["Prior Pf", estimateCell(prior)],
    ["Prior β", betaText(prior)],
    ["Updated Pf", now && estimateCell(now)],
    ["Updated β", betaText(now)],
  ];
  const rows = [
    annual?.prior && row("In a year", annual.prior, annual),
    row("At the given loads", survived.prior, system),
    row("Under the survived load", survived.failure, null),
  ];
  return panel(
    "Survived load",
    h(
      "p",
      {},
      `It is known to have stood with ${state}. Every probability that is not called prior is conditional on that.`,
    ),
    table("Prior and updated probabilities", rows.filter(Boolean), { stacked: true }),
  );
}
