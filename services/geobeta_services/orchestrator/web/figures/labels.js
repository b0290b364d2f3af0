// Labels on a section that keep clear of each other. All is in pixels, with y downwards.

import { svg } from "../common/dom.js";
import { CHARACTER_WIDTH, svgPoints } from "./axes.js";

export const MAX_LABEL_LENGTH = 24; // characters of a label
const LINE_HEIGHT = 13;
const SHIFTS = [0, 0.5, 1, 1.5, 2, 2.5, 3, -0.5, -1, -1.5, -2, -3].map((lines) => lines * LINE_HEIGHT);

/**
 * Returns a function that draws a label at a point, within the scales: a number that is cut off would be misread.
 * With `beside`, the label starts to the right of its point, or of the x given as `past`. `lift` shifts it vertically.
 * A label that had to move gets a leader line back to its point.
 */
export function labelPlacer(x, y) {
  const placed = [];
  return (text, [pointX, pointY], kind = "", { lift = 0, beside = false, past = pointX } = {}) => {
    const short = text.length > MAX_LABEL_LENGTH ? `${text.slice(0, MAX_LABEL_LENGTH - 1)}…` : text;
    const halfWidth = (CHARACTER_WIDTH * short.length) / 2;
    const middle = Math.min(Math.max(beside ? past + halfWidth + 2 : pointX, x.from + halfWidth), x.to - halfWidth);
    const neighbours = placed.filter((other) => Math.abs(other.middle - middle) < other.halfWidth + halfWidth);
    const isFree = (level) =>
      level > y.to + LINE_HEIGHT / 2 &&
      level < y.from - LINE_HEIGHT / 2 &&
      neighbours.every((other) => Math.abs(other.level - level) > LINE_HEIGHT - 1);
    const direction = lift < 0 ? -1 : 1; // a lifted label rises further, and the others go into the soil
    const shift = direction * (SHIFTS.find((shift) => isFree(pointY + lift + direction * shift)) ?? 0);
    const level = pointY + lift + shift;
    placed.push({ middle, halfWidth, level });

    const end = beside ? [middle - halfWidth, level] : [middle, level - (Math.sign(shift) * LINE_HEIGHT) / 2];
    const moved = shift !== 0 || past > pointX;
    return [
      moved && svg("polyline", { points: svgPoints([[pointX, pointY], end]), class: "leader" }),
      moved && svg("circle", { cx: pointX, cy: pointY, r: 1.5, class: "leader" }),
      svg("text", { x: middle, y: level + 4, "text-anchor": "middle", class: `label ${kind}` }, short),
    ];
  };
}
