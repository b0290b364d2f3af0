// Formats numbers as the report and the command line do. A missing value gives null.

export const isNumber = (value) => typeof value === "number";

const exponential = (value, places) => value.toExponential(places).replace(/e([+-])(\d)$/, "e$10$2");

/** Significant digits, with no exponent for everyday sizes. */
export function number(value, digits = 4) {
  if (!isNumber(value)) return null;
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size < 1e-3 || size >= 1e9) return exponential(value, digits - 1);
  return value.toFixed(Math.max(0, digits - 1 - Math.floor(Math.log10(size))));
}

/** A value as someone would type it, without floating-point noise. */
export const plain = (value, digits = 10) => (isNumber(value) ? String(Number(value.toPrecision(digits))) : null);

/** The same, with commas between thousands. */
export const grouped = (value) =>
  isNumber(value) ? value.toLocaleString("en", { maximumSignificantDigits: 10 }) : null;

/** Only the digits of a probability. Show one through `estimate.js`, which adds its interval. */
export function probability(value) {
  if (value === 0 || value === 1) return String(value);
  if (value > 0.999) return `1 − ${exponential(1 - value, 1)}`; // it would be rounded to certainty
  return value >= 0.1 ? value.toFixed(3) : exponential(value, 2);
}

export const fixed = (value, places = 2) => (isNumber(value) ? value.toFixed(places) : null);

export const percent = (share) => (isNumber(share) ? `${(100 * share).toFixed(1)}%` : null);

export const whole = (count) => Math.round(count).toLocaleString("en");

export const counted = (count, one, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;

export const dateTime = (time) =>
  time ? new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" }) : null;

export function duration(from, to) {
  if (!from || !to) return null;
  const seconds = (new Date(to) - new Date(from)) / 1000;
  return seconds < 120 ? `${seconds.toFixed(1)}\u00a0s` : `${whole(seconds / 60)}\u00a0min`;
}
