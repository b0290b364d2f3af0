// Chooses the text in the editor: an example, a draft or a file. Choosing another never loses one.

import { alertBox, button, field, fill, h, option } from "../common/dom.js";
import { readText, saveBlob } from "../common/files.js";
import { linesOf } from "../common/forms.js";
import { dateTime } from "../common/numbers.js";
import { localStore, sessionStore } from "../common/storage.js";
import { projectStore, whenKeyChanges } from "../service/access.js";
import { importModel, isModel, readUpload } from "../service/uploads.js";
import {
  allSaved,
  areLostWithTab,
  deleteDraft,
  documentName,
  isDraft,
  listDrafts,
  readDraft,
  saveDraft,
} from "./drafts.js";

const DEFAULT_DOCUMENT = "example.flooded-levee";
const UNSAVED =
  "This browser's storage is full or turned off, so your text would not outlast a reload. Save it as a file.";

/** Whether a pasted text keeps most lines of the one that it replaces, as it does after an edit in another program. */
function isVersionOf(text, before) {
  const [lines, earlier] = [new Set(linesOf(text)), linesOf(before)];
  return 2 * earlier.filter((line) => lines.has(line)).length > earlier.length;
}

/** `onopen(text)` puts a text into the editor. */
export function documentPicker(onopen) {
  let examples = [];
  let asset = null;
  let currentId = null; // null while an example is awaited
  let current = { text: "" };
  const select = h("select", { onchange: () => open(select.value) });
  const accept = ".yaml,.yml,.json,.txt,.stix";
  const fileInput = h("input", { type: "file", accept, hidden: true, onchange: openChosen });
  const deleteButton = button("Delete", removeDraft, { "aria-label": "Delete this draft" });
  const [faults, unsaved] = [h("div"), h("div")];

  function drawChoices() {
    const kind = areLostWithTab() ? "draft in this tab" : "draft";
    const drafts = listDrafts().map(({ id, text, at }) =>
      option(id, `${documentName(text)} (${kind}, ${dateTime(at)})`),
    );
    const given = examples.map(({ name, summary }) => h("option", { value: `example.${name}`, title: summary }, name));
    const group = (label, options) => options.length > 0 && h("optgroup", { label }, options);
    fill(select, option("blank", "Empty document"), group("Your drafts", drafts), group("Examples", given));
    select.value = currentId ?? "blank";
    deleteButton.hidden = !isDraft(select.value);
    if (allSaved() === unsaved.hasChildNodes()) fill(unsaved, !allSaved() && alertBox(UNSAVED));
  }

  function choose(id) {
    currentId = id;
    for (const store of [sessionStore, localStore]) store.set("open", id);
    if (asset) projectStore.set(`open for ${asset}`, id);
    drawChoices();
  }

  function load(content) {
    current = content ?? { text: "" };
    fill(faults);
    onopen(current.text);
  }

  function open(id) {
    load(isDraft(id) ? readDraft(id) : examples.find(({ name }) => id === `example.${name}`));
    choose(current.text ? id : "blank");
  }

  /** An asset only ever gets a document that was chosen for it, so that another's cannot be run for it by mistake. */
  function lastChosen() {
    const id = asset ? projectStore.get(`open for ${asset}`) : (sessionStore.get("open") ?? localStore.get("open"));
    if (id && (!isDraft(id) || readDraft(id))) return id;
    return asset ? "blank" : DEFAULT_DOCUMENT;
  }

  function restore() {
    const id = lastChosen();
    if (id.startsWith("example.") && !examples.length) {
      currentId = null;
      load(null);
    } else if (id !== currentId) open(id);
    drawChoices();
  }

  function add(text, copyOf) {
    const same = listDrafts().find((draft) => draft.text === text && draft.copyOf === copyOf);
    open(same?.id ?? saveDraft({ text, copyOf }));
  }

  async function openFile(file) {
    try {
      const content = await readUpload(file);
      add(isModel(file) ? (await importModel(content)).yaml : await readText(content));
    } catch (error) {
      fill(faults, alertBox(`${file.name} cannot be opened. ${error.message}`));
    }
  }

  async function openChosen() {
    if (fileInput.files.length) await openFile(fileInput.files[0]);
    fileInput.value = "";
  }

  function saveFile() {
    const ending = /^\s*\{/.test(current.text) ? "json" : "yaml";
    saveBlob(new Blob([current.text], { type: `application/${ending}` }), `${documentName(current.text)}.${ending}`);
    markCopied();
  }

  /** The text now also exists as a file or as an analysis, so the tab may close without a question. */
  function markCopied() {
    if (current.isOnlyCopy) save({ isOnlyCopy: false });
  }

  function removeDraft() {
    if (!confirm(`Delete the draft “${documentName(current.text)}” from this browser?`)) return;
    deleteDraft(currentId);
    open((!asset && listDrafts()[0]?.id) || "blank");
    select.focus();
  }

  /** With `keepOld`, the text that was there stays as a separate draft. */
  function save(changes, keepOld = false) {
    const before = current.text;
    current = { ...current, ...changes };
    choose(current.text ? saveDraft(current, keepOld ? "" : (currentId ?? ""), before) : "blank");
  }

  addEventListener("storage", drawChoices); // another tab has changed the drafts
  whenKeyChanges(restore);
  const controls = [field("Example or draft", select), button("Open file", () => fileInput.click()), fileInput];
  return {
    element: h(
      "div",
      {},
      h("div", { class: "toolbar" }, controls, button("Save file", saveFile), deleteButton),
      faults,
      unsaved,
    ),
    add,
    openFile,
    /** Opens the last document that was chosen for this asset, or for none. */
    openFor(id) {
      asset = id;
      restore();
    },
    /** Takes the examples, once they have been fetched. */
    setExamples(given) {
      examples = given;
      restore();
    },
    /** Saves an edit. If it replaced the whole text, the old text is kept as a separate draft. */
    edited(text, replacedAll) {
      const copyOf = replacedAll && !isVersionOf(text, current.text) ? undefined : current.copyOf;
      save({ text, copyOf, isOnlyCopy: true }, replacedAll);
    },
    isOnlyCopy: () => current.isOnlyCopy,
    markCopied,
    /** The id of the analysis that the text is a copy of, if any. */
    copyOf: () => current.copyOf,
    unlink: () => save({ copyOf: undefined }),
  };
}
