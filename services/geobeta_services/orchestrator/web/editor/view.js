// The editor: a document, what the service finds in it, its section, and the button that runs it.

import { fill, h, note, panel } from "../common/dom.js";
import { heading, setTitle } from "../common/heading.js";
import { randomId, sessionStore } from "../common/storage.js";
import { assetAddress, assetPath } from "../portfolio/assessment.js";
import { actionButton } from "../service/actions.js";
import { requestWithRetries, withRetries, postOptions, request } from "../service/api.js";
import { checker } from "./checker.js";
import { codeArea } from "./code.js";
import { checkResults } from "./check-results.js";
import { preview } from "./preview.js";
import { documentPicker } from "./document-picker.js";

const code = codeArea({ describedBy: "verdict", oninput: onTyped });
const results = checkResults(code.goTo);
const drawing = preview(() => recheck());
const picker = documentPicker(onOpened);
const title = heading("Editor");
const [runSlot, assetNote, runErrors, lastRun] = [h("span"), h("div"), h("div"), h("div")];
let check = null;

function recheck(typing = false) {
  results.pending();
  fill(runErrors);
  check?.(code.text(), drawing.point(), typing);
}

function onOpened(text) {
  code.load(text);
  results.clear();
  drawing.clear("Drawing…");
  recheck();
}

function onTyped(replacedAll) {
  picker.edited(code.text(), replacedAll);
  recheck(true);
}

function onChecked(answer) {
  code.mark(answer?.faults ?? []);
  results.show(answer);
  drawing.show(answer);
}

/** Submits the text. Its idempotency key is kept until the response comes, so no retry or reload queues it twice. */
async function run(path, signal) {
  const text = code.text();
  const pending = sessionStore.get("submitting");
  const key = pending?.text === text && pending.path === path ? pending.key : randomId();
  sessionStore.set("submitting", { text, path, key });
  try {
    const { id } = await withRetries(signal, () => {
      if (code.text() !== text) throw new Error("The text has changed since you pressed Run. Press it again.");
      return request(path, { signal, ...postOptions(text, { "Idempotency-Key": key }) });
    });
    sessionStore.remove("submitting");
    sessionStore.set("run", id);
    location.hash = `#/analyses/${id}`;
  } catch (error) {
    if (error.status !== 422) throw error;
    recheck(); // a check gives the lines of the faults
    throw new Error(`It was not run. ${text.trim() ? "Mend the errors first." : "The document is empty."}`);
  }
}

const forAsset = (id) =>
  note(
    "This run becomes the latest analysis of ",
    h("a", { href: assetAddress(id) }, id),
    ". It needs a hazard to be ranked. ",
    h("a", { href: "#/" }, "Run it for no asset"),
  );

function build(root) {
  const source = h("div", { class: "source" }, picker.element, code.element);
  source.append(h("div", { class: "runbar" }, results.verdict, runSlot), assetNote, runErrors);
  title.className = "visually-hidden";
  const beside = h("div", { class: "stack" }, drawing.element, results.element, lastRun);
  fill(root, title, h("div", { class: "workbench" }, panel("Document", source), beside));
  root.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) runSlot.firstChild.click();
  });
  root.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  root.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    picker.openFile(event.dataTransfer.files[0]);
  });
  picker.restore();
}

export async function showEditor({ root, signal, query }) {
  check = checker(signal, onChecked);
  if (root.contains(title)) recheck();
  else build(root);
  setTitle(title, "Editor");
  const attributes = { class: "primary", "aria-keyshortcuts": "Control+Enter", title: "Ctrl+Enter" };
  const asset = new URLSearchParams(query).get("asset");
  const path = asset ? `${assetPath(asset)}/analyses` : "v1/analyses";
  fill(
    runSlot,
    actionButton(
      asset ? "Run for the asset" : "Run",
      () => run(path, signal),
      { signal, faults: runErrors },
      attributes,
    ),
  );
  fill(assetNote, asset && forAsset(asset));
  fill(
    lastRun,
    sessionStore.get("run") && note(h("a", { href: `#/analyses/${sessionStore.get("run")}` }, "Back to your last run")),
  );
  picker.setExamples(await requestWithRetries("page/examples.json", signal));
}

/** Opens a text as a new draft, to be run for `asset` if one is given. Without a text, the editor keeps its own. */
export function openInEditor(text, asset) {
  if (text) picker.add(text);
  location.hash = asset ? `#/?${new URLSearchParams({ asset })}` : "#/";
}
