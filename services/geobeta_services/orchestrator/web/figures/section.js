// A section to scale, one stage at a time, with the coordinates under the pointer.

import { field, fill, h, option, svg } from "../common/dom.js";
import { counted, plain } from "../common/numbers.js";
import { UNITS } from "../common/units.js";
import { responsiveFigure, CHARACTER_WIDTH, extent, drawAxes, labelWidth, legend, linearScale } from "./axes.js";
import { drawStage } from "./stage.js";

// All in pixels.
const [RIGHT, TOP, BOTTOM] = [6, 24, 36]; // margins outside the axes
const [SIDE, ABOVE, BELOW] = [14, 42, 14]; // room for supports, loads and labels
const [MIN_HEIGHT, MAX_HEIGHT] = [36, 400];

/** The bounding box of all stages together, so that the scale stays the same when the stage changes. */
function bounds({ stages }) {
  const solid = stages.flatMap(({ regions, structures, loads, water }) => [
    ...regions.flatMap((region) => region.polygon),
    ...[...Object.values(structures), ...loads].flatMap((part) => part.line),
    ...water.ponds.flat(),
  ]);
  const [left, right] = extent(solid.map(([x]) => x));
  const levels = stages.flatMap(({ water }) => [water.piezometric_line, ...Object.values(water.aquifers)].flat());
  const [bottom, top] = extent([...solid, ...levels.filter(([x]) => x >= left && x <= right)].map(([, y]) => y));
  return { left, bottom, wide: right - left || 1, high: top - bottom || 1 };
}

/** The scales for a width. `start` is the left margin, which depends on the labels and so on the scales themselves. */
function scales(section, width, start = 38) {
  const { left, bottom, wide, high } = bounds(section);
  const room = width - start - RIGHT;
  const xPixelsPerUnit = Math.min((room - 2 * SIDE) / wide, MAX_HEIGHT / high);
  const stretch = [1, 2, 5, 10, 20].find((factor) => factor * xPixelsPerUnit * high >= MIN_HEIGHT) ?? 50;
  const yPixelsPerUnit = xPixelsPerUnit * stretch;
  const margin = (room / xPixelsPerUnit - wide) / 2;
  const axisY = TOP + ABOVE + yPixelsPerUnit * high + BELOW;
  return {
    x: linearScale(left - margin, left + wide + margin, start, width - RIGHT),
    y: linearScale(bottom - BELOW / yPixelsPerUnit, bottom + high + ABOVE / yPixelsPerUnit, axisY, TOP, 45),
    height: axisY + BOTTOM,
    stretch,
    places: Math.min(Math.max(Math.ceil(Math.log10(xPixelsPerUnit)), 0), 6),
  };
}

function describe({ name, regions, structures, loads }) {
  const materials = [...new Set(regions.map((region) => region.material))].join(", ");
  const parts = [`${counted(regions.length, "region")} of ${materials}`, ...Object.keys(structures)];
  return `Section${name ? ` at stage ${name}` : ""}: ${[...parts, counted(loads.length, "load")].join("; ")}`;
}

/** `show(section, {faults, slip, circle, sounding})` also draws those of the marks that are given. */
export function sectionFigure(...controls) {
  let [section, marks, chosen] = [null, {}, null];
  const stages = h("select", {
    onchange() {
      chosen = stages.selectedOptions[0].text;
      redraw();
    },
  });
  const choice = field("Stage", stages);

  const { element, redraw } = responsiveFigure((width) => {
    if (!section) return null;
    const { x, y, height, stretch, places } = scales(
      section,
      width,
      labelWidth(scales(section, width).y) + CHARACTER_WIDTH,
    );
    const [stage, units] = [section.stages[stages.value], UNITS[section.units]];
    const circle = stage === section.stages.at(-1) && marks.circle; // Bishop's method checks the last stage
    const { shapes, entries } = drawStage(stage, { x, y, units, materials: section.materials, ...marks, circle });
    const readout = svg("text", { x: width - RIGHT, y: TOP - 10, "text-anchor": "end", class: "readout" });
    const onpointermove = ({ clientX, clientY, currentTarget }) => {
      const box = currentTarget.getBoundingClientRect();
      const place = [x.value(clientX - box.left), y.value(clientY - box.top)];
      fill(readout, `[${place.map((value) => value.toFixed(places)).join(", ")}]`);
    };
    const yTitle = `y (${units.length})${stretch > 1 ? `, stretched ${plain(stretch)} times` : ""}`;
    const attributes = { width, height, role: "img", "aria-label": describe(stage) };
    const picture = svg("svg", { ...attributes, onpointermove, onpointerleave: () => fill(readout) });
    return [fill(picture, drawAxes(x, y, `x (${units.length})`, yTitle, width), shapes, readout), legend(entries)];
  });

  choice.hidden = true;
  return {
    element: h("figure", { class: "section" }, h("div", { class: "toolbar" }, controls, choice), element),
    show(next, nextMarks = {}) {
      [section, marks] = [next, nextMarks];
      const names = section.stages.map(({ name }) => name ?? "Before the first stage");
      fill(
        stages,
        names.map((name, index) => option(index, name)),
      );
      stages.value = names.includes(chosen) ? names.indexOf(chosen) : names.length - 1;
      choice.hidden = names.length < 2;
      redraw();
    },
  };
}
