// A form that filters a list. Its values are kept in the address, so that they survive a reload or a link.

import { addressQuery, setQuery } from "./address.js";
import { field, h } from "./dom.js";
import { typedNumber } from "./forms.js";

const TYPING_DELAY_MS = 350;

export const textField = (label, name, attributes = {}) =>
  field(label, h("input", { name, maxlength: 200, ...attributes }));

const valueOf = ({ value, inputMode }) => (inputMode === "decimal" ? typedNumber(value.trim()) : value.trim());

/** `onchange(given, form)` gets the fields that are filled in: at once, and after each change. */
export function filterForm(fields, signal, onchange) {
  const form = h("form", { class: "filters", role: "search", "aria-label": "Filters" }, fields);
  const controls = [...form.elements];
  for (const control of controls) control.value = addressQuery().get(control.name) ?? "";
  let timer = null;
  function apply(otherChanges) {
    if (signal.aborted) return;
    const values = controls.map((control) => [control.name, valueOf(control)]);
    setQuery({ ...Object.fromEntries(values), ...otherChanges });
    onchange(Object.fromEntries(values.filter(([, value]) => value)), form);
  }
  form.addEventListener("input", ({ target }) => {
    clearTimeout(timer);
    timer = setTimeout(() => apply({ page: null }), target.tagName === "SELECT" ? 0 : TYPING_DELAY_MS);
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  apply({});
  return form;
}
