// The API key of this tab, and the project that it opens. A tab keeps its own key, whatever another tab is given.

import { localStore, sessionStore } from "../common/storage.js";

const PROJECT_PREFIX = "of project.";

const listeners = new Set();
const otherTabs = new BroadcastChannel("geobeta.access");

const readFrom = (store) => store.get("key") && { key: store.get("key"), project: store.get("project") };

function writeTo(store, access) {
  for (const name of ["key", "project"]) access ? store.set(name, access[name]) : store.remove(name);
}

// A new tab starts with the key that is kept in the browser.
const isNewTab = !readFrom(sessionStore);
let current = readFrom(sessionStore) ?? readFrom(localStore);
writeTo(sessionStore, current);

// A link that is opened in a new tab may be of another project. The tab that it came from then passes its key on.
let wanted = isNewTab && addressedProject() !== current?.project && addressedProject();

export const currentKey = () => current?.key ?? null;

/** Null without a key. */
export const currentProject = () => current?.project ?? null;

/** The project that the address is of. It stands before the #, so that every link and bookmark has it too. */
export function addressedProject() {
  return new URLSearchParams(location.search).get("project");
}

/** Makes the address one of this tab's project. */
export function claimAddress() {
  const search = currentProject() ? `?${new URLSearchParams({ project: currentProject() })}` : "";
  history.replaceState(history.state, "", location.pathname + search + location.hash);
}

/** The project whose key is kept in the browser, if any. */
export const keptProject = () => localStore.get("project");

export const isKeyKept = () => localStore.get("key") !== null;

/** Calls `listener(leftProject)` after each change of the key. It is told whether the tab has left a project. */
export function whenKeyChanges(listener, signal) {
  listeners.add(listener);
  signal?.addEventListener("abort", () => listeners.delete(listener));
}

/** What this tab remembers of its project. It is dropped when the tab leaves that project. */
export const projectStore = {
  get: (name) => sessionStore.get(PROJECT_PREFIX + name),
  set: (name, value) => sessionStore.set(PROJECT_PREFIX + name, value),
  remove: (name) => sessionStore.remove(PROJECT_PREFIX + name),
};

function changeTo(next) {
  const staysIn = next && (next.key === current?.key || next.project === current?.project);
  const leftProject = current !== null && !staysIn;
  current = next;
  wanted = null;
  writeTo(sessionStore, current);
  claimAddress();
  if (leftProject) {
    for (const name of sessionStore.keys()) if (name.startsWith(PROJECT_PREFIX)) sessionStore.remove(name);
  }
  for (const listener of [...listeners]) listener(leftProject);
}

const isKept = (access) => localStore.get("key") === access.key || (access.project && keptProject() === access.project);

/** With `keep`, new tabs start with this key too. Without it, the kept key of another project stays. */
export function useKey(key, project, keep) {
  const next = { key, project };
  if (keep || isKept(next)) writeTo(localStore, keep && next);
  changeTo(next);
}

/** Leaves the project, in every tab that has it open. */
export function forgetKey() {
  if (isKept(current)) writeTo(localStore, null);
  otherTabs.postMessage({ forgotten: current.project });
  changeTo(null);
}

otherTabs.addEventListener("message", ({ data: { forgotten, asked, offered } }) => {
  if (forgotten && forgotten === currentProject()) changeTo(null);
  if (asked && asked === currentProject()) otherTabs.postMessage({ offered: current });
  if (offered && offered.project === wanted) changeTo(offered);
});

if (wanted) otherTabs.postMessage({ asked: wanted });
