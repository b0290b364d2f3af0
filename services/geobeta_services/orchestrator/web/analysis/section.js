// The section of a stored analysis, at one point of its sweep.

import { fill, h, note, panel } from "../common/dom.js";
import { latestOnly } from "../common/timing.js";
import { sectionFigure } from "../figures/section.js";
import { requestWithRetries, postOptions } from "../service/api.js";

export function sectionPanel(analysisDocument, parent) {
  const [figure, nextSignal, fault] = [sectionFigure(), latestOnly(parent), h("div")];
  let shown = null;
  async function show(point, mechanism) {
    if (!analysisDocument.model || shown === JSON.stringify([point, mechanism])) return;
    shown = JSON.stringify([point, mechanism]);
    const signal = nextSignal();
    try {
      const section = await requestWithRetries(
        `v1/drawings?point=${point}`,
        signal,
        postOptions(JSON.stringify(analysisDocument), { "Content-Type": "application/json" }),
      );
      figure.show(section, { slip: mechanism?.x_range });
      fill(fault);
    } catch (error) {
      if (!signal.aborted) fill(fault, note(`It cannot be drawn: ${error.message}`));
    }
  }
  return { element: analysisDocument.model ? panel("Section", figure.element, fault) : null, show };
}
