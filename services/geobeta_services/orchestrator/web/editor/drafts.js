// The user's documents, kept in the browser. Each has an entry of its own, so that none replaces another.
//
// A draft belongs to the project in which it was written, and lasts as long as that project's key: in the browser if
// the key is kept there, and else in the tab. One that was written without a key stays in the browser, for any project.

import { localStore, randomId, sessionStore, whenChangedElsewhere } from "../common/storage.js";
import { currentProject, keptProject, whenKeyChanges } from "../service/access.js";

const PREFIX = "draft.";
const STORES = [sessionStore, localStore];

export const isDraft = (id) => id.startsWith(PREFIX);

const isVisible = ({ project }) => !project || project === currentProject();

/** Where a draft belongs. Null if its project's key has gone. */
function storeFor({ project }) {
  if (!project || project === keptProject()) return localStore;
  return project === currentProject() ? sessionStore : null;
}

const draftsIn = (store) =>
  store
    .keys()
    .filter(isDraft)
    .map((id) => ({ ...store.get(id), id }));

/**
 * Null, or {text, at, project, copyOf, isOnlyCopy}. `copyOf` is the id of the analysis that the text was taken from.
 * `isOnlyCopy` says that the text was edited since it was last run, saved or opened.
 */
export const readDraft = (id) =>
  STORES.map((store) => store.get(id)).find((draft) => draft && isVisible(draft)) ?? null;

export const deleteDraft = (id) => STORES.forEach((store) => store.remove(id));

function write(id, draft) {
  const home = storeFor(draft);
  for (const store of STORES) store === home ? store.set(id, draft) : store.remove(id);
}

export const allSaved = () => !STORES.some((store) => store.unsaved().some(isDraft));

export const areLostWithTab = () => storeFor({ project: currentProject() }) === sessionStore;

/** The newest first. */
export const listDrafts = () =>
  STORES.flatMap(draftsIn)
    .filter((draft) => draft.text && isVisible(draft))
    .sort((a, b) => b.at - a.at);

/** The number of drafts of each project. */
export function draftCounts() {
  const counts = new Map();
  for (const { project } of STORES.flatMap(draftsIn)) if (project) counts.set(project, (counts.get(project) ?? 0) + 1);
  return counts;
}

/**
 * Stores a draft in place of the text `before`, and returns its id.
 * That is a new one if `id` is no draft of this project, or if another tab has changed it since.
 */
export function saveDraft({ text, copyOf, isOnlyCopy }, id = "", before = undefined) {
  const [stored, project] = [isDraft(id) && readDraft(id), currentProject()];
  if (!stored || stored.text !== before || (stored.project ?? null) !== project) id = PREFIX + randomId();
  write(id, { text, copyOf, isOnlyCopy, project, at: Date.now() });
  return id;
}

/** The `name` in a YAML or JSON text, found without parsing it. */
export function documentName(text) {
  const found = text.match(/^(?:name| {0,4}"name"): *(?:"([^"\n]+)"|'([^'\n]+)'|([^#\n]+))/m);
  return (found?.slice(1).find(Boolean).trim() || "Unnamed").slice(0, 60);
}

/** Moves drafts to where they now belong. If another tab's text has the same id there, both are kept. */
function settle(store) {
  for (const { id, ...draft } of draftsIn(store)) {
    const home = storeFor(draft);
    if (home === store) continue;
    const isTaken = (home?.get(id)?.text ?? draft.text) !== draft.text;
    home?.set(isTaken ? PREFIX + randomId() : id, draft);
    store.remove(id);
  }
}

whenKeyChanges(() => STORES.forEach(settle));

whenChangedElsewhere((name, removed) => {
  if (name === "project") settle(sessionStore);
  // The browser no longer keeps this project's key. This tab still has its own, and so takes the drafts over.
  if (isDraft(name) && removed && storeFor(removed) === sessionStore) sessionStore.set(name, removed);
});

addEventListener("beforeunload", (event) => {
  if (!allSaved() || draftsIn(sessionStore).some((draft) => draft.isOnlyCopy)) event.preventDefault();
});
