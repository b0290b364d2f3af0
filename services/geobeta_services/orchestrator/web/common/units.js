// The units of a document, and of its responses.

import { RESPONSES } from "./responses.js"; // the service makes this module from the SDK's table

export const UNITS = {
  si: { length: "m", force: "kN", stress: "kPa" },
  us: { length: "ft", force: "lbf", stress: "psf" },
};

/** The table's entry for a full name such as `dig.wall.max_moment`. Undefined for a variable or parameter. */
export function responseSpec(name) {
  const quantity = name.split(".").at(-1);
  const spec = RESPONSES.find((entry) => entry.name === quantity);
  return spec?.owner !== "section" && name === quantity ? undefined : spec;
}

/** The structure that a response's full name refers to. Names may hold dots, so the longest match is taken. */
function structureOf(response, structures) {
  const owner = `.${response.slice(0, response.lastIndexOf("."))}`;
  const matches = Object.keys(structures).filter((name) => owner.endsWith(`.${name}`));
  const [longest] = matches.sort((a, b) => b.length - a.length);
  return structures[longest];
}

/** The unit of a response in a document. Piles, anchors and nails count per member, and all else per unit length. */
export function unitOf(response, { units, model }) {
  const spec = responseSpec(response);
  if (!spec) return null;
  const system = UNITS[units ?? "si"];
  const structure = spec.owner === "structure" && structureOf(response, model?.structures ?? {});
  const each = structure && !["beam", "geogrid"].includes(structure.type);
  const parts = { ...system, per: each ? " each" : `/${system.length}` };
  return spec.unit.replace(/\{(\w+)\}/g, (_, placeholder) => parts[placeholder]);
}
