// Suggests keys and fixed values. No suggestion is selected until the user picks one, so Enter stays a new line.

import { h, withInlineCode } from "../common/dom.js";
import * as cm from "../vendor/codemirror.js";
import { keysAt, valuesAt } from "./keys.js";
import { placeIn } from "./place.js";

function suggest({ state, pos, explicit }) {
  const place = placeIn(state, pos);
  if (!place) return null;
  const { from, to, word, isKey, hasColon, steps } = place;
  if (!steps.length || !/^[\w-]*$/.test(word)) return null;
  if (!place.quote && state.sliceDoc(Math.max(from - 1, 0), from) === ":") return null; // YAML needs a space first
  const choices = isKey ? keysAt(steps) : valuesAt(steps);
  const isComplete = choices.some((choice) => choice.word === word);
  if (!explicit && (isComplete || (isKey && !word && !place.quote))) return null;

  const quote = place.quote || (/^\s*\{\s*"/.test(state.sliceDoc(0, 200)) ? '"' : "");
  const options = choices.map(({ word: label, help, isText = true }, index) => {
    const insert = (isText ? quote + label + quote : label) + (isKey && !hasColon ? ": " : "");
    const apply = (view) =>
      view.dispatch({
        changes: { from, to, insert },
        selection: { anchor: from + insert.length },
        annotations: cm.pickedCompletion.of(option),
        userEvent: "input.complete",
        scrollIntoView: true,
      });
    const option = { label, help, apply, opensValue: isKey && !hasColon, boost: -index / choices.length };
    return option;
  });
  return { from: Math.min(from + place.quote.length, pos), options };
}

/** Takes the selected suggestion, or else the first. Without suggestions, Tab leaves the editor as usual. */
function acceptOnTab(view) {
  if (!cm.selectedCompletion(view.state)) cm.moveCompletionSelection(true)(view);
  return cm.acceptCompletion(view);
}

export const completion = [
  cm.autocompletion({
    override: [suggest],
    selectOnOpen: false,
    interactionDelay: 0, // it guards against accepting by accident, which cannot happen with nothing selected
    icons: false,
    activateOnCompletion: ({ opensValue }) => opensValue,
    addToOptions: [{ position: 90, render: ({ help }) => h("span", { class: "help" }, withInlineCode(help)) }],
  }),
  cm.keymap.of([{ key: "Tab", run: acceptOnTab }]),
];
