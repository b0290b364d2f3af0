// The dialog that asks for an API key, and the project's name in the masthead.

import { fill } from "../common/dom.js";
import { counted } from "../common/numbers.js";
import { localStore } from "../common/storage.js";
import { draftCounts } from "../editor/drafts.js";
import { currentKey, currentProject, forgetKey, isKeyKept, keptProject, useKey, whenKeyChanges } from "./access.js";
import { request, whenKeyIsRefused, withRetries } from "./api.js";

const REFUSED = "This key is unknown or revoked.";

const [dialog, keyButton, fault, draftsNote, projectName] = ["dialog", "button", "fault", "drafts", "project"].map(
  (part) => document.getElementById(`key-${part}`),
);
const controls = dialog.querySelector("form").elements;

const projectOf = async (key) => (await request("v1/project", { headers: { Authorization: `Bearer ${key}` } })).name;

function draftsWarning() {
  const counts = [...draftCounts()].map(([project, count]) => `${counted(count, "draft")} of ${project}`);
  return (
    counts.length > 0 &&
    `This browser holds ${counts.join(" and ")}. A project's drafts are deleted when its key is forgotten, ` +
      "or replaced by another project's. First save as files those that you have not run."
  );
}

function openDialog(errorText) {
  if (dialog.open) return;
  fault.textContent = errorText;
  fill(draftsNote, draftsWarning());
  controls.keep.checked = isKeyKept();
  controls.forget.hidden = !currentKey();
  dialog.showModal();
}

function showProject() {
  keyButton.classList.toggle("has-key", Boolean(currentKey()));
  fill(projectName, currentProject() && `Project ${currentProject()}`);
}

/** The browser keeps only one key, and the drafts of that key's project. */
function mayReplaceKeptKey(project) {
  const kept = keptProject();
  if (kept === project || !draftCounts().has(kept)) return true;
  return confirm(
    `Keep the key of ${project} in place of that of ${kept}, and delete ${counted(draftCounts().get(kept), "draft")} ` +
      `of ${kept}?\n\nCancel keeps those, and opens ${project} in this tab only.`,
  );
}

/** The key is tried first, so that a mistyped one replaces nothing. */
async function onSubmit(event) {
  event.preventDefault();
  // Also accept the key as `geobeta keys generate` prints it, or as it is written in a header.
  const key = controls.key.value.trim().replace(/^(GEOBETA_API_KEY=|Bearer\s+)/i, "");
  fault.textContent = /^[!-~]+$/.test(key)
    ? ""
    : "A key starts with gb_ and has no spaces or special letters. Copy it again.";
  if (fault.textContent) return;
  try {
    const project = await projectOf(key);
    if (!dialog.open) return;
    useKey(key, project, controls.keep.checked && mayReplaceKeptKey(project));
  } catch (error) {
    fault.textContent = error.status === 401 ? REFUSED : error.message;
  }
}

/** An earlier release stored a key without its project. */
async function findProject(key) {
  const project = await withRetries(new AbortController().signal, () => key === currentKey() && projectOf(key));
  if (project && key === currentKey()) useKey(key, project, localStore.get("key") === key);
}

export function setUpKeyDialog() {
  dialog.addEventListener("submit", onSubmit);
  dialog.addEventListener("close", () => dialog.open || (controls.key.value = ""));
  controls.forget.addEventListener("click", forgetKey);
  controls.close.addEventListener("click", () => dialog.close());
  keyButton.addEventListener("click", () => openDialog(""));
  whenKeyIsRefused(() => {
    keyButton.classList.remove("has-key");
    openDialog(currentKey() ? REFUSED : "");
  });
  whenKeyChanges(() => {
    dialog.close();
    showProject();
  });
  showProject();
  if (currentKey() && !currentProject()) findProject(currentKey());
}
