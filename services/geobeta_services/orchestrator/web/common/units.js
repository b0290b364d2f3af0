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
