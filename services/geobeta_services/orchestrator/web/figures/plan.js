// A plan of points and lines, drawn from their longitudes and latitudes alone. North is up.

import { button, h, svg } from "../common/dom.js";
import { plain, whole } from "../common/numbers.js";
import { extent, legend, responsiveFigure, svgPoints } from "./axes.js";
import { labelPlacer } from "./labels.js";

const METRES_PER_DEGREE = 111_195; // on a sphere of the earth's mean radius
const LEAST_SPAN = 200; // m, so that a single point has a scale too
const [MARGIN, REACH, STEP, LEAST_DRAG] = [36, 18, 80, 4]; // px; REACH is how near to a mark a click must be
const MAX_LABELS = 25;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const heightFor = (width) => Math.min(width, 520);

/** Gives each mark its `points`, in metres east and south. The scale is true at the middle latitude. */
function projected(marks) {
  const all = marks.flatMap(({ positions }) => positions);
  const [south, north] = extent(all.map(([, latitude]) => latitude));
  const eastScale = METRES_PER_DEGREE * Math.cos(((south + north) / 2) * (Math.PI / 180));
  // Longitudes count from the westernmost, or across the 180th meridian if that is the shorter way.
  const [west, east] = extent(all.map(([longitude]) => longitude));
  const eastOf = (longitude) => longitude - west + (east - west > 180 && longitude < 0 ? 360 : 0);
  const toMetres = ([longitude, latitude]) => [eastOf(longitude) * eastScale, -latitude * METRES_PER_DEGREE];
  return marks.map((mark) => ({ ...mark, points: mark.positions.map(toMetres) }));
}

/** A view is the `centre` in metres, and the `scale` in metres per pixel. */
function viewOfAll(marks, width) {
  const all = marks.flatMap(({ points }) => points);
  const ranges = [0, 1].map((axis) => extent(all.map((point) => point[axis])));
  const room = [width, heightFor(width)].map((size) => size - 2 * MARGIN);
  return {
    centre: ranges.map(([low, high]) => (low + high) / 2),
    scale: Math.max(...ranges.map(([low, high], axis) => Math.max(high - low, LEAST_SPAN) / room[axis])),
  };
}

