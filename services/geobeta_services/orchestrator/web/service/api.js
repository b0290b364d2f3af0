// Requests to the service. The key goes in a header and nowhere else. Paths are relative, for a proxy with a prefix.

import { pause } from "../common/timing.js";
import { currentKey, whenKeyChanges } from "./access.js";
import { showBanner } from "./banner.js";

const MAX_RETRY_SECONDS = 10;
const TRANSIENT_STATUSES = [0, 408, 429, 502, 503, 504];

let askForKey = () => {};

export const whenKeyIsRefused = (listener) => (askForKey = listener);

/** An error response, made from its problem document. Status 0 means that no response came. */
export class ServiceError extends Error {
  constructor(status, { detail, faults = [] } = {}, retryAfter = 0) {
    const cause = status ? (detail ?? `the service answered with status ${status}`) : "the service does not answer";
    super(faults.length ? cause : `${cause[0].toUpperCase()}${cause.slice(1)}.`);
    Object.assign(this, { status, faults, retryAfter });
  }

  get isTransient() {
    return TRANSIENT_STATUSES.includes(this.status);
  }
}

/** Sends one request, without retries. `read` reads the response's body, during which the connection may also fail. */
export async function request(path, { read = (response) => response.json(), headers, signal, ...options } = {}) {
  const key = currentKey();
  const authorization = key && { Authorization: `Bearer ${key}` };
  try {
    const init = { ...options, signal, cache: "no-store", headers: { ...authorization, ...headers } };
    const response = await fetch(path, init);
    if (!response.ok) {
      const problem = await response.json().catch(() => null);
      throw new ServiceError(response.status, problem ?? {}, Number(response.headers.get("Retry-After")));
    }
    const answer = await read(response);
    signal?.throwIfAborted();
    return answer;
  } catch (error) {
    signal?.throwIfAborted();
    if (error instanceof SyntaxError) throw new ServiceError(502, { detail: "the answer is not a geobeta service's" });
    throw error instanceof ServiceError ? error : new ServiceError(0);
  }
}

const nextKey = (signal) => new Promise((resolve) => whenKeyChanges(resolve, signal));

/**
 * Repeats `attempt` until it succeeds or fails for good. Meanwhile a banner tells the user why the page waits.
 * A long attempt, such as a stream, calls its argument once it is connected, which removes the banner.
 */
export async function withRetries(signal, attempt) {
  let failures = 0;
  let banner = null;
  const onConnected = () => {
    banner?.end();
    banner = null;
    failures = 0;
  };
  try {
    for (;;) {
      const key = currentKey();
      try {
        return await attempt(onConnected);
      } catch (error) {
        if (signal.aborted || !(error.isTransient || error.status === 401)) throw error;
        banner?.end();
        if (key !== currentKey()) continue;
        if (error.status === 401) {
          banner = showBanner("This service needs a valid API key.", "Enter a key");
          askForKey();
          await pause(Infinity, signal, Promise.race([banner.clicked, nextKey(signal)]));
        } else {
          const seconds = error.retryAfter || Math.min(2 ** failures++, MAX_RETRY_SECONDS);
          banner = showBanner(`${error.message} The page will try again by itself.`, "Try now");
          await pause(seconds, signal, banner.clicked);
        }
      }
    }
  } finally {
    onConnected();
  }
}

/** Sends a request that is safe to repeat, and retries it after transient errors. */
export const requestWithRetries = (path, signal, options) =>
  withRetries(signal, () => request(path, { ...options, signal }));

export const fetchBlob = (path, signal) => requestWithRetries(path, signal, { read: (response) => response.blob() });

export const sendJson = (method, path, body, signal) =>
  requestWithRetries(path, signal, {
    method,
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });

/** Null in place of a 404. */
export const findOrNull = (path, signal, options) =>
  requestWithRetries(path, signal, options).catch((error) => (error.status === 404 ? null : Promise.reject(error)));

/** Deletes what is at `path`. It is no error if that has gone already. */
export const remove = (path, signal) => findOrNull(path, signal, { method: "DELETE", read: () => null });

/** Options to post a document. It goes as YAML, whose reader also takes JSON and gives the line of each fault. */
export const postOptions = (body, headers) => ({
  method: "POST",
  body,
  headers: { "Content-Type": "application/yaml", ...headers },
});
