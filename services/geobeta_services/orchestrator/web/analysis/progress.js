// What a run is doing, and how its estimate converges.

import { betaText, card, cards, estimateCard, estimateSentence } from "../common/estimate.js";
import { fill, h, note, panel } from "../common/dom.js";
import { counted, percent, whole } from "../common/numbers.js";
import { pointName } from "../common/sweep.js";
import { chart, isDrawable } from "../figures/chart.js";

const working = (...words) => h("p", { class: "working" }, words);

/** `progress` is the latest event, if there is one. */
export function progressPanel({ analysis, progress, estimates }, sweep) {
  if (!progress) return panel("Progress", working(analysis.status === "queued" ? "Waiting in the queue" : "Starting"));
  const { stage, point, points, evaluations } = progress;
  const estimate = estimates.latest(progress);
  const pointPrefix = points > 1 && `With ${pointName(sweep, point)} (${whole(point + 1)} of ${whole(points)}): `;
  return panel(
    "Progress",
    working(pointPrefix, stage || "running", evaluations > 0 && `, ${counted(evaluations, "evaluation")}`),
    points > 1 && h("progress", { max: points, value: point, "aria-label": "Points of the sweep that are done" }),
    estimate &&
      cards(
        estimateCard(`${estimate.quantity}, so far`, estimate),
        betaText(estimate) && card("β, so far", betaText(estimate)),
        percent(estimate.cov) && card("COV of the estimate", percent(estimate.cov)),
      ),
  );
}

/** One chart for each quantity, the latest first. They are kept from call to call, so that they do not flicker. */
export function convergencePanel(hasMesh) {
  const [charts, body] = [new Map(), h("div")];
  const caution = note("The band is that of the sampling alone. The result's interval may also allow for the mesh.");
  const element = panel("Convergence", body, hasMesh && caution);

  function figure(quantity, points, name) {
    const lastEstimate = `${estimateSentence(points.at(-1))} after ${counted(points.at(-1).x, "evaluation")}`;
    if (!charts.has(quantity)) charts.set(quantity, chart());
    charts.get(quantity).show({
      series: [{ name: name ? `Running estimate with ${name}` : "Running estimate", points }],
      xTitle: "Evaluations",
      yTitle: quantity,
      label: `Running estimate of ${quantity}: ${lastEstimate}`,
    });
    return charts.get(quantity).element;
  }

  return {
    element,
    /** `name` names the point of the sweep. A line of one estimate is left out: it shows no convergence. */
    show(lines, name) {
      const drawableLines = [...lines].filter(([, points]) => points.length > 1 && isDrawable(points)).reverse();
      fill(
        body,
        drawableLines.map(([quantity, points]) => figure(quantity, points, name)),
      );
      element.hidden = drawableLines.length === 0;
    },
  };
}
