// The points of a sweep that are done, as a chart and as a table to choose from.

import { betaText, estimateCell } from "../common/estimate.js";
import { button, field, fill, h, note, option, panel } from "../common/dom.js";
import { counted, isNumber, number, plain, whole } from "../common/numbers.js";
import { pointCount } from "../common/sweep.js";
import { table } from "../common/table.js";
import { verdictBadge } from "../common/verdict.js";
import { chart, isDrawable, MAX_SERIES } from "../figures/chart.js";
import { valueChart } from "../figures/value-chart.js";
import { flattenResponses } from "./result.js";
import { fails, governing, governingName } from "./status.js";

const ROWS_PER_PAGE = 12;

/** Plots against the parameter with the most values, with a line for each combination of the others. */
function plot({ results, sweep, chosen }, yTitle, pointOf, draw) {
  const [xTitle, ...others] = Object.keys(sweep).sort((a, b) => sweep[b].length - sweep[a].length);
  const lineOf = ({ parameters }) => others.map((name) => `${name} = ${plain(parameters[name])}`).join(", ");
  const lines = new Map(results.map((result) => [lineOf(result), []]));
  for (const result of results) lines.get(lineOf(result)).push({ ...pointOf(result), x: result.parameters[xTitle] });
  const names = lines.size > MAX_SERIES ? [lineOf(results[chosen])] : [...lines.keys()];
  const series = names.map((name) => ({ name: name || yTitle, points: lines.get(name).sort((a, b) => a.x - b.x) }));
  return [
    draw({ series, xTitle, yTitle, label: `${yTitle} against ${xTitle}` }),
    lines.size > MAX_SERIES && note(`Of ${whole(lines.size)} lines, only the one through the chosen point is drawn.`),
  ];
}

function probabilityPlot(shown, title, estimateOf) {
  const draw = (figure) => isDrawable(figure.series.flatMap(({ points }) => points)) && chart(figure).element;
  return (
    isDrawable(shown.results.map(estimateOf).filter(Boolean)) && [title, () => plot(shown, title, estimateOf, draw)]
  );
}

/** `failsAt` is the value at and below which there is failure, if there is such a value. */
function valuePlot(shown, title, valueOf, failsAt) {
  const level = isNumber(failsAt) && { y: failsAt, name: `Failure, at ${failsAt} and below` };
  const [pointOf, draw] = [(result) => ({ y: valueOf(result) }), (figure) => valueChart({ ...figure, level })];
  return shown.results.some((result) => isNumber(valueOf(result))) && [title, () => plot(shown, title, pointOf, draw)];
}

/** What can be plotted, as a map from its title to the function that draws it. The first is shown by default. */
function plots(shown) {
  const [first] = shown.results;
  const underLoad = first.annual && probabilityPlot(shown, "Pf at the point's load", (result) => result.system);
  const probabilities = [probabilityPlot(shown, governingName(first), governing), underLoad];
  if (first.annual && first.annual.parameter in shown.sweep) probabilities.reverse(); // the yearly Pf is a level line
  const atMeans = first.system ? " at the means" : "";
  const responses = flattenResponses(first.responses).map(([name]) => {
    const unit = first.response_units?.[name];
    const valueOf = (result) => new Map(flattenResponses(result.responses)).get(name);
    const failsAt = /(^|\.)factor_of_safety$/.test(name) ? 1 : null;
    return valuePlot(shown, `${name}${unit ? ` (${unit})` : ""}${atMeans}`, valueOf, failsAt);
  });
  const margins = Object.keys(first.limit_states).map((name) =>
    valuePlot(shown, `g of ${name}${atMeans}`, (result) => result.limit_states[name]?.margin, 0),
  );
  return new Map([...probabilities, ...responses, ...margins].filter(Boolean));
}

/** Points count from 0, as in the report and the CSV. */
function row(result, point, { sweep, chosen }, choose) {
  const { parameters, system, annual, responses } = result;
  const states = Object.values(result.limit_states);
  const attributes = { class: "small", "aria-pressed": String(point === chosen), "aria-label": `Show point ${point}` };
  return [
    ["Point", button(String(point), () => choose(point), { ...attributes, "data-keep": `point ${point}` })],
    ...Object.keys(sweep).map((name) => [name, plain(parameters[name])]),
    ["Verdict", result.verdict && verdictBadge(result.verdict)],
    [governingName(result), (annual || result.whole_length) && estimateCell(governing(result))],
    [annual ? "Pf at the load" : "Pf", system && estimateCell(system)],
    [annual ? "β at the load" : "β", betaText(system)],
    ["F", number(responses.factor_of_safety)],
    ["Limit states that fail", !system && states.length > 0 && `${states.filter(fails).length} of ${states.length}`],
  ];
}

/** The table shows the rows round the chosen point. */
function pointTable(shown, choose) {
  const { results, chosen } = shown;
  const first = chosen - (chosen % ROWS_PER_PAGE);
  const rows = results
    .slice(first, first + ROWS_PER_PAGE)
    .map((result, index) => row(result, first + index, shown, choose));
  const pageButton = (label, point) => results[point] && button(label, () => choose(point), { "data-keep": label });
  const pages = [
    pageButton("Earlier points", first - ROWS_PER_PAGE),
    pageButton("Later points", first + ROWS_PER_PAGE),
  ];
  return [
    table("Points of the sweep", rows, { stacked: true, mark: (index) => first + index === chosen && "chosen" }),
    results.length > ROWS_PER_PAGE && h("div", { class: "actions" }, pages),
  ];
}

/** The verdict of all points together, which may be worse than that of the point with the highest Pf. */
function verdictLine(verdict, results) {
  const alike = results.filter((result) => result.verdict === verdict);
  const words = ` That is the verdict at ${whole(alike.length)} of ${counted(results.length, "point")}. `;
  return h("p", {}, verdictBadge(verdict), words, verdict === "undecided" && alike[0].target?.reason);
}

/** Returns a function that draws the panel for an analysis so far. What the user chose to plot stays so. */
export function sweepPanel(sweep, choose) {
  let plotted = null;

  function figure(shown) {
    const [all, holder] = [plots(shown), h("div")];
    if (!all.size) return null;
    const options = [...all.keys()].map((title) => option(title, title, title === plotted));
    const select = h("select", { "data-keep": "plot", onchange: () => draw((plotted = select.value)) }, options);
    const draw = (title) => fill(holder, all.get(title)());
    return h("div", { class: "section" }, all.size > 1 && field("Plot", select), draw(select.value));
  }

  return ({ results, verdict }, chosen) => {
    const shown = { results, sweep, chosen };
    return panel(
      "Sweep",
      verdict && verdictLine(verdict, results),
      note(`${whole(results.length)} of ${counted(pointCount(sweep), "point")} done. Choose one to see it in full.`),
      h("div", { class: "beside sweep" }, results.length > 1 && figure(shown), h("div", {}, pointTable(shown, choose))),
    );
  };
}