function distanceToLine([x, y], points) {
  const distances = points.map(([x1, y1], index) => {
    const [x2, y2] = points[index + 1] ?? [x1, y1];
    const along = ((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2 || 1);
    const share = Math.min(Math.max(along, 0), 1);
    return Math.hypot(x - x1 - share * (x2 - x1), y - y1 - share * (y2 - y1));
  });
  return extent(distances)[0];
}

function middleOf(points) {
  const [a, b] = [Math.floor, Math.ceil].map((round) => points[round((points.length - 1) / 2)]);
  return [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
}

/** A label goes above a point or a nearly level line, and to the right of any other line. */
function labelBeside(text, points, label) {
  const [[x, y], [east, south]] = [middleOf(points), [0, 1].map((axis) => points.at(-1)[axis] - points[0][axis])];
  if (Math.abs(south) <= Math.abs(east) / 5) return label(text, [x, y], "", { lift: -20 });
  return label(text, [x + 12, y], "", { beside: true, lift: east * south > 0 ? -10 : 10 });
}

/** One path for many lines, which keeps thousands quick. Its round ends draw a line without length as a dot. */
const strokes = (lines, kind) =>
  svg("path", { class: kind, d: lines.map((points) => `M${svgPoints(points)}h0.01`).join("") });

function scaleBar(scale, bottom) {
  const power = 10 ** Math.floor(Math.log10(120 * scale));
  const metres = [5, 2, 1].map((factor) => factor * power).find((length) => length <= 120 * scale);
  return [
    svg("rect", { class: "scale-ground", x: 4, y: bottom - 32, width: metres / scale + 16, height: 28, rx: 4 }),
    svg("path", { class: "scale-bar", d: `M12,${bottom - 16}v5h${metres / scale}v-5` }),
    svg(
      "text",
      { x: 16, y: bottom - 18, class: "label" },
      metres < 1000 ? `${plain(metres)} m` : `${metres / 1000} km`,
    ),
  ];
}

/** `onchoose(id)` is called when a mark is clicked. */
export function planFigure(onchoose) {
  let [marks, kinds, markedId] = [[], {}, null];
  let ownView = null; // null until the user moves or zooms
  const size = () => [element.clientWidth, heightFor(element.clientWidth)];
  const view = () => ownView ?? viewOfAll(marks, element.clientWidth);

  /** The marks that are in view, each with its `pixels`. */
  function inView() {
    const [{ centre, scale }, box] = [view(), size()];
    const toPixels = (point) => point.map((metres, axis) => box[axis] / 2 + (metres - centre[axis]) / scale);
    const overlaps = (pixels, axis) => pixels.some((at) => at[axis] >= 0) && pixels.some((at) => at[axis] <= box[axis]);
    return marks
      .map((mark) => ({ ...mark, pixels: mark.points.map(toPixels) }))
      .filter(({ pixels }) => overlaps(pixels, 0) && overlaps(pixels, 1));
  }

  function draw() {
    if (!marks.length || !element.clientWidth) return null;
    const [[width, height], shown] = [size(), inView()];
    const linesWhere = (test) => shown.filter(test).map(({ pixels }) => pixels);
    const label = labelPlacer({ from: 0, to: width }, { from: height, to: 0 });
    const labelled = shown.length <= MAX_LABELS ? shown : shown.filter(({ id }) => id === markedId);
    const ends = linesWhere(({ pixels }) => pixels.length > 1).flatMap((line) => [[line[0]], [line.at(-1)]]);
    const picture = svg(
      "svg",
      { width, height, "aria-hidden": "true" },
      strokes(
        linesWhere(({ id }) => id === markedId),
        "asset marked",
      ),
      labelled.map(({ id, name, pixels }) => labelBeside(name ?? id, pixels, label)),
      // The most urgent are drawn last, so that nothing hides them.
      Object.keys(kinds)
        .toReversed()
        .map((kind) =>
          strokes(
            linesWhere((mark) => mark.kind === kind),
            `asset ${kind}`,
          ),
        ),
      shown.length <= 4 * MAX_LABELS && strokes(ends, "asset end"),
      scaleBar(view().scale, height),
      svg("text", { x: width - 10, y: 20, "text-anchor": "end", class: "label" }, "↑ North"),
    );
    const entries = Object.entries(kinds).map(([kind, words]) => [
      `${words} (${whole(marks.filter((mark) => mark.kind === kind).length)})`,
      svg("path", { d: "M6,6h10", class: `asset ${kind}` }),
    ]);
    return [picture, legend(entries)];
  }

  const { element, redraw } = responsiveFigure(draw);

  function setView(next) {
    ownView = next;
    redraw();
  }

  const move = (pixels, { centre, scale } = view()) =>
    setView({ centre: centre.map((metres, axis) => metres - pixels[axis] * scale), scale });

  const middleOfMark = (id) => marks.filter((mark) => mark.id === id).map(({ points }) => middleOf(points))[0];

  function zoom(factor) {
    const centre = inView().some(({ id }) => id === markedId) ? middleOfMark(markedId) : view().centre;
    setView({ centre, scale: Math.min(Math.max(view().scale / factor, 0.05), 2e5) });
  }

  function chooseNearest({ clientX, clientY }) {
    const { left, top } = element.getBoundingClientRect();
    const near = inView().map(({ id, pixels }) => [distanceToLine([clientX - left, clientY - top], pixels), id]);
    const [nearest] = near.filter(([distance]) => distance <= REACH).sort(([a], [b]) => a - b);
    onchoose(nearest?.[1] ?? null);
  }

  element.addEventListener("pointerdown", (start) => {
    if (start.button !== 0) return;
    const [from, dragging] = [view(), new AbortController()];
    const on = (type, listener) => element.addEventListener(type, listener, { signal: dragging.signal });
    let hasMoved = false;
    element.setPointerCapture(start.pointerId);
    on("pointermove", ({ clientX, clientY }) => {
      const pixels = [clientX - start.clientX, clientY - start.clientY];
      hasMoved ||= Math.hypot(...pixels) > LEAST_DRAG;
      if (hasMoved) move(pixels, from);
    });
    on("pointerup", (end) => hasMoved || chooseNearest(end));
    on("lostpointercapture", () => dragging.abort());
  });

  function onkeydown(event) {
    const [direction, factor] = [ARROWS[event.key], { "+": 2, "=": 2, "-": 0.5 }[event.key]];
    if (event.ctrlKey || event.metaKey || event.altKey || !(direction || factor)) return;
    event.preventDefault();
    if (factor) zoom(factor);
    else move(direction.map((sign) => sign * STEP));
  }

  const label = "Plan of the assets. The arrow keys move it, and + and − zoom.";
  return {
    element: h("figure", { class: "plan", tabindex: 0, "aria-label": label, onkeydown }, element),
    controls: [
      button("Zoom in", () => zoom(2)),
      button("Zoom out", () => zoom(0.5)),
      button("Show all", () => setView(null)),
    ],
    /** Each mark has an `id`, a `name`, `positions` in degrees and a `kind`. `nextKinds` has the words for each. */
    show(nextMarks, nextKinds) {
      [marks, kinds] = [projected(nextMarks), nextKinds];
      redraw();
    },
    mark(id) {
      if (id === markedId) return;
      markedId = id;
      redraw();
    },
    reveal: (id) => inView().some((mark) => mark.id === id) || setView({ ...view(), centre: middleOfMark(id) }),
    showAll: () => setView(null),
  };
}
