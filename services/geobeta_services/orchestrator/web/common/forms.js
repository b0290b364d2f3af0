// What forms share: numbers as people type them, and the service's faults by the labels of their fields.

import { field, h, option } from "./dom.js";

// Digits in groups of three. As on this page, a single point is decimal, and a single comma marks thousands.
const GROUPED = /^([-+]?[1-9]\d{0,2}(?:(?:,\d{3})+|(?:\.\d{3}){2,}|\.\d{3}(?=,)|(?:[\s'’]\d{3})+))(?:([.,])(\d+))?$/;

/** "40,000,000", "40 000 000" or "4,2" as the service reads numbers. Other text is left for the service to judge. */
export function typedNumber(text) {
  const [, integer, mark, decimals] = text.match(GROUPED) ?? [];
  if (integer && !integer.includes(mark)) return integer.replace(/(?!^)\D/g, "") + (mark ? `.${decimals}` : "");
  return text.replace(/^([-+]?\d*),(\d+(?:e[-+]?\d+)?)$/i, "$1.$2");
}

/** The lines of a text area that are not blank. */
export const linesOf = (text) =>
  text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);

/** `options` has the words for each value. */
export const selectField = (label, name, options) =>
  field(
    label,
    h(
      "select",
      { name },
      Object.entries(options).map(([value, words]) => option(value, words)),
    ),
  );

/** The field of a form that a fault is about, if it has one. */
export const controlOf = (form, { path }) => form.elements.namedItem(path.split(/[.[]/)[0]);

/** The message of an error, in which each key that has a field in `form` is named by the label of that. */
export function faultsByLabel(form, { faults = [], message }) {
  const named = (fault) => controlOf(form, fault)?.labels[0].firstChild.textContent ?? fault.path;
  return faults.map((fault) => [named(fault), fault.message].filter(Boolean).join(": ")).join("\n") || message;
}

/** Puts what was entered in one form into another of the same layout. */
export function copyEntries(from, to) {
  [...from.elements].forEach((control, index) => {
    const property = { file: "files", checkbox: "checked" }[control.type] ?? "value";
    if (control.tagName !== "BUTTON") to.elements[index][property] = control[property];
  });
}
