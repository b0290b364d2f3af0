// Builds elements. A string only ever becomes text, never markup.

const isPresent = (value) => value !== null && value !== undefined && value !== false;

function configure(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

/** An HTML element. An attribute whose name starts with `on` is an event listener. */
export const h = (tag, attributes = {}, ...children) => configure(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  configure(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces the children; null and false are skipped. The focus passes to a new element with the same `data-keep`. */
export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement.dataset.keep;
  const fragment = document.createDocumentFragment();
  for (const child of children.flat(Infinity).filter(isPresent)) fragment.append(child);
  element.replaceChildren(fragment);
  if (focused) element.querySelector(`[data-keep="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
  return element;
}

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, ...attributes }, label);

export const field = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);

export const option = (value, label, selected = false) => h("option", { value, selected }, label);

export const note = (...children) => h("p", { class: "note" }, children);

/** A message of the service, with the text between backticks shown as code. */
export const withInlineCode = (text) =>
  text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? h("code", {}, part) : part));

export const alertBox = (...children) => h("p", { class: "alert", role: "alert" }, children);

export const panel = (title, ...children) =>
  h("section", { class: "panel", "aria-label": title }, h("h2", {}, title), children);

/** A list of [term, value], without those that have no value. */
export function definitionList(pairs) {
  const given = pairs.filter(([, value]) => value);
  return h(
    "dl",
    {},
    given.map(([term, value]) => [h("dt", {}, term), h("dd", {}, value)]),
  );
}

/** Has a screen reader say these words. */
export const announce = (words) => fill(document.getElementById("announcer"), words);
