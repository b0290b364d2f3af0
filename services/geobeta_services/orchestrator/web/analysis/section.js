// The section of a stored analysis, at one point of its sweep or with the design that was chosen.

import { fill, h, note, panel } from "../common/dom.js";
import { latestOnly } from "../common/timing.js";
import { sectionFigure } from "../figures/section.js";
import { requestWithRetries, postOptions } from "../service/api.js";

export function sectionPanel(analysisDocument, parent) {
  const [figure, nextSignal, fault] = [sectionFigure(), latestOnly(parent), h("div")];
  let shown = null;
  async function show(point, mechanism, chosen) {
    if (!analysisDocument.model || shown === JSON.stringify([point, mechanism, chosen])) return;
    shown = JSON.stringify([point, mechanism, chosen]);
    const signal = nextSignal();
    const parameters = { ...analysisDocument.parameters, ...chosen };
    try {
      const section = await requestWithRetries(
        `v1/drawings?point=${point}`,
        signal,
        postOptions(JSON.stringify({ ...analysisDocument, parameters }), { "Content-Type": "application/json" }),
      );
      figure.show(section, { slip: mechanism?.x_range });
      fill(fault, analysisDocument.design && note(chosen ? "This is the chosen design." : "No design is chosen yet."));
    } catch (error) {
      if (!signal.aborted) fill(fault, note(`It cannot be drawn: ${error.message}`));
    }
  }
  return { element: analysisDocument.model ? panel("Section", figure.element, fault) : null, show };
}
