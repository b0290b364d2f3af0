// Loads and supports on a section. All is in pixels, with y downwards.

import { svg } from "../common/dom.js";
import { plain } from "../common/numbers.js";
import { svgPoints, lineSample } from "./axes.js";
import { MAX_LABEL_LENGTH } from "./labels.js";

const segmentLengths = (line) =>
  line.slice(1).map(([x, y], index) => Math.hypot(x - line[index][0], y - line[index][1]));

const total = (values) => values.reduce((sum, value) => sum + value, 0);

/** The point at a share of a line's length, and the unit normal to its left as the section shows it. */
export function pointAlong(line, share) {
  const steps = segmentLengths(line);
  let [rest, index] = [share * total(steps), 0];
  while (index < steps.length - 1 && rest > steps[index]) rest -= steps[index++];
  if (!steps[index]) return { point: line[index], normal: [0, 1] };
  const [[x, y], [nextX, nextY]] = [line[index], line[index + 1]];
  const [dx, dy] = [(nextX - x) / steps[index], (nextY - y) / steps[index]];
  return { point: [x + rest * dx, y + rest * dy], normal: [dy, -dx] };
}

function arrow({ tip: [x, y], shaft: [dx, dy] }) {
  const size = Math.hypot(dx, dy);
  if (size < 2) return null;
  const [u, v] = [dx / size, dy / size];
  const head = [
    [x - 5 * u - 2.5 * v, y - 5 * v + 2.5 * u],
    [x, y],
    [x - 5 * u + 2.5 * v, y - 5 * v - 2.5 * u],
  ];
  return svg("path", {
    d: `M${svgPoints([
      [x - dx, y - dy],
      [x, y],
    ])}M${svgPoints(head)}`,
    class: "load",
  });
}

function arrowVectors({ type, value: [first, second] }, line) {
  if (type === "point") {
    const scale = 26 / (Math.hypot(first, second) || 1);
    return [{ tip: line[0], shaft: [first * scale, -second * scale] }];
  }
  const count = Math.min(Math.max(Math.round(total(segmentLengths(line)) / 12), 2), 60);
  return Array.from({ length: count }, (_, index) => {
    const share = index / (count - 1);
    const { point, normal } = pointAlong(line, share);
    const size = (16 * (first + share * (second - first))) / (Math.max(Math.abs(first), Math.abs(second)) || 1);
    return { tip: point, shaft: normal.map((part) => part * size) };
  });
}

/** Draws a load. Unless it is `alone`, its size goes into the legend's `entries`, since labels would overlap. */
export function loadArrows(load, line, { units, entries, alone, label }) {
  const size =
    load.type === "point"
      ? `${plain(Math.hypot(...load.value), 5)} ${units.force}/${units.length}`
      : `${[...new Set(load.value)].map((end) => plain(end, 6)).join(" to ")} ${units.stress}`;
  const [words, tag] = [load.name ? `${load.name}: ${size}` : size, `L${load.index}`];
  const inPlace = alone && words.length <= MAX_LABEL_LENGTH;
  if (!inPlace) entries.set(tag, [`${tag} ${words}`, lineSample("load")]);
  const arrows = arrowVectors(load, line);
  const tails = arrows.map(({ tip, shaft }) => [tip[0] - shaft[0], tip[1] - shaft[1]]);
  const name = label(inPlace ? words : tag, pointAlong(tails, 0.5).point, "of-load", { lift: -9 });
  return [arrows.map(arrow), svg("polyline", { points: svgPoints(tails), class: "load" }), name];
}

/** Marks are spaced evenly along all edges together, since a surveyed base has more edges than there is room for. */
export function supportMarks(kind, edges) {
  const marks = [];
  let next = 4;
  for (const edge of edges) {
    const length = total(segmentLengths(edge));
    for (; next < length; next += 9) {
      const {
        point: [x, y],
        normal: [u, v],
      } = pointAlong(edge, next / length);
      if (kind === "fixed") marks.push(svg("line", { x1: x, y1: y, x2: x - 5 * (u - v), y2: y - 5 * (v + u) }));
      else marks.push(svg("circle", { cx: x - 3 * u, cy: y - 3 * v, r: 2.2 }));
    }
    next -= length;
  }
  return svg("g", { class: "support" }, marks);
}
