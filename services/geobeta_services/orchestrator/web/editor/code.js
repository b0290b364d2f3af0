// A plain text area, with line numbers and marks behind it. Only the lines in view are drawn, which keeps it quick.

import { fill, h } from "../common/dom.js";

const LINE_HEIGHT = 20; // px, as in editor.css

/** `oninput(replacedAll)` is called after each edit by the user. */
export function codeArea({ describedBy, oninput }) {
  const gutter = h("div", { class: "gutter", "aria-hidden": "true" });
  const input = h("textarea", {
    "aria-label": "Document",
    "aria-describedby": describedBy,
    placeholder: "Paste or type a YAML or JSON document, or pick an example.",
    wrap: "off",
    spellcheck: "false",
    autocapitalize: "off",
    autocomplete: "off",
    autocorrect: "off",
    onscroll: draw,
    onkeydown: keepIndentation,
    onbeforeinput: () => (isReplacingAll = input.selectionStart === 0 && input.selectionEnd === input.value.length),
    oninput: () => {
      moveMarks();
      oninput(isReplacingAll);
    },
  });
  let [lines, marked, isReplacingAll] = [[""], new Set(), false];

  function draw() {
    const first = Math.max(Math.floor(input.scrollTop / LINE_HEIGHT) - 1, 0);
    const count = Math.min(Math.ceil(input.clientHeight / LINE_HEIGHT) + 2, lines.length - first);
    const numbers = Array.from({ length: count }, (_, index) => first + index + 1);
    fill(
      gutter,
      numbers.map((line) => h("div", { class: marked.has(line) && "marked" }, h("span", {}, line))),
    );
    gutter.style.transform = `translateY(${first * LINE_HEIGHT - input.scrollTop}px)`;
  }

  /** Moves the marks along with their lines, until the next check replaces them. */
  function moveMarks() {
    const newLines = input.value.split("\n");
    const edited = lines.findIndex((text, index) => text !== newLines[index]);
    const added = newLines.length - lines.length;
    marked = new Set([...marked].map((line) => (edited >= 0 && line > edited + 1 ? line + added : line)));
    lines = newLines;
    draw();
  }

  function keepIndentation(event) {
    if (event.key !== "Enter" || event.ctrlKey || event.metaKey || event.isComposing) return;
    const before = input.value.slice(0, input.selectionStart);
    const [indentation] = before.slice(before.lastIndexOf("\n") + 1).match(/^ */);
    // execCommand is the only way to insert text that the browser can undo.
    if (indentation && document.execCommand("insertText", false, `\n${indentation}`)) event.preventDefault();
  }

  new ResizeObserver(draw).observe(input);
  return {
    element: h("div", { class: "code" }, gutter, input),
    text: () => input.value,
    load(text) {
      input.value = text;
      input.setSelectionRange(0, 0);
      input.scrollTo(0, 0);
      [lines, marked] = [input.value.split("\n"), new Set()];
      draw();
    },
    /** A fault at the very end of the text may name the line after the last. */
    mark(faults) {
      marked = new Set(faults.filter(({ line }) => line).map(({ line }) => Math.min(line, lines.length)));
      input.ariaInvalid = String(faults.length > 0);
      draw();
    },
    goTo(line) {
      const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
      const caret = start + Math.max(lines[line - 1]?.search(/\S/) ?? 0, 0);
      input.setSelectionRange(caret, caret);
      input.focus();
      input.scrollTo(0, line * LINE_HEIGHT - input.clientHeight / 2);
    },
  };
}
