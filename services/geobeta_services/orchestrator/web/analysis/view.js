// One analysis: while it runs, and when it is done.

import { numberInAddress, setQuery } from "../common/address.js";
import { estimateSentence } from "../common/estimate.js";
import { announce, fill, h, panel } from "../common/dom.js";
import { counted } from "../common/numbers.js";
import { pointName } from "../common/sweep.js";
import { throttled } from "../common/timing.js";
import { warningList } from "../common/warnings.js";
import { requestWithRetries } from "../service/api.js";
import { annualPanel, fragilityPanel, survivedPanel } from "./annual.js";
import { assessmentPanel, scenarioPanel } from "./assessment.js";
import { designPanel, factoredPanel, investigationPanel } from "./decisions.js";
import { analysisHeader } from "./header.js";
import { convergencePanel, progressPanel } from "./progress.js";
import { detailPanels, summaryPanel } from "./result.js";
import { sectionPanel } from "./section.js";
import { governing, governingName, isFinished, statusWords, worstResult } from "./status.js";
import { sweepPanel } from "./sweep.js";
import { estimateHistory } from "./estimate-history.js";
import { watchAnalysis } from "./watch.js";

/** A seed may have more digits than a JavaScript number holds, so a long one is kept as its text. */
const withWholeSeed = async (response) =>
  JSON.parse(await response.text(), (key, value, context) =>
    key === "seed" && value > Number.MAX_SAFE_INTEGER ? context?.source : value,
  );

function screenReaderSummary(analysis) {
  const { status, warnings } = analysis;
  const worst = (status === "succeeded" && worstResult(analysis)) || {};
  const estimate = governing(worst) ? ` ${governingName(worst)} ${estimateSentence(governing(worst))}.` : "";
  const verdict = analysis.verdict ? ` Verdict: ${analysis.verdict}.` : "";
  return `${statusWords(status)}.${verdict}${estimate} ${counted(warnings.length, "warning")}.`;
}

export async function showAnalysis({ root, signal, id }) {
  const state = { analysis: null, progress: null, estimates: null };
  const header = analysisHeader(id, state, signal);
  fill(root, header.elements);
  const [analysis, analysisDocument] = await Promise.all([
    requestWithRetries(`v1/analyses/${id}`, signal),
    requestWithRetries(`v1/analyses/${id}/document`, signal, { read: withWholeSeed }),
  ]);
  Object.assign(state, { analysis, estimates: estimateHistory(analysisDocument) });
  const sweep = analysisDocument.sweep ?? {};

  const stack = (...children) => h("div", { class: "stack" }, children);
  const [live, top, left, curve] = [stack(), stack(), stack(), stack()];
  const convergence = convergencePanel(Boolean(analysisDocument.model));
  const section = sectionPanel(analysisDocument, signal);
  root.append(live, top, h("div", { class: "columns" }, left, stack(curve, convergence.element, section.element)));
  // The address may name a point that is not done yet.
  const chosen = () => (state.analysis.results[numberInAddress("point")] ? numberInAddress("point") : null);
  const point = () => chosen() ?? state.analysis.worst_point ?? 0;
  const drawSweep = sweepPanel(sweep, (next) => {
    setQuery({ point: next });
    drawResults();
  });

  function drawProgress() {
    const running = !isFinished(state.analysis);
    fill(live, running && progressPanel(state, sweep));
    const shown = running && chosen() === null ? (state.progress?.point ?? 0) : point();
    // The estimate of a run that was cut short is no result.
    convergence.show(
      running || state.analysis.results[shown] ? state.estimates.linesOf(shown) : [],
      pointName(sweep, shown),
    );
  }

  function sweepPanels({ status, worst_point: worstPoint }) {
    const worst = status === "succeeded" ? "The worst point" : "The worst of the points that are done";
    const title = `${point() === worstPoint ? worst : `Point ${point()}`}: ${pointName(sweep, point())}`;
    return [drawSweep(state.analysis, point()), h("h2", { class: "point" }, title)];
  }

  function drawResults() {
    const { results, warnings } = state.analysis;
    const result = results[point()];
    header.show(sweep, chosen());
    fill(
      top,
      result && Object.keys(sweep).length > 0 && sweepPanels(state.analysis),
      result && assessmentPanel(result, analysisDocument, state.analysis),
      result && designPanel(result, analysisDocument),
      result && (annualPanel(result) ?? summaryPanel(result)),
      result && factoredPanel(result),
      warnings.length > 0 && panel(counted(warnings.length, "warning"), warningList(warnings)),
      result && scenarioPanel(result, analysisDocument),
      result && survivedPanel(result),
      result && investigationPanel(result, analysisDocument),
    );
    fill(left, result?.annual && summaryPanel(result), result && detailPanels(result, analysisDocument));
    fill(curve, result && fragilityPanel(result));
    section.show(point(), result);
    drawProgress();
  }

  const drawProgressSoon = throttled(0.1, signal, drawProgress);
  drawResults();
  await watchAnalysis(state, signal, (analysisChanged) => {
    if (!analysisChanged) return drawProgressSoon();
    drawResults();
    if (isFinished(state.analysis)) announce(screenReaderSummary(state.analysis));
  });
}
