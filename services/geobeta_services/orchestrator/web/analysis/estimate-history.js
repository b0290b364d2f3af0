// The running estimates of an analysis, as one line for each point of the sweep and each quantity.

import { isNumber } from "../common/numbers.js";

/** One run estimates up to three quantities in turn. The start of its `stage` says which. */
function quantityOf({ stage }, { survived }) {
  if (stage.startsWith("fragility")) return "Yearly Pf";
  if (stage.startsWith("given survival")) return "Updated Pf at the given loads";
  return Object.keys(survived ?? {}).length ? "Prior Pf at the given loads" : "Pf at the given loads";
}

/** Collects the estimates in progress events. */
export function estimateHistory(analysisDocument) {
  const linesByPoint = new Map();
  const linesOf = (point) => linesByPoint.get(point) ?? new Map();
  return {
    /** The lines of a point of the sweep, by quantity. */
    linesOf,
    add(progress) {
      if (!isNumber(progress.pf)) return;
      const [lines, quantity] = [linesOf(progress.point), quantityOf(progress, analysisDocument)];
      linesByPoint.set(progress.point, lines);
      // The count falls back when a run starts over, as after a restart of the service.
      if (!lines.has(quantity) || progress.evaluations < lines.get(quantity).at(-1).x) lines.set(quantity, []);
      const line = lines.get(quantity);
      if (line.at(-1)?.x === progress.evaluations) line.pop();
      line.push({ ...progress, x: progress.evaluations, quantity });
    },
    /** The last estimate of the quantity that this event is about. */
    latest: (progress) => linesOf(progress.point).get(quantityOf(progress, analysisDocument))?.at(-1),
  };
}
