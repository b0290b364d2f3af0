// Scales, ticks and the frame that all figures share. Figures are drawn in pixels, so their text keeps its size.

import { fill, h, svg } from "../common/dom.js";
import { plain } from "../common/numbers.js";

export const CHARACTER_WIDTH = 6.6; // px, or a little less for most characters
const FAR_OUTSIDE = 100; // lengths of an axis

/** `at` maps the values from `low` to `high` onto the pixels from `from` to `to`. */
export function linearScale(low, high, from, to, spacing = 70) {
  if (!(high > low)) [low, high] = [low - (Math.abs(low) / 10 || 1), high + (Math.abs(high) / 10 || 1)];
  const idealStep = (high - low) / Math.max(Math.abs(to - from) / spacing, 2);
  const power = 10 ** Math.floor(Math.log10(idealStep));
  const steps = [1, 2, 5, 10].map((factor) => factor * power);
  const largestStep = steps.find((step) => step >= idealStep * 0.8);
  // Take a smaller step if needed to get two ticks, since one alone gives no scale.
  const step =
    steps.findLast((step) => step <= largestStep && Math.floor(high / step) > Math.ceil(low / step)) ?? power;
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
  const short = (tick) => (high >= 1e6 ? `${plain(tick / 1e6)}M` : `${plain(tick / 1e3)}k`);
  return {
    from,
    to,
    at: (value) => from + ((value - low) / (high - low)) * (to - from),
    value: (pixel) => low + ((pixel - from) / (to - from)) * (high - low),
    ticks: ticks.map((tick) => [tick, step >= 1e4 && tick ? short(tick) : plain(tick)]),
  };
}

/** Where ticks go within each decade: the fewer decades an axis spans, the more ticks each gets. */
function tickFactors(decades) {
  if (decades > 2.5) return [1];
  if (decades > 0.9) return [1, 2, 5];
  if (decades > 0.45) return [1, 1.5, 2, 3, 5, 7];
  return [1, 1.2, 1.4, 1.7, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8];
}

/** A logarithmic scale for probabilities. A value below it lies outside the axes, and 0 far outside. */
export function logScale(low, high, from, to) {
  const [bottom, top] = [Math.log10(low) - 0.1, Math.min(Math.log10(high) + 0.1, 0)];
  const decades = top - bottom;
  const decadesPerTick = Math.ceil(decades / 6);
  const factors = tickFactors(decades);
  const ticks = [];
  for (let power = 0; power >= Math.floor(bottom); power -= decadesPerTick) {
    for (const factor of factors) {
      const tick = factor * 10 ** power;
      if (tick >= 10 ** bottom && tick <= 10 ** top)
        ticks.push([tick, power >= -2 ? plain(tick) : `${factor}e${power}`]);
    }
  }
  const share = (value) => Math.max((Math.log10(value) - bottom) / decades, -FAR_OUTSIDE);
  return { from, to, ticks, at: (value) => from + share(value) * (to - from) };
}

/** The axes, grid and titles for two scales. A label that the `width` would cut off is left out. */
export function drawAxes(x, y, xTitle, yTitle, width) {
  const rule = (x1, y1, x2, y2, kind) => svg("line", { x1, y1, x2, y2, class: kind });
  const room = Math.floor(x.to / CHARACTER_WIDTH);
  const fitted = (title) => (title.length > room ? `${title.slice(0, room - 1)}…` : title);
  return svg(
    "g",
    { class: "axes" },
    x.ticks.map(([tick, label]) => [
      rule(x.at(tick), y.from, x.at(tick), y.to, "grid"),
      x.at(tick) + (CHARACTER_WIDTH * label.length) / 2 <= width &&
        svg("text", { x: x.at(tick), y: y.from + 16, "text-anchor": "middle" }, label),
    ]),
    y.ticks.map(([tick, label]) => [
      rule(x.from, y.at(tick), x.to, y.at(tick), "grid"),
      svg("text", { x: x.from - 6, y: y.at(tick) + 4, "text-anchor": "end" }, label),
    ]),
    rule(x.from, y.from, x.to, y.from, "axis"),
    rule(x.from, y.from, x.from, y.to, "axis"),
    svg("text", { x: x.to, y: y.from + 32, "text-anchor": "end" }, fitted(xTitle)),
    svg("text", { x: 0, y: y.to - 10 }, fitted(yTitle)),
  );
}

/** The width in pixels that a scale's labels need on its left. */
export const labelWidth = ({ ticks }) => 10 + CHARACTER_WIDTH * Math.max(3, ...ticks.map(([, label]) => label.length));

export const svgPoints = (points) => points.map((point) => point.map((pixel) => pixel.toFixed(1)).join(",")).join(" ");

/** [lowest, highest]. Unlike Math.min(...values), this works for lists of any length. */
export const extent = (values) =>
  values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);

/** An element that holds `draw(width)`, and draws it anew when its width changes. */
export function responsiveFigure(draw) {
  const element = h("div", { class: "canvas" });
  let width = 0;
  const redraw = () => width > 0 && fill(element, draw(width));
  const observer = new ResizeObserver(() => {
    if (element.clientWidth === width) return;
    width = element.clientWidth;
    requestAnimationFrame(redraw); // drawing changes its height, which an observer may not do
  });
  observer.observe(element);
  return { element, redraw };
}

/** Entries are [label, the mark's shapes in a box of 22 by 12]. */
export function legend(entries) {
  const mark = (shapes) => svg("svg", { width: 22, height: 12, "aria-hidden": "true" }, shapes);
  const items = entries.map(([label, shapes]) => h("li", {}, mark(shapes), label));
  return h("ul", { class: "legend", "aria-label": "Legend" }, items);
}

export const lineSample = (kind) => svg("polyline", { points: "0,6 22,6", class: kind });

export const areaSample = (kind) => svg("rect", { x: 1, y: 1, width: 20, height: 10, class: kind });
