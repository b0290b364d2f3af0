// The points of a sweep that are done, as a chart and as a table to choose from.

import { betaText, estimateCell } from "../common/estimate.js";
import { button, h, note, panel } from "../common/dom.js";
import { counted, number, plain, whole } from "../common/numbers.js";
import { pointCount } from "../common/sweep.js";
import { table } from "../common/table.js";
import { chart, isDrawable, MAX_SERIES } from "../figures/chart.js";
import { fails, governing, governingName, verdictBadge } from "./status.js";

const ROWS_PER_PAGE = 12;

/** Plots Pf against the parameter with the most values, with a line for each combination of the others. */
function sweepChart(results, sweep, chosen) {
  const [xParameter, ...others] = Object.keys(sweep).sort((a, b) => sweep[b].length - sweep[a].length);
  const lineOf = ({ parameters }) => others.map((name) => `${name} = ${plain(parameters[name])}`).join(", ");
  const lines = new Map(results.map((result) => [lineOf(result), []]));
  for (const result of results) {
    lines.get(lineOf(result)).push({ ...governing(result), x: result.parameters[xParameter] });
  }
  const names = lines.size > MAX_SERIES ? [lineOf(results[chosen])] : [...lines.keys()];
  const yTitle = governingName(results[0]);
  const series = names.map((name) => ({ name: name || yTitle, points: lines.get(name).sort((a, b) => a.x - b.x) }));
  if (!isDrawable(series.flatMap(({ points }) => points))) return null;
  return h(
    "div",
    {},
    chart({ series, xTitle: xParameter, yTitle, label: `${yTitle} against ${xParameter}. The table has its values.` })
      .element,
    lines.size > MAX_SERIES && note(`Of ${whole(lines.size)} lines, only the one through the chosen point is drawn.`),
  );
}

/** Points count from 0, as in the report and the CSV. */
function row(result, point, sweep, chosen, choose) {
  const { parameters, system, annual, responses } = result;
  const states = Object.values(result.limit_states);
  const attributes = { class: "small", "aria-pressed": String(point === chosen), "aria-label": `Show point ${point}` };
  return [
    ["Point", button(String(point), () => choose(point), { ...attributes, "data-keep": `point ${point}` })],
    ...Object.keys(sweep).map((name) => [name, plain(parameters[name])]),
    ["Verdict", result.verdict && verdictBadge(result.verdict)],
    [governingName(result), (annual || result.whole_length) && estimateCell(governing(result))],
    ["Pf", system && estimateCell(system)],
    ["β", betaText(system)],
    ["F", number(responses.factor_of_safety)],
    ["Limit states that fail", !system && states.length > 0 && `${states.filter(fails).length} of ${states.length}`],
  ];
}

/** The table shows the rows round the chosen point. */
export function sweepPanel(results, sweep, chosen, choose) {
  const first = chosen - (chosen % ROWS_PER_PAGE);
  const rows = results
    .slice(first, first + ROWS_PER_PAGE)
    .map((result, index) => row(result, first + index, sweep, chosen, choose));
  const pageButton = (label, point) => results[point] && button(label, () => choose(point), { "data-keep": label });
  return panel(
    "Sweep",
    note(`${whole(results.length)} of ${counted(pointCount(sweep), "point")} done. Choose one to see it in full.`),
    h(
      "div",
      { class: "beside" },
      results.length > 1 && sweepChart(results, sweep, chosen),
      h(
        "div",
        {},
        table("Points of the sweep", rows, { mark: (index) => first + index === chosen && "chosen" }),
        results.length > ROWS_PER_PAGE &&
          h(
            "div",
            { class: "actions" },
            pageButton("Earlier points", first - ROWS_PER_PAGE),
            pageButton("Later points", first + ROWS_PER_PAGE),
          ),
      ),
    ),
  );
}
