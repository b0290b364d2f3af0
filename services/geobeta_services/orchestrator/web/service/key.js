// The API key, and the dialog that asks for it.

import { localStore, sessionStore } from "../common/storage.js";

const dialog = document.getElementById("key-dialog");
const keyButton = document.getElementById("key-button");
const fault = document.getElementById("key-fault");
const form = dialog.querySelector("form");
const controls = form.elements;
let onChange = () => {};

export const currentKey = () => sessionStore.get("key") ?? localStore.get("key");

export const whenKeyChanges = (listener) => (onChange = listener);

function openDialog(errorText) {
  if (dialog.open) return;
  fault.textContent = errorText;
  controls.key.value = "";
  controls.keep.checked = Boolean(localStore.get("key"));
  controls.forget.hidden = !currentKey();
  dialog.showModal();
}

/** Opens the dialog after a 401. */
export function askForKey() {
  keyButton.classList.remove("has-key");
  openDialog(currentKey() ? "This key is unknown or revoked." : "");
}

function useKey(key) {
  sessionStore.remove("key");
  localStore.remove("key");
  if (key) (controls.keep.checked ? localStore : sessionStore).set("key", key);
  controls.key.value = "";
  dialog.close();
  updateButton();
  onChange();
}

const updateButton = () => keyButton.classList.toggle("has-key", Boolean(currentKey()));

form.addEventListener("submit", (event) => {
  event.preventDefault();
  // Also accept the key as `geobeta keys generate` prints it, or as it is written in a header.
  const key = controls.key.value.trim().replace(/^(GEOBETA_API_KEY=|Bearer\s+)/i, "");
  if (/^[!-~]+$/.test(key)) useKey(key);
  else fault.textContent = "A key starts with gb_ and has no spaces or special letters. Copy it again.";
});
controls.forget.addEventListener("click", () => useKey(null));
controls.close.addEventListener("click", () => dialog.close());
keyButton.addEventListener("click", () => openDialog(""));
updateButton();
