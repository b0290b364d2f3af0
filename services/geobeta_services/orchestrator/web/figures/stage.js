// The soil, water and structures of one stage, in the colours of the report.

import { svg } from "../common/dom.js";
import { plain } from "../common/numbers.js";
import { CHARACTER_WIDTH, svgPoints, lineSample, areaSample } from "./axes.js";
import { labelPlacer } from "./labels.js";
import { pointAlong, loadArrows, supportMarks } from "./symbols.js";

const SOIL_COLOURS = 12; // colours in figures.css
const MAX_LABELS = 12;
const ARC_PIECES = 40;

const verticalLine = (at, y) => [y.from, y.to].map((pixel) => [at, y.value(pixel)]);

/** Draws in the section's coordinates. What it draws under a name gets an entry in the legend. */
function penFor(x, y) {
  const entries = new Map();
  const pixels = (points) => points.map(([pointX, pointY]) => [x.at(pointX), y.at(pointY)]);
  const shape = (tag, sample) => (points, kind, name) => {
    if (!points.length) return null;
    if (name) entries.set(`${kind} ${name}`, [name, sample(kind)]);
    return svg(tag, { points: svgPoints(pixels(points)), class: kind });
  };
  const [line, area] = [shape("polyline", lineSample), shape("polygon", areaSample)];
  return { x, y, entries, pixels, line, area, label: labelPlacer(x, y) };
}

/** Only a refused section has no supports. Overlapping regions then both show, named as in the faults. */
function soil({ regions, supports }, materials, { area, label, pixels }) {
  const refused = Object.keys(supports).length === 0;
  const kind = (material) => `soil soil-${materials.indexOf(material) % SOIL_COLOURS}${refused ? " refused" : ""}`;
  const nameOf = ({ index, name, material }) =>
    refused ? `regions[${index}]` : (name ?? (materials.length > SOIL_COLOURS ? material : null));
  const named = regions.slice(0, 4 * MAX_LABELS).filter((region) => region.inside && nameOf(region));
  return {
    shapes: regions.map(({ polygon, material }) => area(polygon, kind(material), material)),
    labels: named.map((region) => label(nameOf(region), pixels([region.inside])[0], "region")),
  };
}

function water({ water: given }, { x, line, area, label, pixels }) {
  /** A line of water is level beyond its ends. */
  function extendLevel(points) {
    if (!points.length) return points;
    const rising = points[0][0] <= points.at(-1)[0] ? points : [...points].reverse();
    const [[left, first], [right, last]] = [rising[0], rising.at(-1)];
    return [[Math.min(x.value(x.from), left), first], ...rising, [Math.max(x.value(x.to), right), last]];
  }
  const aquifer = ([name, points], index) =>
    line(extendLevel(points), `aquifer series-${1 + (index % 5)}`, `head in ${name}`);
  const head = ([value, points]) =>
    label(`h = ${plain(value, 6)}`, pointAlong(pixels(points), 0.5).point, "of-water", { lift: -9 });
  return {
    shapes: [
      given.ponds.map((pond) => area(pond, "pond")),
      line(extendLevel(given.piezometric_line), "water", "piezometric line"),
      Object.entries(given.aquifers).map(aquifer),
      (given.reference_lines ?? []).map((points) => line(extendLevel(points), "reference", "reference line")),
      given.heads.map(([, points]) => line(points, "head", "given head")),
      given.seepage_faces.map((points) => line(points, "face", "seepage face")),
      given.cutoffs.map((points) => line(points, "cutoff", "cut-off")),
    ],
    labels: given.heads.map(head),
  };
}

