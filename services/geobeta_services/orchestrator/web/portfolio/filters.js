// The form that filters assets. Its values are kept in the address, so that they survive a reload or a link.

import { field, h, option } from "../common/dom.js";

const TYPING_DELAY_MS = 350;

const textField = (label, name, attributes = {}) => field(label, h("input", { name, maxlength: 200, ...attributes }));

const selectField = (label, name, options) =>
  field(
    label,
    h(
      "select",
      { name },
      Object.entries(options).map(([value, words]) => option(value, words)),
    ),
  );

export const lengthFields = () => [
  textField("Independent length (m)", "independent_length", { inputmode: "decimal" }),
  textField("Sensitive fraction", "sensitive_fraction", { inputmode: "decimal", placeholder: "1" }),
];

export const rankingFields = () => [
  textField("Search", "search", { type: "search" }),
  selectField("Rank by", "sort", { "": "Yearly Pf", risk: "Risk", shortfall: "Shortfall of β" }),
  selectField("Target", "below_target", { "": "All assets", true: "Not shown to meet it", false: "Shown to meet it" }),
  textField("Limit state", "mode", { placeholder: "All together" }),
  textField("Reach", "reach"),
  textField("Tag", "tag"),
];

/** `onchange` gets the fields that are filled in: at once, and after each change. */
export function filterForm(fields, query, signal, onchange) {
  const form = h("form", { class: "filters", role: "search", "aria-label": "Filters" }, fields);
  for (const [name, value] of new URLSearchParams(query)) {
    const control = form.elements.namedItem(name);
    if (control) control.value = value;
  }
  let timer = null;
  function apply() {
    clearTimeout(timer);
    if (signal.aborted) return;
    const given = [...new FormData(form)].map(([name, value]) => [name, value.trim()]).filter(([, value]) => value);
    const address = location.hash.split("?")[0];
    history.replaceState(null, "", given.length ? `${address}?${new URLSearchParams(given)}` : address);
    onchange(Object.fromEntries(given));
  }
  form.addEventListener("input", ({ target }) => {
    clearTimeout(timer);
    timer = setTimeout(apply, target.tagName === "SELECT" ? 0 : TYPING_DELAY_MS);
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  apply();
  return form;
}

/** The parameters of the length effect in a query. Links pass them on, so that every view shows the same figures. */
export const lengthEffectQuery = (query) =>
  String(
    new URLSearchParams(
      [...new URLSearchParams(query)].filter(([name]) => /^(independent_length|sensitive_fraction)$/.test(name)),
    ),
  );
