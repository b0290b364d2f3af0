// The panels of a design, a check with partial factors, and a site investigation.

import { card, cards } from "../common/estimate.js";
import { h, note, panel } from "../common/dom.js";
import { fixed, isNumber, number, percent, plain, probability } from "../common/numbers.js";
import { table } from "../common/table.js";
import { UNITS } from "../common/units.js";
import { valueChart } from "../figures/value-chart.js";
import { flattenResponses } from "./result.js";
import { fails } from "./status.js";

const BEST_PLACES = 5;

function trialChart({ trials, parameters }, target) {
  const isChosen = (trial) =>
    trial.full && Object.keys(parameters).every((key) => trial.parameters[key] === parameters[key]);
  const series = (name, shape, test) => ({
    name,
    shape,
    points: trials.filter(test).map(({ cost, beta }) => ({ x: cost, y: beta })),
  });
  return valueChart({
    series: [
      series("Full analysis", "dot", (trial) => trial.full),
      series("First-order trial, with no error bar", "hollow", (trial) => !trial.full),
      series("This design", "ring", isChosen),
    ].filter(({ points }) => points.length),
    level: target && { y: target.beta, name: `Target, β = ${fixed(target.beta)}` },
    xTitle: "Cost",
    yTitle: "β",
    label: "β against cost, for the designs that were tried",
  });
}

function trialTable({ trials }) {
  const rows = trials
    .filter((trial) => trial.full)
    .map(({ parameters, cost, beta, interval }) => [
      ...Object.entries(parameters).map(([name, value]) => [name, plain(value, 6)]),
      ["Cost", number(cost)],
      ["β", fixed(beta)],
      ["95% interval of Pf", interval?.map(probability).join(" to ") ?? "none"],
    ]);
  return table("Designs with a full analysis", rows, { stacked: true });
}

const beside = (...parts) => h("div", { class: "beside" }, parts.filter(Boolean));

export function designPanel({ design, target }, { design: asked }) {
  if (!design) return null;
  const { parameters, cost, found, at_limits: atLimits } = design;
  const range = (name) => `Range ${asked.vary[name].map((end) => plain(end)).join(" to ")}`;
  const gain = found ? "give a cheaper design" : "hold a design that meets the target";
  return panel(
    "Design",
    found
      ? h("p", {}, "This is the cheapest design that was found.")
      : h(
          "p",
          { class: "bad" },
          "No design was shown to meet the target. This is the most reliable one that was found.",
        ),
    cards(
      Object.entries(parameters).map(([name, value]) => card(name, plain(value), range(name))),
      card("Cost", number(cost), asked.minimise),
    ),
    atLimits.length > 0 && h("p", {}, `At an end of its range: ${atLimits.join(", ")}. A wider range may ${gain}.`),
    design.trials.length > 0 && beside(trialChart(design, target), trialTable(design)),
    note("All other results are those of this design."),
  );
}

const outcomeBadge = (failed) => h("span", { class: `badge ${failed ? "bad" : "good"}` }, failed ? "Failed" : "Passed");

export function factoredPanel({ factored, scenarios, scenario, annual, parameters, response_units: units }) {
  if (!factored) return null;
  const checks = scenarios?.length ? scenarios : [{ factored }];
  const margins = checks.flatMap((check) =>
    Object.entries(check.factored?.margins ?? {}).map(([name, margin]) => [
      ["Scenario", check.name],
      ["Limit state", name],
      ["g with design values", number(margin) ?? "no value"],
      ["Check", outcomeBadge(fails({ margin }))],
    ]),
  );
  const responses = flattenResponses(factored.responses).map(([name, value]) => [
    [scenario ? `Response in scenario ${scenario}` : "Response", name],
    ["With design values", number(value) ?? "no value"],
    ["Unit", units?.[name]],
  ]);
  const factors = Object.entries(factored.factors).map(([key, value]) => `${key} ${plain(value, 4)}`);
  return panel(
    `With partial factors${annual ? `, at ${annual.parameter} = ${plain(parameters[annual.parameter])}` : ""}`,
    table("Margins with design values", margins, { stacked: true }),
    table("Responses with design values", responses),
    note(`Factors: ${factors.join(", ")}. The report has each characteristic value and design value.`),
    note("In g, a factor of safety is first lowered by the estimated error of its mesh."),
    note("This is one solve with design values. It is no probability, and has no part in the verdict."),
  );
}

export function investigationPanel({ investigation, annual, scenario }, { units }) {
  if (!investigation) return null;
  const { places, beta, out_of_reach: outOfReach } = investigation;
  const xTitle = `x (${UNITS[units ?? "si"].length})`;
  const points = places.map((place) => ({ x: place.x, y: 100 * place.variance_removed })).sort((a, b) => a.x - b.x);
  const figure = {
    series: [{ name: "One more sounding", points }],
    xTitle,
    yTitle: "Variance removed (%)",
    label: "The share of the variance that one more sounding removes, along the section",
  };
  const rows = places.slice(0, BEST_PLACES).map((place) => [
    [xTitle, fixed(place.x)],
    ["Variance removed", percent(place.variance_removed)],
    ["90% range of β afterwards", place.beta_range?.map((end) => fixed(end)).join(" to ")],
    ["Chance to meet the target", place.chance_to_meet > 0.999 ? "> 99.9%" : percent(place.chance_to_meet)],
  ]);
  const beyond = Object.entries(outOfReach).map(([name, share]) => `${name} (${percent(share)})`);
  const whose = `${annual ? "yearly " : ""}β of the cross-section${scenario ? ` in scenario ${scenario}` : ""}`;
  return panel(
    "Where to drill",
    places.length
      ? beside(
          places.length > 1 && valueChart(figure),
          table("The best places for one more sounding", rows, { stacked: true }),
        )
      : h("p", {}, "No place was found at which a sounding would reduce the uncertainty."),
    isNumber(beta) && note(`The present ${whose} is ${fixed(beta)}.`),
    beyond.length > 0 && note(`Out of reach of any sounding, with their shares of the variance: ${beyond.join(", ")}.`),
  );
}
