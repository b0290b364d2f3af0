// The parts of CodeMirror that the web page uses.

import { StyleModule } from "style-mod";

export {
  acceptCompletion,
  autocompletion,
  moveCompletionSelection,
  pickedCompletion,
  selectedCompletion,
} from "@codemirror/autocomplete";
export { defaultKeymap, history, historyKeymap, insertNewlineKeepIndent } from "@codemirror/commands";
export { yamlLanguage } from "@codemirror/lang-yaml";
export { syntaxHighlighting } from "@codemirror/language";
export { EditorState, RangeSet, StateEffect, StateField } from "@codemirror/state";
export {
  Decoration,
  EditorView,
  GutterMarker,
  gutterLineClass,
  hoverTooltip,
  keymap,
  lineNumbers,
  placeholder,
  showPanel,
} from "@codemirror/view";
export { classHighlighter } from "@lezer/highlight";

// CodeMirror gives a document its styles in a <style> element, which the page's content security policy forbids.
// It gives a root without a <head> an adopted style sheet, which is allowed, so the document is passed as such a root.
const rootWithoutHead = {
  ownerDocument: document,
  get adoptedStyleSheets() {
    return document.adoptedStyleSheets;
  },
  set adoptedStyleSheets(sheets) {
    document.adoptedStyleSheets = sheets;
  },
};
const { mount } = StyleModule;
StyleModule.mount = (_, modules) => mount(rootWithoutHead, modules);
