// The text of the document, in a CodeMirror editor.

import { h } from "../common/dom.js";
import * as cm from "../vendor/codemirror.js";
import { completion } from "./completion.js";
import { keyHelp } from "./key-help.js";
import { marks, setFaults } from "./marks.js";

// Ctrl+Enter and a dropped file are for the page. Returning true stops CodeMirror's own action, but not the event.
const leftToThePage = [
  cm.keymap.of(["Ctrl-Enter", "Meta-Enter"].map((key) => ({ key, run: () => true }))),
  cm.EditorView.domEventHandlers({ drop: (event) => event.dataTransfer.files.length > 0 }),
];

/** Starts a line with the same indentation, or with a deeper one after a key that has no value yet. */
function startLine(view) {
  const { from } = view.state.selection.main;
  const line = view.state.doc.lineAt(from);
  const [, lead] = line.text.slice(0, from - line.from).match(/^( *(?:- +)*)[^\s#{[-][^#{[]*: *$/) ?? [];
  if (lead === undefined) return cm.insertNewlineKeepIndent(view);
  const inserted = view.state.replaceSelection(`\n${" ".repeat(lead.length + 2)}`);
  view.dispatch(inserted, { userEvent: "input", scrollIntoView: true });
  return true;
}
const newLine = { key: "Enter", run: startLine, shift: startLine };

/** Types over a selection. Chromium would keep its colours in inline styles, which the policy forbids. */
function typeOver(event, view) {
  const { isCollapsed, anchorNode, anchorOffset, focusNode, focusOffset } = getSelection();
  if (event.inputType !== "insertText" || event.data === null || isCollapsed) return false;
  const [anchor, head] = [view.posAtDOM(anchorNode, anchorOffset), view.posAtDOM(focusNode, focusOffset)];
  view.dispatch({ selection: { anchor, head } });
  view.dispatch(view.state.replaceSelection(event.data), { userEvent: "input.type", scrollIntoView: true });
  return true;
}

/** `oninput(replacedAll)` is called after each edit by the user. */
export function codeArea({ describedBy, oninput }) {
  const extensions = [
    leftToThePage,
    completion,
    keyHelp,
    marks,
    cm.lineNumbers(),
    cm.history(),
    cm.keymap.of([newLine, ...cm.defaultKeymap, ...cm.historyKeymap]),
    cm.EditorView.domEventHandlers({ beforeinput: typeOver }),
    cm.yamlLanguage, // JSON is YAML too
    cm.syntaxHighlighting(cm.classHighlighter),
    cm.placeholder("Paste or type a YAML or JSON document, or pick an example."),
    cm.EditorView.contentAttributes.of({ "aria-label": "Document", "aria-describedby": describedBy }),
    cm.EditorView.updateListener.of(({ docChanged, startState }) => {
      const { from, to } = startState.selection.main;
      if (docChanged) oninput(from === 0 && to === startState.doc.length);
    }),
  ];
  const element = h("div", { class: "code" });
  const view = new cm.EditorView({ parent: element, extensions });

  return {
    element,
    text: () => view.state.doc.toString(),
    /** Starts a new history, so that undo cannot bring another document's text into this one. */
    load(text) {
      view.setState(cm.EditorState.create({ doc: text, extensions }));
      // Unlike a scroll of the element, this also takes effect if the editor is hidden now.
      view.dispatch({ effects: cm.EditorView.scrollIntoView(0, { xMargin: 40 }) });
    },
    mark: (faults) => view.dispatch({ effects: setFaults.of(faults) }),
    goTo(number) {
      const line = view.state.doc.line(Math.min(number, view.state.doc.lines));
      const anchor = line.from + Math.max(line.text.search(/\S/), 0);
      view.dispatch({ selection: { anchor }, effects: cm.EditorView.scrollIntoView(anchor, { y: "center" }) });
      view.focus();
    },
  };
}
