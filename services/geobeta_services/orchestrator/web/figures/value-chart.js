// Values against another quantity, on linear scales.

import { h, svg } from "../common/dom.js";
import { drawAxes, extent, labelWidth, legend, linearScale, lineSample, responsiveFigure, svgPoints } from "./axes.js";
import { consecutiveRuns, HEIGHT, MAX_DOTS } from "./chart.js";

const ROOM = 0.06; // of the range of the values, above and below them

const hasValue = ({ y }) => Number.isFinite(y);

const dot = (cx, cy, { shape = "dot" }, index) =>
  svg("circle", { cx, cy, r: shape === "ring" ? 7 : 3, class: `${shape} series-${index}` });

function drawSeries(one, index, x, y) {
  const pixels = (points) => points.map((point) => [x.at(point.x), y.at(point.y)]);
  return consecutiveRuns(one.points, hasValue).map((run) => [
    !one.shape && svg("polyline", { points: svgPoints(pixels(run)), class: `curve series-${index}` }),
    (one.shape || run.length <= MAX_DOTS) && pixels(run).map((at) => dot(...at, one, index)),
  ]);
}

function draw({ series, xTitle, yTitle, label, level }, width) {
  const points = series.flatMap((one) => one.points);
  const [low, high] = extent([...points, ...(level ? [level] : [])].filter(hasValue).map((point) => point.y));
  const y = linearScale(low - ROOM * (high - low), high + ROOM * (high - low), HEIGHT - 38, 26, 45);
  const x = linearScale(...extent(points.map((point) => point.x)), Math.max(labelWidth(y), 48), width - 18);
  return svg(
    "svg",
    { width, height: HEIGHT, role: "img", "aria-label": label },
    drawAxes(x, y, xTitle, yTitle, width),
    level && svg("polyline", { points: svgPoints([x.from, x.to].map((at) => [at, y.at(level.y)])), class: "marker" }),
    series.map((one, index) => drawSeries(one, index, x, y)),
  );
}

function chartLegend({ series, level }) {
  const entries = series.map((one, index) => [
    one.name,
    one.shape ? dot(11, 6, one, index) : lineSample(`curve series-${index}`),
  ]);
  if (level) entries.push([level.name, lineSample("marker")]);
  if (!series.every(({ points }) => points.every(hasValue)))
    entries.push(["Points without a value are left out", null]);
  return legend(entries);
}

/**
 * `figure` is {series: [{name, points: [{x, y}], shape}], xTitle, yTitle, label, level: {y, name}}.
 * A series with a `shape`, which is "dot", "hollow" or "ring", has no line. Null if no point has a value.
 */
export function valueChart(figure) {
  if (!figure.series.some(({ points }) => points.some(hasValue))) return null;
  return h(
    "figure",
    { class: "chart" },
    responsiveFigure((width) => [draw(figure, width), chartLegend(figure)]).element,
  );
}
