// The editor: a document, what the service finds in it, its section, and the button that runs it.

import { addressQuery, analysisAddress, withQuery } from "../common/address.js";
import { button, fill, h, note, panel } from "../common/dom.js";
import { heading, setTitle } from "../common/heading.js";
import { randomId } from "../common/storage.js";
import { assetAddress, assetPath } from "../portfolio/addresses.js";
import { projectStore } from "../service/access.js";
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
const [runSlot, assetNote, copyNote, runErrors, lastRun] = [h("span"), h("div"), h("div"), h("div"), h("div")];
let check = null;

function recheck(typing = false) {
  results.pending();
  fill(runErrors);
  check?.(code.text(), drawing.point(), typing);
}

function onOpened(text) {
  code.load(text);
  drawCopyNote();
  results.clear();
  drawing.clear("Drawing…");
  recheck();
}

function onTyped(replacedAll) {
  picker.edited(code.text(), replacedAll);
  if (replacedAll) drawCopyNote();
  recheck(true);
}

function onChecked(answer) {
  code.mark(answer?.faults ?? []);
  results.show(answer);
  drawing.show(answer);
}

/** Submits the text. Its idempotency key is kept until the response comes, so no retry or reload queues it twice. */
async function run(asset, signal) {
  const text = code.text();
  const path = withQuery(asset ? `${assetPath(asset)}/analyses` : "v1/analyses", { copy_of: picker.copyOf() });
  const pending = projectStore.get("submitting");
  const key = pending?.text === text && pending.path === path ? pending.key : randomId();
  projectStore.set("submitting", { text, path, key });
  try {
    const { id } = await withRetries(signal, () => {
      if (code.text() !== text) throw new Error("The text has changed since you pressed Run. Press it again.");
      return request(path, { signal, ...postOptions(text, { "Idempotency-Key": key }) });
    });
    projectStore.remove("submitting");
    projectStore.set("run", id);
    if (code.text() === text) picker.markCopied();
    location.hash = analysisAddress(id);
  } catch (error) {
    if (error.status !== 422) throw error;
    if (error.faults[0]?.path === "copy_of") {
      unlink();
      throw new Error("It was not run, since its original has been deleted. Run it again, as a document of its own.");
    }
    recheck(); // a check gives the lines of the faults
    throw new Error(`It was not run. ${text.trim() ? "Mend the errors first." : "The document is empty."}`);
  }
}

function unlink() {
  picker.unlink();
  drawCopyNote();
  runSlot.firstChild.focus();
}

function drawCopyNote() {
  const original = picker.copyOf() && h("a", { href: analysisAddress(picker.copyOf()) }, "an earlier analysis");
  const words = ", and runs with the seed of that unless it gives one. ";
  fill(copyNote, original && note("This is a copy of ", original, words, button("Unlink", unlink, { class: "link" })));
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
  source.append(h("div", { class: "runbar" }, results.verdict, runSlot), assetNote, copyNote, runErrors);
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
}

export async function showEditor({ root, signal }) {
  const asset = addressQuery().get("asset");
  if (!root.contains(title)) build(root);
  check = null;
  picker.openFor(asset);
  check = checker(signal, onChecked);
  recheck();
  setTitle(title, "Editor");
  const attributes = { class: "primary", "aria-keyshortcuts": "Control+Enter", title: "Ctrl+Enter" };
  fill(
    runSlot,
    actionButton(
      asset ? "Run for the asset" : "Run",
      () => run(asset, signal),
      { signal, faults: runErrors },
      attributes,
    ),
  );
  fill(assetNote, asset && forAsset(asset));
  const last = projectStore.get("run");
  fill(lastRun, last && note(h("a", { href: analysisAddress(last) }, "Back to your last run")));
  picker.setExamples(await requestWithRetries("page/examples.json", signal));
}

/** The editor, for a run of this asset or of none. */
export const editorAddress = (asset) => withQuery("#/", { asset });

/** Opens the text of an analysis as a new draft, to be run for `asset` if one is given. */
export async function editCopy(id, signal, asset = null) {
  const text = await requestWithRetries(`v1/analyses/${id}/source`, signal, { read: (response) => response.text() });
  picker.openFor(asset);
  const isBegun = asset && picker.copyOf() === id && picker.isOnlyCopy(); // the user comes back to their edits
  if (!isBegun) picker.add(text, id);
  location.hash = editorAddress(asset);
}
