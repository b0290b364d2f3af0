// An asset's location as text to edit: a longitude and a latitude on each line.

import { linesOf } from "../common/forms.js";

export const positionsOf = ({ type, coordinates }) => (type === "Point" ? [coordinates] : coordinates);

export const locationToText = (location) =>
  (location ? positionsOf(location) : []).map((position) => position.join(", ")).join("\n");

/** A comma is a decimal mark only where a space or a semicolon stands between the two numbers. */
function position(line, index) {
  const apart = line.split(/\s*;\s*|\s*,\s+|\s+,?/);
  const numbers = apart.length > 1 ? apart.map((part) => part.replace(",", ".")) : line.split(",");
  if (numbers.length !== 2) throw new Error(`Location: line ${index + 1} must hold a longitude and a latitude.`);
  return numbers;
}

/** What the service reads as a location. GeoJSON and WKT are passed on as they are. */
export function locationFromText(text) {
  if (/^[a-z]/i.test(text)) return text;
  if (/^[[{]/.test(text)) {
    try {
      return JSON.parse(text);
    } catch {
      throw new Error("Location: this is not whole GeoJSON. Copy it again, with all its brackets.");
    }
  }
  const positions = linesOf(text).map(position);
  return positions.length > 1 ? positions : (positions[0] ?? null);
}
