// The section of a stored analysis, at one point of its sweep or with the design that was chosen.

import { fill, h, note, panel } from "../common/dom.js";
import { latestOnly } from "../common/timing.js";
import { sectionFigure } from "../figures/section.js";
import { sendJson } from "../service/api.js";

function marksOf({ mechanism, cross_check: circle, investigation }) {
  const [best] = investigation?.places ?? [];
  return { slip: mechanism?.x_range, circle, sounding: best?.variance_removed > 0 ? best.x : null };
}

export function sectionPanel(analysisDocument, parent) {
  const [figure, nextSignal, fault] = [sectionFigure(), latestOnly(parent), h("div")];
  let shown = null;
  async function show(point, result = {}) {
    const [marks, chosen] = [marksOf(result), result.design?.parameters];
    // The slips are those of one scenario, whose layers may be its own.
    const scenario = analysisDocument.scenarios?.find(({ name }) => name === result.scenario);
    if (!analysisDocument.model || shown === JSON.stringify([point, marks, chosen, scenario])) return;
    shown = JSON.stringify([point, marks, chosen, scenario]);
    const signal = nextSignal();
    const drawn = {
      ...analysisDocument,
      parameters: { ...analysisDocument.parameters, ...scenario?.parameters, ...chosen },
      method: { ...analysisDocument.method, seed: undefined },
      ...(scenario && { scenarios: undefined }),
    };
    try {
      figure.show(await sendJson("POST", `v1/drawings?point=${point}`, drawn, signal), marks);
      fill(
        fault,
        analysisDocument.design && note(chosen ? "This is the chosen design." : "No design is chosen yet."),
        scenario && note(`This is scenario ${scenario.name}.`),
      );
    } catch (error) {
      if (!signal.aborted) fill(fault, note(`It cannot be drawn: ${error.message}`));
    }
  }
  return { element: analysisDocument.model ? panel("Section", figure.element, fault) : null, show };
}
