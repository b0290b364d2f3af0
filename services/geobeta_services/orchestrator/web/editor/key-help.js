// Shows the help of a key: below the text for the key at the cursor, and in a tooltip for the key under the pointer.

import { fill, h, withInlineCode } from "../common/dom.js";
import * as cm from "../vendor/codemirror.js";
import { helpAt } from "./keys.js";
import { placeIn } from "./place.js";

const PAUSE_MS = 100; // longer than a held key takes to repeat, so that the cursor moves freely in a long text
const HINT = "Ctrl+Space lists the keys that fit at the cursor, and Tab takes one. The help of a key shows here.";

const helpAtCursor = (state) => helpAt(placeIn(state, state.selection.main.head)?.steps ?? []);
const worded = ({ word, help }) => [h("code", {}, h("b", {}, word)), " ", withInlineCode(help)];

function helpPanel(view) {
  const dom = h("div", { class: "key-help", role: "note", "aria-label": "Help for the key" }, HINT);
  let timer = null;

  function show() {
    const found = helpAtCursor(view.state);
    fill(dom, found ? worded(found) : HINT);
  }

  return {
    dom,
    update({ docChanged, selectionSet }) {
      if (!docChanged && !selectionSet) return;
      clearTimeout(timer);
      timer = setTimeout(show, PAUSE_MS);
    },
  };
}

function helpTooltip({ state }, position) {
  const place = placeIn(state, position);
  const found = place?.isKey && helpAt(place.steps);
  if (!found || found.word !== place.word) return null;
  return { pos: place.from, end: place.to, above: true, create: () => ({ dom: h("div", {}, worded(found)) }) };
}

/** Has a screen reader say the help. It would be tiresome to hear it at every move of the cursor. */
function sayHelp(view) {
  const found = helpAtCursor(view.state);
  view.dispatch({
    effects: cm.EditorView.announce.of(found ? `${found.word}: ${found.help.replaceAll("`", "")}` : HINT),
  });
  return true;
}

export const keyHelp = [
  cm.showPanel.of(helpPanel),
  cm.hoverTooltip(helpTooltip, { hideOnChange: true }),
  cm.keymap.of([{ key: "F1", run: sayHelp }]),
];
