// The browser's storage, which may be full or forbidden. What cannot be stored is kept in memory until the page closes.

const PREFIX = "geobeta.";

function openStorage(name) {
  const inMemory = new Map();
  const attempt = (use, fallback) => {
    try {
      return use(window[name]);
    } catch {
      return fallback;
    }
  };
  return {
    get: (key) => inMemory.get(key) ?? attempt((store) => JSON.parse(store.getItem(PREFIX + key)), null),
    set(key, value) {
      inMemory.set(key, value);
      attempt((store) => {
        store.setItem(PREFIX + key, JSON.stringify(value));
        inMemory.delete(key);
      });
    },
    remove(key) {
      inMemory.delete(key);
      attempt((store) => store.removeItem(PREFIX + key));
    },
    keys() {
      const stored = attempt(Object.keys, []).filter((key) => key.startsWith(PREFIX));
      return [...new Set([...stored.map((key) => key.slice(PREFIX.length)), ...inMemory.keys()])];
    },
    unsaved: () => [...inMemory.keys()],
  };
}

export const localStore = openStorage("localStorage");
export const sessionStore = openStorage("sessionStorage");

/** Calls `listener(key, removed)` when another tab changes `localStore`. `removed` is the value of a removed entry. */
export const whenChangedElsewhere = (listener) =>
  addEventListener("storage", ({ key, oldValue, newValue }) => {
    if (key?.startsWith(PREFIX)) listener(key.slice(PREFIX.length), newValue === null ? JSON.parse(oldValue) : null);
  });

/** 32 random hexadecimal digits. `crypto.randomUUID` is not available over plain HTTP. */
export const randomId = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");
