// The query in the page's address. It holds what a view shows, so that a reload or a link shows the same.

export const addressQuery = () => new URLSearchParams(location.hash.split("?")[1]);

/** An address with a query. Parameters that are null, false or empty are left out. */
export function withQuery(address, parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value || value === 0);
  return given.length ? `${address}?${new URLSearchParams(given)}` : address;
}

/** Changes some parameters, without showing the view anew. With `push`, the Back button undoes that. */
export function setQuery(changes, { push = false } = {}) {
  const address = withQuery(location.hash.split("?")[0], { ...Object.fromEntries(addressQuery()), ...changes });
  if (push) history.pushState(null, "", address);
  else history.replaceState(history.state, "", address || "#/");
}

/** A parameter as a whole number. Null if it is missing, or is anything else. */
export function numberInAddress(name) {
  const text = addressQuery().get(name) ?? "";
  return /^\d{1,6}$/.test(text) ? Number(text) : null;
}

export const analysisAddress = (id, point = null) => withQuery(`#/analyses/${id}`, { point });

export const comparisonAddress = (a, b) => withQuery("#/analyses/compare", { a, b });
