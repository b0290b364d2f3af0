// A view's heading, which is also the title of the tab.

import { fill, h } from "./dom.js";

export function setTitle(element, title) {
  document.title = `${title} · geobeta`;
  return fill(element, title);
}

export const heading = (title) => setTitle(h("h1", { tabindex: -1 }), title);
