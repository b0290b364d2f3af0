// The user's documents, kept in the browser. Each has an entry of its own, so that none replaces another.

import { localStore, randomId } from "../common/storage.js";

const PREFIX = "draft.";

export const isDraft = (id) => id.startsWith(PREFIX);

export const readDraft = (id) => localStore.get(id)?.text;

export const deleteDraft = (id) => localStore.remove(id);

export const allSaved = () => !localStore.unsaved().some(isDraft);

/** The newest first. */
export function listDrafts() {
  const drafts = localStore
    .keys()
    .filter(isDraft)
    .map((id) => ({ id, ...localStore.get(id) }));
  return drafts.filter((draft) => draft.text).sort((a, b) => b.at - a.at);
}

/**
 * Stores `text` in place of `before`, and returns the draft's id.
 * That is a new one if `id` is no draft, or if another tab has changed it since.
 */
export function saveDraft(text, id = "", before = undefined) {
  if (!isDraft(id) || readDraft(id) !== before) id = PREFIX + randomId();
  localStore.set(id, { text, at: Date.now() });
  return id;
}

/** The `name` in a YAML or JSON text, found without parsing it. */
export function documentName(text) {
  const found = text.match(/^(?:name| {0,4}"name"): *(?:"([^"\n]+)"|'([^'\n]+)'|([^#\n]+))/m);
  return (found?.slice(1).find(Boolean).trim() || "Unnamed").slice(0, 60);
}

addEventListener("beforeunload", (event) => allSaved() || event.preventDefault());
