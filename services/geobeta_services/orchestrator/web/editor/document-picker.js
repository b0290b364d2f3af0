// Chooses the text in the editor: an example, a draft or a file. Choosing another never loses one.

import { alertBox, button, field, fill, h, option } from "../common/dom.js";
import { readText, saveBlob } from "../common/files.js";
import { dateTime } from "../common/numbers.js";
import { localStore, sessionStore } from "../common/storage.js";
import { allSaved, deleteDraft, isDraft, listDrafts, documentName, readDraft, saveDraft } from "./drafts.js";

const DEFAULT_DOCUMENT = "example.flooded-levee";
const MAX_FILE_MIB = 8; // the service's limit
const UNSAVED =
  "This browser's storage is full or turned off, so your text would not outlast a reload. Save it as a file.";

/** `onopen(text)` puts a text into the editor. */
export function documentPicker(onopen) {
  let examples = [];
  let currentId = null;
  let text = "";
  const select = h("select", { onchange: () => open(select.value) });
  const fileInput = h("input", { type: "file", accept: ".yaml,.yml,.json,.txt", hidden: true, onchange: openChosen });
  const deleteButton = button("Delete", removeDraft, { "aria-label": "Delete this draft" });
  const [faults, unsaved] = [h("div"), h("div")];

  function textOf(id) {
    if (id === "blank") return "";
    return isDraft(id) ? readDraft(id) : examples.find(({ name }) => id === `example.${name}`)?.text;
  }

  function drawChoices() {
    const drafts = listDrafts().map(({ id, text, at }) => option(id, `${documentName(text)} (draft, ${dateTime(at)})`));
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
    drawChoices();
  }

  function open(id) {
    text = textOf(id) ?? "";
    fill(faults);
    choose(text ? id : "blank");
    onopen(text);
  }

  const add = (content) => open(listDrafts().find((draft) => draft.text === content)?.id ?? saveDraft(content));

  async function openFile(file) {
    try {
      if (file.size > MAX_FILE_MIB * 2 ** 20) throw new Error(`it is larger than ${MAX_FILE_MIB} MiB`);
      add(await readText(file));
    } catch (error) {
      fill(faults, alertBox(`${file.name} cannot be opened: ${error.message}`));
    }
  }

  async function openChosen() {
    if (fileInput.files.length) await openFile(fileInput.files[0]);
    fileInput.value = "";
  }

  function saveFile() {
    const ending = /^\s*\{/.test(text) ? "json" : "yaml";
    saveBlob(new Blob([text], { type: `application/${ending}` }), `${documentName(text)}.${ending}`);
  }

  function removeDraft() {
    if (!confirm(`Delete the draft “${documentName(text)}” from this browser?`)) return;
    deleteDraft(currentId);
    open(listDrafts()[0]?.id ?? "blank");
    select.focus();
  }

  addEventListener("storage", drawChoices); // another tab has changed the drafts
  const lastOpened = () => sessionStore.get("open") ?? localStore.get("open") ?? DEFAULT_DOCUMENT;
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
    /** Opens the last document at once if it is a draft, which needs no request to the service. */
    restore: () => isDraft(lastOpened()) && open(lastOpened()),
    /** Takes the examples, once they have been fetched. */
    setExamples(given) {
      examples = given;
      if (currentId === null) open(lastOpened());
      else drawChoices();
    },
    /** Saves an edit. If it replaced the whole text, the old text is kept as a separate draft. */
    edited(newText, replacedAll) {
      const id = newText ? saveDraft(newText, replacedAll ? "" : (currentId ?? ""), text) : "blank";
      text = newText;
      choose(id);
    },
  };
}
