// Probabilities against another quantity, on a logarithmic scale, with their intervals.

import { isBound } from "../common/estimate.js";
import { h, svg } from "../common/dom.js";
import {
  responsiveFigure,
  extent,
  drawAxes,
  labelWidth,
  legend,
  linearScale,
  logScale,
  svgPoints,
  lineSample,
  areaSample,
} from "./axes.js";

export const HEIGHT = 270;
export const MAX_DOTS = 40;
const ARROW_SPACING = 18; // px
const MAX_DECADES = 10; // below the highest estimate
export const MAX_SERIES = 6;

const arrow = (x, y, kind) => svg("path", { d: `M${x - 4},${y - 3}h8l-4,7z`, class: `bound ${kind}` });

/** Runs of neighbours that pass a test. A line is broken where there is nothing to draw. */
export function consecutiveRuns(points, test) {
  const runs = [[]];
  for (const point of points) {
    if (test(point)) runs.at(-1).push(point);
    else runs.push([]);
  }
  return runs.filter((run) => run.length);
}

/** Without random soil, Pf is 0 or 1 at each load, which only a linear scale can show. */
const isStep = (points) => points.every(({ pf, interval }) => !interval && (pf === 0 || pf === 1));

function drawSeries({ points, dashed, dots = points.length <= MAX_DOTS }, index, x, y, step) {
  const kind = `series-${index}`;
  const at = (point, value) => [x.at(point.x), y.at(value)];
  const isOnScale = ([, pixel]) => pixel <= y.from;
  const bands = consecutiveRuns(points, (point) => point.interval).map((run) => {
    const [lower, upper] = [0, 1].map((end) => run.map((point) => at(point, point.interval[end])));
    const shape = run.length > 1 ? "band" : "bar";
    return svg("polygon", { points: svgPoints([...lower, ...upper.reverse()]), class: `${shape} ${kind}` });
  });
  const lines = consecutiveRuns(points, (point) => step || point.pf > 0).map((run) => {
    const corners = run.map((point) => at(point, point.pf));
    const marks = dots || corners.length === 1 ? corners.filter(isOnScale) : [];
    return [
      svg("polyline", { points: svgPoints(corners), class: `curve ${kind} ${dashed ? "dashed" : ""}` }),
      marks.map(([cx, cy]) => svg("circle", { cx, cy, r: 2.5, class: `dot ${kind}` })),
    ];
  });
  const bounds = points.filter(isBound).map((point) => at(point, point.interval[1]));
  const spaced = new Map(bounds.filter(isOnScale).map((pixels) => [Math.round(pixels[0] / ARROW_SPACING), pixels]));
  return [bands, lines, [...spaced.values()].map((pixels) => arrow(...pixels, kind))];
}

/** The scale leaves out probabilities below `floor`. */
function probabilityScale(points, floor = 0) {
  if (isStep(points)) return linearScale(0, 1, HEIGHT - 38, 26);
  const [least, most] = extent(points.flatMap((point) => [point.pf, ...(point.interval ?? [])]).filter((p) => p > 0));
  const [lowest] = extent(points.map((point) => point.pf || point.interval?.[1]).filter(Boolean));
  const low = Math.min(Math.max(least, lowest / 30, most / 10 ** MAX_DECADES, floor), most);
  return logScale(low, most, HEIGHT - 38, 26);
}

function draw({ series, xTitle, yTitle, label, marker, floor }, width) {
  const points = series.flatMap((one) => one.points);
  const [step, y] = [isStep(points), probabilityScale(points, floor)];
  const x = linearScale(...extent(points.map((point) => point.x)), Math.max(labelWidth(y), 48), width - 18);
  const markerX = marker && x.at(marker.x);
  return svg(
    "svg",
    { width, height: HEIGHT, role: "img", "aria-label": label },
    drawAxes(x, y, xTitle, yTitle, width),
    marker &&
      svg("polyline", {
        points: svgPoints([
          [markerX, y.from],
          [markerX, y.to],
        ]),
        class: "marker",
      }),
    // An inner svg clips what lies below the axis. Its height leaves room for a line at 0 on a linear scale.
    svg(
      "svg",
      { width, height: y.from + (step ? 4 : 0) },
      series.map((one, index) => drawSeries(one, index, x, y, step)),
    ),
  );
}

function chartLegend({ series, marker, floor }) {
  const points = series.flatMap((one) => one.points);
  const y = probabilityScale(points, floor);
  const entries = series.map(({ name, dashed }, index) => [
    name,
    lineSample(`curve series-${index} ${dashed ? "dashed" : ""}`),
  ]);
  if (points.some((point) => point.interval)) entries.push(["95% interval", areaSample("band series-0")]);
  else entries.push(["No interval: the method gives none", null]);
  if (points.some(isBound)) entries.push(["No failure seen: Pf is below this", arrow(11, 6, "series-0")]);
  if (marker) entries.push([marker.name, lineSample("marker")]);
  if (points.some(({ pf }) => pf > 0 && y.at(pf) > y.from)) entries.push(["Lower values lie below the axis", null]);
  return legend(entries);
}

export const isDrawable = (points) => points.some((point) => point.pf > 0 || point.interval?.[1] > 0);

/** `show` takes {series: [{name, points: [{x, pf, interval}]}], xTitle, yTitle, label, marker, floor}. */
export function chart(first) {
  let shown = first;
  const { element, redraw } = responsiveFigure((width) => shown && [draw(shown, width), chartLegend(shown)]);
  return {
    element: h("figure", { class: "chart" }, element),
    show(next) {
      shown = next;
      redraw();
    },
  };
}
