// The section beside the editor. While the text cannot be drawn, the last drawing stays, and says that it is old.

import { field, fill, h, note, option, panel } from "../common/dom.js";
import { pointCount, pointName } from "../common/sweep.js";
import { sectionFigure } from "../figures/section.js";

export function preview(onpoint) {
  const points = h("select", { onchange: onpoint });
  const [choice, remark] = [field("Point of the sweep", points), note()];
  const figure = sectionFigure(choice);
  let listedSweep = null;

  function listPoints(sweep, point) {
    const count = pointCount(sweep);
    if (listedSweep !== JSON.stringify(sweep)) {
      fill(
        points,
        Array.from({ length: count }, (_, index) => option(index, pointName(sweep, index))),
      );
    }
    [listedSweep, points.value, choice.hidden] = [JSON.stringify(sweep), point, count < 2];
  }

  function clear(words) {
    listPoints({}, 0);
    figure.element.hidden = true;
    fill(remark, words);
  }

  clear("");
  return {
    element: panel("Section", figure.element, remark),
    point: () => Number(points.value),
    clear,
    show(result) {
      if (!result) return clear("The section is drawn here as you type.");
      if (result.section === null)
        return clear("This document has no model, so there is no section: its limit states are formulas.");
      figure.element.classList.toggle("stale", !result.section);
      if (!result.section) {
        const old = "This drawing is of an earlier text. It is drawn anew once the errors are mended.";
        return fill(remark, figure.element.hidden ? "The section is drawn once the errors are mended." : old);
      }
      if (result.sweep) listPoints(result.sweep, result.point);
      figure.element.hidden = false;
      figure.show(result.section, { faults: result.faults });
      fill(remark, result.faults.length ? "Drawn as given, errors and all." : "With all variables at their means.");
    },
  };
}