function structures(stage, { line, label, pixels }) {
  const named = Object.entries(stage.structures);
  const verticalMembers = named
    .map(([, part]) => pixels([part.line[0], part.line.at(-1)]))
    .filter(([start, end]) => Math.abs(start[0] - end[0]) < 1)
    .map(([[pointX]]) => pointX)
    .sort((a, b) => a - b);

  /** A structure's label goes to the right of any walls and piles that it would cover. */
  function nameOf([name, part], index) {
    const point = pointAlong(pixels(part.line), 0.95 - 0.15 * (index % 4)).point;
    const covers = (start, at) => at > start + 1 && at < start + CHARACTER_WIDTH * name.length;
    const past = verticalMembers.reduce((start, at) => (covers(start, at) ? at : start), point[0]);
    return label(name, point, "", { beside: true, past });
  }
  return {
    shapes: named.map(([, { type, line: points, grout, layers }]) => [
      (layers?.length ? layers : [points]).map((own) => line(own, `member ${type}`, type.replace("_", " "))),
      grout.map((bond) => line(bond, "member grout")),
    ]),
    labels: named.slice(0, MAX_LABELS).map(nameOf),
  };
}

/** Supports, loads, seismic coefficients and the limits of the slip. */
function conditions(stage, units, { x, y, line, label, pixels, entries }) {
  const { loads, supports, x_range: limits } = stage;
  const seismic = ["kh", "kv"].filter((name) => stage[name]).map((name) => `${name} = ${plain(stage[name], 4)}`);
  return {
    shapes: [
      (limits ?? []).map((limit) => line(verticalLine(limit, y), "limit", "limits of the slip")),
      Object.entries(supports).map(([kind, edges]) => supportMarks(kind, edges.map(pixels))),
      loads.map((load) => loadArrows(load, pixels(load.line), { units, entries, label, alone: loads.length === 1 })),
    ],
    labels: seismic.map((words, index) => label(words, [x.from, y.to + 8 + 13 * index], "of-load", { beside: true })),
  };
}

/** The part of a slip circle that lies in the ground, below its centre. */
function arc({ centre: [x, y], radius, ends }) {
  const [first, last] = ends.map(([endX, endY]) => Math.atan2(endX - x, y - endY));
  const angles = Array.from({ length: ARC_PIECES + 1 }, (_, index) => first + ((last - first) * index) / ARC_PIECES);
  return angles.map((angle) => [x + radius * Math.sin(angle), y - radius * Math.cos(angle)]);
}

/** Outlines the parts that the faults name, and shows the slip, Bishop's circle and the best place for a sounding. */
function marks(stage, { faults = [], slip, circle, sounding = null }, { y, line }) {
  const outlines = [
    ...stage.regions.map(({ index, polygon }) => [`regions[${index}]`, [...polygon, polygon[0]]]),
    ...stage.loads.map(({ index, line }) => [`loads[${index}]`, line]),
    ...Object.entries(stage.structures).map(([name, { line }]) => [`structures.${name}`, line]),
  ];
  const faulty = outlines.filter(([key]) => faults.some(({ path }) => `${path}.`.startsWith(`model.${key}.`)));
  return {
    shapes: [
      faulty.map(([, points]) => line(points, "faulty", "has an error")),
      slip &&
        line(
          slip.map((end) => [end, y.value(y.from - 3)]),
          "slip",
          "extent of the slip at the means",
        ),
      circle && line(arc(circle), "circle", "Bishop's circle"),
      sounding !== null && line(verticalLine(sounding, y), "sounding", "best place for a sounding"),
    ],
  };
}

/** Returns the shapes, and the entries of their legend. */
export function drawStage(stage, { x, y, units, materials, ...marked }) {
  const pen = penFor(x, y);
  const layers = [
    soil(stage, materials, pen),
    water(stage, pen),
    structures(stage, pen),
    conditions(stage, units, pen),
    marks(stage, marked, pen),
  ];
  // An inner svg clips what runs beyond the axes.
  const [width, height] = [x.to - x.from, y.from - y.to];
  const box = { x: x.from, y: y.to, width, height, viewBox: `${x.from} ${y.to} ${width} ${height}` };
  const shapes = svg(
    "svg",
    box,
    layers.map(({ shapes }) => shapes),
    layers.map(({ labels }) => labels),
  );
  return { shapes, entries: [...pen.entries.values()] };
}
