// The points of a document's `sweep`: each combination, the last parameter fastest.

import { plain } from "./numbers.js";

export const pointCount = (sweep = {}) => Object.values(sweep).reduce((count, values) => count * values.length, 1);

/** Such as "flood = 7, kh = 0.1". */
export const settings = (parameters) =>
  Object.entries(parameters)
    .map(([name, value]) => `${name} = ${plain(value)}`)
    .join(", ");

export function pointName(sweep, point) {
  const entries = [];
  for (const [name, values] of Object.entries(sweep).reverse()) {
    entries.unshift([name, values[point % values.length]]);
    point = Math.floor(point / values.length);
  }
  return settings(Object.fromEntries(entries));
}
