// A view's heading, which is also the title of the tab.

import { currentProject, whenKeyChanges } from "../service/access.js";
import { fill, h } from "./dom.js";

let shown = null;

const nameTab = () => (document.title = [shown, currentProject(), "geobeta"].filter(Boolean).join(" · "));

whenKeyChanges(nameTab);

export function setTitle(element, title) {
  shown = title;
  nameTab();
  return fill(element, title);
}

export const heading = (title) => setTitle(h("h1", { tabindex: -1 }), title);
